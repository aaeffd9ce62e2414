"""The solvers above 3-D: against Clarabel, against the published schedule, and against each other.

Run from the project's root: python -m benchmarks.methods
That also prints the grid from which `auto`'s rule in kernels/general/plan.py is taken.
"""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import standoff as so
from benchmarks.report import Row, best_times, table
from standoff import paper
from standoff.warmup import warm_up
from tests.pairs.general import conic
from tests.pairs.general.problems import (
    hulls_and_ellipsoid,
    near_hull,
    origin,
    summand,
    thin_hull,
    unit,
)

SUMS = ((50, 2, 200), (200, 3, 300))  # dimension, hulls, points in each
PROBLEMS = 5
FAMILIES = {
    "two hulls": ("hull", "hull"),
    "zonotope + box": ("zonotope", "box"),
    "two hulls + ellipsoid": ("hull", "hull", "ellipsoid"),
    "two ellipsoids": ("ellipsoid", "ellipsoid"),
}
THINNESS = (1, 1e-2, 1e-4, 1e-6)
DIMENSIONS = (5, 10, 20, 50, 200)


def against_others(n: int, hulls: int, points: int) -> Iterator[Row]:
    """Medians over shapes that are each met for the first time, so ours includes preparing them."""
    rng, timed, costs = np.random.default_rng(n), [], []
    for shape in [hulls_and_ellipsoid(rng, n, hulls, points) for _ in range(PROBLEMS)]:
        start = time.perf_counter()
        timed.append((shape, so.project(np.zeros(n), shape), time.perf_counter() - start))
    for shape, auto, seconds in timed:
        peer = conic.solve(origin(n), shape, n, tolerance=1e-7)  # relative, so about our 1e-6
        ours = so.project(np.zeros(n), shape, method="nesmino", fallback=False)
        if {auto.status, ours.status} != {"converged"} or abs(auto.distance - peer.distance) > 1e-5:
            raise RuntimeError(f"the answers differ: {auto}, {ours} and {peer}")
        (again,) = best_times(partial(so.project, np.zeros(n), shape))
        counts = ours.iterations, paper.nesmino(shape).iterations
        costs.append((seconds, again, peer.seconds, *counts))
    seconds, again, clarabel, recentred, published = np.median(costs, axis=0)
    work = f"{hulls} hulls of {points} points + ellipsoid, {n}-D"
    yield Row(work, "Clarabel", 1e3 * seconds, 1e3 * clarabel, "ms", target=30)
    yield Row(f"{work}, asked again", "Clarabel", 1e3 * again, 1e3 * clarabel, "ms", target=30)
    yield Row(work, "published NESMINO", recentred, published, "iterations", target=10)


def queries(family: str, n: int) -> tuple[so.Shape, dict[str, np.ndarray]]:
    """A sum, with points far from it, 0.01 from it, and inside it."""
    rng = np.random.default_rng(n)
    shape = so.Sum([summand(rng, kind, n) for kind in FAMILIES[family]])
    far = 12 * unit(rng, n)
    found = so.project(far, shape)
    near, inside = found.point_b - 0.01 * found.normal, 0.9 * found.point_b
    return shape, {"far": far, "near": near, "inside": inside}


def milliseconds(shape: so.Shape, points: list[np.ndarray], *methods: str) -> list[float]:
    def solve(method: str) -> None:
        for point in points:
            so.project(point, shape, method=method)

    return [1e3 * t / len(points) for t in best_times(*(partial(solve, m) for m in methods))]


def run() -> list[Row]:
    warm_up()
    so.project(np.ones(20), so.Ellipsoid(np.arange(20)) + so.Hull(np.eye(20)))  # imports the rest
    rows = [row for size in SUMS for row in against_others(*size)]
    for family, n, other in (("two hulls", 20, "nesmino"), ("two hulls + ellipsoid", 200, "gjk")):
        shape, points = queries(family, n)
        ours, theirs = milliseconds(shape, list(points.values()), "auto", other)
        rows.append(Row(f"{family}, {n}-D", f"method={other}", ours, theirs, "ms"))
    return rows


def grid() -> Iterator[str]:
    yield "| sum | dimension | auto | far | near | inside |\n" + "| --- " * 6 + "|"
    for family in FAMILIES:
        for n in DIMENSIONS:
            shape, points = queries(family, n)
            cells = [family, str(n), so.project(points["far"], shape).method]
            for point in points.values():
                counts = [so.project(point, shape, method=m).iterations for m in ("gjk", "nesmino")]
                gjk, nesmino = milliseconds(shape, [point], "gjk", "nesmino")
                cells.append(f"{counts[0]} / {counts[1]} ({gjk:.2f} / {nesmino:.2f})")
            yield "| " + " | ".join(cells) + " |"


def thin_hulls() -> Iterator[str]:
    """NESMINO alone, on 100 hulls for each cell."""
    yield "| dimension | " + " | ".join(f"{thinness:g}" for thinness in THINNESS) + " |"
    yield "| --- " * (len(THINNESS) + 1) + "|"
    for n in (3, 20, 60):
        rng, cells = np.random.default_rng(n), [str(n)]
        for thinness in THINNESS:
            hulls = (thin_hull(rng, n, thinness) for _ in range(100))
            options = {"method": "nesmino", "fallback": False, "signed": False}
            results = [so.project(near_hull(rng, hull), hull, **options) for hull in hulls]
            if any(result.status != "converged" for result in results):
                raise RuntimeError(f"NESMINO did not converge at {thinness:g} in {n}-D")
            counts = [result.iterations for result in results]
            cells.append(f"{np.median(counts):.0f} / {max(counts)}")
        yield "| " + " | ".join(cells) + " |"


if __name__ == "__main__":
    print(table(run()), "\n\nGJK / NESMINO: iterations (ms)\n")
    print("\n".join(grid()), "\n\nNESMINO on thin hulls: median / most iterations\n")
    print("\n".join(thin_hulls()))
