"""A Panda near its goal, with the obstacles known only by points on their surfaces."""

from collections import defaultdict
from functools import partial

import numpy as np

import standoff as so
from benchmarks import workcells
from benchmarks.report import Row, best_times
from benchmarks.samplers import Vamp, vamp, vamp_paths

CONFIGURATIONS = 300  # for each problem
HUBS, SPOKES, LAPS = 3, 150, 30
RADIUS, VOXEL = 0.0025, 0.02


def points_on(shapes, count, rng):
    """Evenly over boxes' faces and cylinders' sides."""

    def area(s):
        return (
            2 * s.size @ np.roll(s.size, 1) if s.type == "box" else 2 * np.pi * s.radius * s.length
        )

    areas, found = np.array(list(map(area, shapes))), []
    for shape, n in zip(shapes, rng.multinomial(count, areas / areas.sum()), strict=True):
        points = rng.uniform(-0.5, 0.5, (n, 3))
        if shape.type == "box":
            faces = rng.choice(3, n, p=1 / shape.size / (1 / shape.size).sum())
            points[np.arange(n), faces] = rng.choice([-0.5, 0.5], n)
            points *= shape.size
        else:
            rim = shape.radius * np.exp(2j * np.pi * points[:, 0])
            points = np.c_[rim.real, rim.imag, shape.length * points[:, 2]]
        found.append(points @ shape.pose.matrix[:3, :3].T + shape.pose.matrix[:3, 3])
    return np.concatenate(found)


def _clouds(problem):
    for count in (5000, 70_000):
        points = points_on(list(problem.bodies.values()), count, np.random.default_rng(0))
        yield f"{count:,} points", so.Cloud(points, RADIUS)
    centres = VOXEL * np.unique(np.round(points / VOXEL), axis=0)
    yield "cubes of 2 cm", so.Cloud(centres) + so.Box([VOXEL] * 3)


def _runs(bodies, goal):
    scene = so.Scene(robots={"arm": workcells.panda()}, bodies=bodies)
    qs, free, blocked = workcells.trials(scene, goal, "near the goal", CONFIGURATIONS)
    yield "configurations", partial(scene.collides, qs, threads=1), len(qs)
    yield "free edges", partial(scene.motion_free, free, threads=1), len(free)
    yield "blocked edges", partial(scene.motion_free, blocked, threads=1), len(blocked)


def _against_vamp(cloud, goal):
    """The seconds of each on edges that both find free, and how many those are.

    Each of VAMP's calls copies the cloud, which takes 0.5 s for 70,000 points. So the edges go out
    from a hub and back, many times over, as one path. The time of an empty path is taken off.
    """
    scene = so.Scene(robots={"arm": workcells.panda()}, bodies={"scan": cloud})
    peer, rng, total = Vamp(scene), np.random.default_rng(0), np.zeros(3)
    for hub in workcells.trials(scene, goal, "near the goal", CONFIGURATIONS)[1][:HUBS, 0]:
        steps = rng.normal(size=(SPOKES, len(hub)))
        ends = hub + steps / np.linalg.norm(steps, axis=1, keepdims=True)
        edges = np.stack(np.broadcast_arrays(hub, ends, hub), axis=1)
        edges = edges[scene.motion_free(edges)]
        path = edges[np.array(peer.are_valid(vamp_paths(edges)), bool), :2].reshape(-1, len(hub))
        if len(path):
            edges = np.stack([path, np.roll(path, -1, axis=0)], axis=1)
            laps = np.concatenate([*[path] * LAPS, path[:1]])
            runs = [partial(peer.are_valid, vamp_paths(p[None])) for p in (laps, path[:1])]
            ours, theirs, empty = best_times(partial(scene.motion_free, edges, threads=1), *runs)
            total += ours, (theirs - empty) / LAPS, len(edges)
    return total


def run():
    totals, by_peer = defaultdict(float), defaultdict(float)
    for problem in workcells.problems():
        solids = list(_runs(problem.bodies, problem.goal))
        for name, cloud in _clouds(problem):
            own = _runs({"scan": cloud}, problem.goal)
            for (work, ours, count), (_, theirs, others) in zip(own, solids, strict=True):
                totals[f"{work}, {name}"] += np.array([*best_times(ours, theirs), count, others])
    for problem in workcells.problems(1) if vamp else ():
        for count in (5000, 20_000):
            points = points_on(list(problem.bodies.values()), count, np.random.default_rng(0))
            seconds = _against_vamp(so.Cloud(points, RADIUS), problem.goal)
            by_peer[f"free edges, {count:,} points"] += seconds
    return [
        Row(work, "our solids", 1e6 * ours / count, 1e6 * theirs / others, "µs")
        for work, (ours, theirs, count, others) in totals.items()
    ] + [
        Row(work, "VAMP, net", 1e6 * ours / count, 1e6 * theirs / count, "µs")
        for work, (ours, theirs, count) in by_peer.items()
    ]
