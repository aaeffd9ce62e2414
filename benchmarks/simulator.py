"""A simulator's step against MuJoCo's own distances, and a camera's frame against a k-d tree."""

import subprocess
import sys
from time import perf_counter

import mujoco
import numpy as np
from scipy.spatial import cKDTree

import standoff as so
from benchmarks.report import Row, best_times
from examples.depth_camera import CELL, PADDING, RADIUS, move, render
from standoff.mujoco import MujocoScene

ROUNDS, STEPS, FRAMES, LONG_RUN = 10, 2000, 4, 1000


def steps(mirror):
    """The arm against the ten loose objects: 80 pairs of geoms."""
    model, rng = mirror.model, np.random.default_rng(0)
    loose = [name for name in mirror.scene.moving if name != "visitor"]
    scene = mirror.scene.edit(only=[("arm", name) for name in loose])
    pairs = [
        tuple(int(model.body(name.split("/")[-1]).geomadr[0]) for name in pair)
        for pair in scene.pairs()
    ]
    data, distance, seconds = mujoco.MjData(model), mujoco.mj_geomDistance, []
    for data.qpos[:7] in rng.uniform(-1.5, 1.5, (ROUNDS * STEPS, 7)):
        mujoco.mj_kinematics(model, data)
        start = perf_counter()
        ours = scene.clearance(**mirror.state(data)).distance
        middle = perf_counter()
        theirs = min([distance(model, data, a, b, 10.0, None) for a, b in pairs])
        seconds.append((middle - start, perf_counter() - middle))
        # Some of MuJoCo's depths are estimates.
        assert abs(ours - theirs) < 1e-5 or max(ours, theirs) < 0
    times = np.median(np.reshape(seconds, (ROUNDS, STEPS, 2)), axis=1).min(axis=0) * 1e6
    return Row(f"a step with its state, {len(pairs)} pairs", "mj_geomDistance", *times, "µs", 4)


def camera(mirror):
    """A scene of the arm alone, and some frames of the cell, each with the arm's joint values."""
    data, rng, shots = mujoco.MjData(mirror.model), np.random.default_rng(0), []
    for time in np.linspace(0, 1, FRAMES):
        move(data, time)
        shots.append((data.qpos[:7].copy(), render(mirror.model, data, 640, 480, rng)))
    return so.Scene(robots=mirror.scene.robots, self_collision=False), shots


def check(scene, q, frame, voxel=None):
    scan = so.Cloud.from_scan(frame[~scene.on_robot(q, frame, PADDING, threads=1)], RADIUS, voxel)
    return scene.clearance(q, bodies={"scan": scan})


def frames(mirror):
    scene, shots = camera(mirror)
    finite = [frame[np.isfinite(frame).all(axis=-1)] for _, frame in shots]
    print(f"{np.mean([len(points) for points in finite]):,.0f} points of a frame are finite")
    for q, frame in shots:
        assert check(scene, q, frame).distance >= PADDING - RADIUS - 1e-6
    whole, thinned, theirs = (
        1e3
        / FRAMES
        * np.array(
            best_times(
                lambda: [check(scene, *shot) for shot in shots],
                lambda: [check(scene, *shot, voxel=0.02) for shot in shots],
                lambda: [cKDTree(points) for points in finite],
            )
        )
    )
    yield Row(
        "a 640×480 frame: filter, prepare, check", "building a cKDTree", whole, theirs, "ms", 2
    )
    yield Row("the same, in voxels of 2 cm", "building a cKDTree", thinned, theirs, "ms", 2)


def memory():
    """In a process of its own, whose memory is then the frames'. Linux only."""
    early, late = map(float, subprocess.check_output([sys.executable, "-m", __name__]).split())
    return Row(f"peak memory, {LONG_RUN:,} frames", "ours after 50 frames", late, early, "MB", 0.9)


def run():
    mirror = MujocoScene(CELL)
    return [steps(mirror), *frames(mirror), memory()]


if __name__ == "__main__":
    import resource

    scene, shots = camera(MujocoScene(CELL))
    for i in range(1, LONG_RUN + 1):
        q, frame = shots[i % FRAMES]
        check(scene, q, frame + np.float32(1e-6 * i))  # no two frames are equal
        if i in (50, LONG_RUN):
            print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
