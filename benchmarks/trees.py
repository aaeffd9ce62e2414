"""Real meshes as surfaces against Coal's trees, and large clouds."""

import subprocess
import sys
from functools import partial

import coal
import numpy as np

import standoff as so
from benchmarks import shapes
from benchmarks.pairs import ours, theirs
from benchmarks.report import Row, best_times
from standoff.formats.meshes import read_mesh
from tests.robot_data import ROBOTS

MESHES = {
    "Panda link3": "panda_description/meshes/visual/link3.dae",
    "Panda link5": "panda_description/meshes/visual/link5.dae",
    "UR5 forearm": "ur_description/meshes/ur5/visual/forearm.dae",
}
BOX = so.Box([0.3, 0.2, 0.1])
POSES = 300

# In a process of its own, whose growth in memory is then the cloud's. Linux only.
READY = """
import time, numpy as np, standoff as so
def megabytes(key):
    return next(int(row.split()[1]) for row in open("/proc/self/status") if key in row) / 1e3
so.project([0, 0, 0], so.Cloud(np.eye(3)))
before, start = megabytes("VmRSS"), time.perf_counter()
so.project([2, 2, 2], so.Cloud(np.random.default_rng(0).random((1_000_000, 3)), 0.01))
print(time.perf_counter() - start, megabytes("VmHWM") - before)
"""


def surface(name):
    """Ours, and the same triangles in Coal's default tree."""
    mesh = so.Mesh.load(ROBOTS / MESHES[name], mode="surface")
    source, model = read_mesh(mesh.data, mesh.format), coal.BVHModelOBBRSS()
    assert len(source.faces) >= 10_000
    model.beginModel(len(source.faces), len(source.vertices))
    model.addVertices(np.array(source.vertices))
    model.addTriangles(np.array(source.faces))
    model.endModel()
    print(f"{name}: {len(source.faces):,} triangles")
    return mesh, model


def against_coal(work, a, b, target, gap=None):
    poses = shapes.poses_for(a[0], b[0], POSES, apart=True)
    if gap is not None:
        far = ours(a[0], b[0], poses)()
        poses[1][:, :3, 3] -= far.normal * (far.distance - gap)[:, None]
    own = ours(a[0], b[0], poses)
    peer = theirs(a[1], b[1], list(zip(*map(shapes.coal_poses, poses), strict=True)))
    assert abs(own().distance - peer()).max() < 1e-5
    return Row(
        work, "Coal's tree", *np.array(best_times(own, peer, rounds=3)) * 1e6 / POSES, "µs", target
    )


def clouds():
    seconds, megabytes = map(float, subprocess.check_output([sys.executable, "-c", READY]).split())
    yield Row("a million points, ready", "the limit", seconds, 2, "s", 1)
    yield Row("a million points, peak memory", "the limit", megabytes, 300, "MB", 1)

    # As a depth camera sees a room: points on surfaces, with noise.
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (1_000_000, 3))
    points /= abs(points).max(axis=1, keepdims=True)
    points += rng.normal(0, 0.002, points.shape)
    large, small = so.Cloud(points, 0.005), so.Cloud(points[:100_000], 0.005)
    poses = shapes.random_poses(2000, 0.6, rng)
    for name, shape in (("a box", BOX), ("a Panda link", shapes.panda_pair()[0])):
        runs = [
            partial(so.distance_batch, c, shape, poses_b=poses, threads=1) for c in (large, small)
        ]
        times = np.array(best_times(*runs)) * 1e6 / len(poses)
        yield Row(f"a million points, {name}", "our 100,000 points", *times, "µs", 1 / 2)


def run():
    meshes, box = {name: surface(name) for name in MESHES}, (BOX, shapes.in_coal(BOX))
    rows = [against_coal(f"{name} surface, box", mesh, box, 5) for name, mesh in meshes.items()]
    first, *others = meshes
    rows += [
        against_coal(f"{first} surface, {name} surface", meshes[first], meshes[name], 2)
        for name in others
    ]
    near = f"{first} surface, {others[0]} surface, 2 mm apart"
    rows.append(against_coal(near, meshes[first], meshes[others[0]], 2, gap=0.002))
    return [*rows, *clouds()]
