"""Distances in other norms: the least t for which a + tF meets b."""

import numpy as np
import pytest

import standoff as so
from standoff.pairs.general.gauge import gauge_of
from tests.pairs.general import conic
from tests.pairs.general.problems import origin, random_sum, rotation, summand, unit
from tests.proof import check, reach

METHODS = ("auto", "gjk", "nesmino", "gilbert")


def norms(rng, n):
    lopsided = np.vstack([np.diag(rng.uniform(0.5, 3, n)), -rng.uniform(0.2, 1, n)])
    return [
        "l1",
        "linf",
        summand(rng, "matrix", n),
        summand(rng, "zonotope", n) + so.Sphere(0.1),
        so.Hull(lopsided),
        so.Box(np.ones(n)).at(0.4 * np.eye(n)[0], rotation=np.eye(n)),
        so.L1Ball(2).at(0.05 * unit(rng, n), rotation=rotation(rng, n)),
    ]


@pytest.mark.parametrize("n", [1, 2, 3, 6, 25])
def test_agrees_with_clarabel(n):
    rng = np.random.default_rng(n)
    for norm in norms(rng, n):
        a = random_sum(rng, n, np.zeros(n), ["box", "sphere"])
        b = random_sum(rng, n, 6 * unit(rng, n), ["hull", "ellipsoid"])
        expected = conic.solve(a, b, n, norm).distance
        for method in METHODS:
            result = so.distance(a, b, norm=norm, method=method)
            check(a, b, result, norm=norm)
            error = 1e-8 * (10 + expected)  # Clarabel's own
            assert result.lower_bound - error <= expected <= result.upper_bound + error


@pytest.mark.parametrize(("norm", "p"), [("l1", 1), ("linf", np.inf)])
@pytest.mark.parametrize("n", [4, 200, 1000])
def test_point_to_box(n, norm, p):
    rng = np.random.default_rng(n)
    point, sizes = rng.normal(size=n), rng.uniform(0, 2, n)
    result = so.project(point, so.Box(sizes), norm=norm)
    assert result.status == "converged"
    expected = np.linalg.norm((abs(point) - sizes / 2).clip(0), p)
    assert result.lower_bound <= expected <= result.upper_bound


def test_a_lopsided_norm_has_a_direction():
    ball = so.Sphere(1).at([0.9, 0])
    here, there = so.Point([0, 0]), so.Point([1.9, 0])
    assert so.distance(here, there, norm=ball).distance == pytest.approx(1, abs=1e-6)
    assert so.distance(there, here, norm=ball).distance == pytest.approx(19, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_overlap_is_zero_and_unsigned(method):
    a, b = so.Cone(1, 1), so.Box([1, 1, 1]).at([0.5, 0.2, 0])
    result = so.distance(a, b, norm="l1", method=method)
    check(a, b, result, norm="l1")
    assert (result.distance, result.colliding, result.signed) == (0, True, False)


def test_cutoff_cap_and_history_are_in_units_of_t():
    rng = np.random.default_rng(0)
    a, b = origin(8), random_sum(rng, 8, 5 * unit(rng, 8), ["hull", "ellipsoid"])
    norm = so.Box(np.full(8, 0.02))
    whole = so.distance(a, b, norm=norm, history=True)
    assert whole.distance == pytest.approx(100 * so.distance(a, b, norm="linf").distance, abs=1e-4)
    assert (whole.history.lower_bound <= whole.upper_bound).all()
    assert (whole.history.upper_bound >= whole.lower_bound).all()
    assert whole.history.lower_bound[0] < whole.history.lower_bound[-1] == whole.lower_bound

    early = so.distance(a, b, norm=norm, cutoff=whole.distance / 2)
    check(a, b, early, norm=norm, cutoff=whole.distance / 2)
    assert early.status == "cutoff"
    capped = so.distance(a, b, norm=norm, max_iterations=7)
    check(a, b, capped, norm=norm, converged=False)
    assert (capped.status, capped.iterations) == ("max_iterations", 7)


@pytest.mark.parametrize("n", [2, 3])
def test_the_radii_are_true(n):
    rng = np.random.default_rng(n)
    directions = np.array([unit(rng, n) for _ in range(5000)])
    shapes = [*norms(rng, n)[2:], so.Simplex() + so.Sphere(1.5)]
    shapes += [so.Cylinder(1, 0.1), so.Cone(1, 2), so.Capsule(0.1, 2)] if n == 3 else []
    for shape in shapes:
        widths, gauge = reach(shape.to_dict(), directions), gauge_of(shape, n)
        assert widths.min() / 10 < gauge.inner <= widths.min()
        assert gauge.outer >= widths.max()


@pytest.mark.parametrize(
    ("norm", "complaint"),
    [
        (so.Box([2, 2]).at([1, 0]), "origin must be inside"),
        (so.Box([2, 0]), "origin must be inside"),
        (so.Sphere(1).at([0.8, 0.8]), "origin must be inside"),
        (so.Sphere(0), "origin must be inside"),
        (so.Simplex(), "origin must be inside"),
        (so.Hull([[1, 1], [-1, -1], [1, -1]]), "origin must be inside"),
        (so.Affine([[1, 2], [2, 4]], so.Sphere(1)), "origin must be inside"),
        (so.Union([so.Box([1, 3]), so.Box([3, 1])]), "must be convex"),
        (so.Cloud([[0, 0], [1, 0]], 2), "must be convex"),
        (so.Box([1, 1, 1]), "mixed dimensions"),
    ],
)
def test_bad_norms_are_refused(norm, complaint):
    with pytest.raises(so.InvalidInput, match=complaint) as caught:
        so.distance(origin(2), so.Point([1, 2]), norm=norm)
    assert caught.value.detail[0]["loc"][0] == "norm"
