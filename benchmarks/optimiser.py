"""The example's optimiser from the straight line, with rows along the path or at its waypoints."""

import sys
import time
from pathlib import Path

import numpy as np

import standoff as so
from benchmarks import workcells
from benchmarks.report import Row

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from push_out_of_collision import optimise, rows_along, straight, trajectory


def rows_at_waypoints(scene, path, within):
    near = scene.near_pairs_batch(path.waypoints, within, parts=True)
    return path.time[near.row], near.distance, near.gradient


def run(each=20):
    solved, seconds = [], []
    for problem in workcells.problems(each):
        scene = so.Scene(robots={"arm": workcells.panda()}, bodies=problem.bodies)
        first = straight(problem.start, problem.goal)
        if scene.motion_free(trajectory(first)):
            continue
        for find_rows in (rows_along, rows_at_waypoints):
            started = time.perf_counter()
            solved.append(optimise(scene, first, 0.0, find_rows) is not None)
            seconds.append(time.perf_counter() - started)
    solved, ms = np.reshape(solved, (-1, 2)), 1e3 * np.reshape(seconds, (-1, 2))
    print(f"of {len(solved)} lines that collide, {solved.sum(axis=0)} end proved free")
    against = "rows at the waypoints"
    return [
        Row("optimiser: not proved free", against, *(~solved).sum(axis=0), "problems"),
        Row(
            "optimiser: median where both succeed", against, *np.median(ms[solved.all(1)], 0), "ms"
        ),
        Row("optimiser: mean of all", against, *ms.mean(axis=0), "ms"),
    ]
