"""Pairs of convex shapes against Coal: batches, single calls, threads and scaling."""

import tracemalloc
from functools import partial
from statistics import geometric_mean

import coal
import numpy as np

import standoff as so
from benchmarks import shapes
from benchmarks.report import Row, best_times

POSES = 20_000
BOX = so.Box([0.3, 0.2, 0.1])
NET = "Coal's net time"


def pairs():
    return {
        "Panda link3, link5": shapes.panda_pair(),
        "hulls of 5,000 vertices": (shapes.round_hull(5000, 1), shapes.round_hull(5000, 2)),
        "box, box": (BOX, so.Box([0.15, 0.25, 0.35])),
        "ellipsoid, ellipsoid": (so.Ellipsoid([0.1, 0.15, 0.2]), so.Ellipsoid([0.2, 0.05, 0.1])),
        "cylinder, box": (so.Cylinder(0.08, 0.3), BOX),
    }


def ours(a, b, poses, threads=1):
    return partial(so.distance_batch, a, b, poses_a=poses[0], poses_b=poses[1], threads=threads)


def theirs(a, b, transforms):
    compute, request = shapes.coal_query(a, b), shapes.coal_request()
    result = coal.DistanceResult()

    def loop():
        found = []
        for pose_a, pose_b in transforms:
            result.clear()
            found.append(compute(pose_a, pose_b, request, result))
        return found

    return loop


def against_coal(name, a, b, apart):
    """Coal's net time is its loop in Python, less the same loop on two spheres."""
    poses = shapes.poses_for(a, b, POSES, apart=apart)
    transforms = list(zip(*map(shapes.coal_poses, poses), strict=True))
    peer = theirs(shapes.in_coal(a), shapes.in_coal(b), transforms)
    empty = theirs(coal.Sphere(0.1), coal.Sphere(0.1), transforms)
    results = ours(a, b, poses)()
    differences = abs(results.distance - peer())
    assert (results.status == "converged").all()
    assert np.quantile(differences, 0.99) < 1e-5, f"{name}: the answers differ"
    own, loop, overhead = np.array(best_times(ours(a, b, poses), peer, empty)) * 1e6 / POSES
    work = f"{name}, {'apart' if apart else 'overlapping'}"
    print(f"{work}: the largest difference from Coal is {differences.max():.1e}")
    return Row(work, NET, own, loop - overhead, "µs", 2 if apart else 1)


def batches():
    for apart, target in ((True, 6), (False, 3)):
        rows = [against_coal(name, a, b, apart) for name, (a, b) in pairs().items()]
        yield from rows
        means = (geometric_mean(getattr(row, key) for row in rows) for key in ("ours", "theirs"))
        yield Row(
            f"geometric mean, {'apart' if apart else 'overlapping'}", NET, *means, "µs", target
        )


def round_pairs():
    sphere, capsule, boxes = so.Sphere(0.1), so.Capsule(0.05, 0.3), pairs()["box, box"]
    for a, b in ((sphere, sphere), (sphere, capsule), (capsule, capsule)):
        runs = (ours(*pair, shapes.poses_for(*pair, POSES, apart=True)) for pair in ((a, b), boxes))
        times = np.array(best_times(*runs, rounds=15)) * 1e6 / POSES
        yield Row(f"{a.type}, {b.type}, apart", "our box pair", *times, "µs", 1)


def coal_from_python(a, b, poses):
    """NumPy in and out, as a planner would call it."""
    compute = shapes.coal_query(shapes.in_coal(a), shapes.in_coal(b))
    request, result = shapes.coal_request(), coal.DistanceResult()

    def loop():
        for pose_a, pose_b in zip(*poses, strict=True):
            result.clear()
            frame_a = coal.Transform3s(pose_a[:3, :3], pose_a[:3, 3])
            frame_b = coal.Transform3s(pose_b[:3, :3], pose_b[:3, 3])
            distance = compute(frame_a, frame_b, request, result)
            _ = distance, result.getNearestPoint1(), result.getNearestPoint2(), result.normal

    return loop


def single_call():
    a, b = shapes.panda_pair()
    poses = shapes.poses_for(a, b, POSES, apart=True)

    def loop():
        for pose_a, pose_b in zip(*poses, strict=True):
            result = so.distance(a, b, pose_a=pose_a, pose_b=pose_b)
            _ = result.distance, result.point_a, result.point_b, result.normal

    times = np.array(best_times(loop, coal_from_python(a, b, poses))) * 1e6 / POSES
    yield Row("one call, Panda pair", "Coal from Python", *times, "µs", 1)


def scaling():
    a, b = shapes.panda_pair()
    many = shapes.poses_for(a, b, 10 * POSES, apart=True)
    few = many[0][:POSES], many[1][:POSES]
    two, one, tenth = (
        np.array(best_times(ours(a, b, many, 2), ours(a, b, many), ours(a, b, few), rounds=9)) * 1e3
    )
    yield Row("two threads", "one thread", two, one, "ms", 1.7)
    yield Row("200,000 poses", "ten times 20,000", one, 10 * tenth, "ms")

    tracemalloc.start()
    results = ours(a, b, many)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    given = sum(poses.nbytes for poses in many)
    returned = sum(x.nbytes for x in vars(results).values() if isinstance(x, np.ndarray))
    yield Row(
        "peak memory",
        "input and output",
        (given + peak) / 1e6,
        (given + returned) / 1e6,
        "MB",
        1 / 3,
    )

    hulls = [(shapes.round_hull(n, 1), shapes.round_hull(n, 2)) for n in (5000, 150)]
    runs = (ours(*pair, shapes.poses_for(*pair, POSES, apart=True)) for pair in hulls)
    times = np.array(best_times(*runs)) * 1e6 / POSES
    yield Row("hulls of 5,000 vertices", "our hulls of 150", *times, "µs", 1 / 3)


def run():
    return [*batches(), *round_pairs(), *single_call(), *scaling()]
