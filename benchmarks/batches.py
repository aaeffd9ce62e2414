"""Batches by NESMINO and above 3-D: their threads, their witnesses and warm starts."""

from functools import partial

import numpy as np
from scipy.linalg import expm

import standoff as so
from benchmarks import pairs, shapes
from benchmarks.report import Row, best_times
from tests.pairs.general.problems import rotation, summand, unit

ROWS = 8192
SPACING = 6  # between the centres of sums that are each about 4 wide


def sums(n):
    rng = np.random.default_rng(n)
    kinds = ("hull", "ellipsoid"), ("box", "ellipsoid")
    a, b = (so.Sum([summand(rng, kind, n) for kind in each]) for each in kinds)
    poses = np.tile(np.eye(n + 1), (ROWS, 1, 1))
    for pose in poses:
        pose[:n, :n], pose[:n, n] = rotation(rng, n), SPACING * unit(rng, n)
    return a, b, {"poses_b": poses}


def cases():
    a, b = shapes.panda_pair()
    poses_a, poses_b = shapes.poses_for(a, b, ROWS, apart=True)
    yield "Panda pair by NESMINO", "nesmino", a, b, {"poses_b": np.linalg.inv(poses_a) @ poses_b}
    yield "two sums by NESMINO, 3-D", "nesmino", *sums(3)
    yield "two sums, 7-D", "auto", *sums(7)


def batch(a, b, **keywords):
    return partial(so.distance_batch, a, b, **{"threads": 1} | keywords)


def per_row(*runs, rows=ROWS):
    return np.array(best_times(*runs, rounds=7)) * 1e6 / rows


def with_witnesses(name, a, b, keywords):
    runs = batch(a, b, **keywords, components=True), batch(a, b, **keywords)
    times = per_row(*runs, rows=len(keywords["poses_b"]))
    return Row(f"{name}, with witnesses", "without", *times, "µs", 0.5)


def along_a_trajectory(name, a, b, keywords):
    """b circles a, by about a milliradian a row."""
    first = keywords["poses_b"][0]
    n, spin = len(first) - 1, np.zeros(first.shape)
    spin[:n, :n] = np.random.default_rng(0).normal(size=(n, n))
    spin = 1e-3 * (spin - spin.T) / np.linalg.norm(spin - spin.T, 2)
    keywords = keywords | {"poses_b": np.array([expm(i * spin) @ first for i in range(ROWS)])}
    times = per_row(batch(a, b, **keywords, warm_start=True), batch(a, b, **keywords))
    return Row(f"{name}, warm along a trajectory", "cold", *times, "µs", 1)


def run():
    rows = []
    for name, method, a, b, poses in cases():
        keywords = poses | {"method": method}
        threads = per_row(batch(a, b, **keywords, threads=2), batch(a, b, **keywords))
        rows += [
            Row(f"{name}, two threads", "one thread", *threads, "µs", 1.7),
            with_witnesses(name, a, b, keywords),
            along_a_trajectory(name, a, b, keywords),
        ]
    by_gjk = {"two sums, 3-D": sums(3)}
    for name in ("Panda link3, link5", "box, box"):
        a, b = pairs.pairs()[name]
        poses_a, poses_b = shapes.poses_for(a, b, pairs.POSES, apart=True)
        by_gjk[name] = a, b, {"poses_a": poses_a, "poses_b": poses_b}
    rows += [with_witnesses(name, *case) for name, case in by_gjk.items()]
    return [*rows, along_a_trajectory("two sums, 3-D", *sums(3))]
