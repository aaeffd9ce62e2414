"""The paper's examples, by the product's solvers and by the published ones."""

import numpy as np
import pytest

import standoff as so
from standoff import paper
from tests.pairs.general.problems import (
    POLYGON_AND_ELLIPSES,
    THIRD_ELLIPSE,
    TRIANGLE,
    TWO_ELLIPSES,
    hulls_and_ellipsoid,
    origin,
)
from tests.proof import check

WAYS = [
    {"method": "auto"},
    {"method": "gjk", "history": True},  # history takes the path for any dimension
    {"method": "gilbert"},
    {"method": "nesmino", "fallback": False},
]
SQUARE = so.Box([3, 3]).at([3.5, 2.5])
EXAMPLES = {
    "7.1": (origin(2), TRIANGLE, "l2", 1),
    "7.2": (origin(2), POLYGON_AND_ELLIPSES, "l2", 7.612951229),
    "7.3": (THIRD_ELLIPSE, TWO_ELLIPSES, "l2", 27.234749273),
    "section 4, linf": (origin(2), SQUARE, "linf", 2),
    "section 4, l1": (origin(2), SQUARE, "l1", 3),
    "lopsided": (origin(2), SQUARE, so.Hull([[2, 3], [2, -1], [-1, -1], [-1, 3]]), 1),
    "1-D": (so.Box([2]), so.Point([3.5]), "l2", 2.5),
}


@pytest.mark.parametrize("way", WAYS, ids=lambda way: way["method"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name, way):
    a, b, norm, expected = EXAMPLES[name]
    result = so.distance(a, b, norm=norm, **way)
    check(a, b, result, norm=norm)
    assert result.lower_bound - 1e-9 <= expected <= result.upper_bound + 1e-9
    if way["method"] == "nesmino":
        assert result.method == "nesmino"


def test_gilberts_column():
    result = paper.gilbert(TRIANGLE, start=[1.5, 1.5], max_iterations=10_001, history=True)
    printed = {
        0: (1.5, 1.5),  # the paper's row 1 is the start, and its others count the steps taken
        100: (0.0090, 1.0177),
        300: (0.0032, 1.0063),
        1000: (0.0010, 1.0020),
        10_000: (0.0001, 1.0002),
    }
    for steps, point in printed.items():
        assert tuple(result.history.point[steps].round(4)) == point
    assert result.status == "max_iterations"
    check(origin(2), TRIANGLE, result, converged=False, signed=False)


def test_gilbert_stops_by_delta():
    result = paper.gilbert(TRIANGLE, start=[1.5, 1.5], delta=0.01, history=True)
    z = result.history.point
    excess = (z * z).sum(axis=1) - (z @ TRIANGLE.points.T).min(axis=1)
    assert excess[-1] <= 0.01 < excess[:-1].min()


def onto_simplex(y):
    levels = (np.cumsum(np.sort(y)[::-1]) - 1) / np.arange(1, len(y) + 1)
    return np.maximum(y - levels.max(), 0)


def onto_ball(y):
    return y / max(np.linalg.norm(y), 1)


def by_the_book(sets, shift, mus):
    """Every y_k of the paper's algorithm, for pairs of a matrix and a projection."""
    found, u = [], np.zeros(len(shift))
    for mu in mus:

        def y(at, mu=mu):
            return shift + sum(matrix @ onto(matrix.T @ at / mu) for matrix, onto in sets)

        lipschitz = sum(np.linalg.norm(matrix, 2) ** 2 for matrix, _ in sets) / mu + 0.5
        beta, v = (lipschitz**0.5 - 2**0.5) / (lipschitz**0.5 + 2**0.5), u
        found.append(y(u))
        while np.linalg.norm(found[-1] + u / 2) > 1e-3:
            before, u = u, v - (y(v) + v / 2) / lipschitz
            v = u + beta * (u - before)
            found.append(y(u))
    return np.array(found)


def test_fixed_mu_follows_the_printed_steps():
    result = paper.nesmino(TRIANGLE, mu=0.1, history=True)
    expected = by_the_book([(TRIANGLE.points.T, onto_simplex)], np.zeros(2), [0.1])
    np.testing.assert_allclose(result.history.point, expected, atol=1e-9)
    np.testing.assert_allclose(result.point_b, [0, 1], atol=1e-4)
    check(origin(2), TRIANGLE, result, converged=False, signed=False)


def test_the_schedule_follows_the_printed_steps():
    polygon, first, second = POLYGON_AND_ELLIPSES.parts
    sets = [(polygon.points.T, onto_simplex)]
    sets += [(np.linalg.cholesky(ellipse.matrix), onto_ball) for ellipse in (first, second)]
    expected = by_the_book(sets, np.array([8.0, -4.0]), [100, 10, 1, 0.1, 0.01, 0.001])
    result = paper.nesmino(POLYGON_AND_ELLIPSES, history=True)
    np.testing.assert_allclose(result.history.point, expected, atol=1e-9)
    check(origin(2), POLYGON_AND_ELLIPSES, result, converged=False, signed=False)


def test_example_7_2_has_these_witnesses():
    result = so.project([0, 0], POLYGON_AND_ELLIPSES, method="nesmino", tolerance=1e-12)
    witnesses = [(2, 4), (3.001470, -3.961678), (2.589153, -0.620962)]
    np.testing.assert_allclose([c.point for c in result.components_b], witnesses, atol=1e-5)


def test_example_7_3_as_printed():
    result = paper.nesmino(TWO_ELLIPSES + so.Affine(-np.eye(2), THIRD_ELLIPSE))
    assert round(result.distance, 4) == 27.2347
    np.testing.assert_allclose(result.point_b, [25.4219, -9.7703], atol=1e-3)


@pytest.mark.parametrize(("n", "hulls", "points"), [(50, 2, 200), (200, 3, 300)])
def test_recentring_needs_a_tenth_of_the_iterations(n, hulls, points):
    shape = hulls_and_ellipsoid(np.random.default_rng(n), n, hulls, points)
    ours = so.project(np.zeros(n), shape, method="nesmino", fallback=False)
    check(origin(n), shape, ours)
    # The schedule is still running when it has had ten times as many.
    assert paper.nesmino(shape, max_iterations=10 * ours.iterations).status == "max_iterations"


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: paper.gilbert(TRIANGLE, start=[0, 0]), "start: must be a point of the shape"),
        (lambda: paper.gilbert(TRIANGLE, start=[0, 1, 0]), "start: must have 2 numbers"),
        (lambda: paper.gilbert(TRIANGLE, delta=float("nan")), "delta: must be a number"),
        (lambda: paper.nesmino(TRIANGLE, mu=0), "mu: must be a number"),
        (lambda: paper.nesmino(TRIANGLE, sigma=1), "sigma: must be less than 1"),
        (lambda: paper.nesmino(TRIANGLE, max_iterations=0.5), "max_iterations: must be a whole"),
        (lambda: paper.nesmino(so.Cloud([[1, 2], [3, 4]])), "shape: must be convex"),
        (lambda: paper.nesmino([[1, 2]]), "shape: must be a shape"),
    ],
)
def test_bad_input(call, complaint):
    with pytest.raises(so.InvalidInput, match=complaint):
        call()
