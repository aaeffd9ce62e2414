"""Every solver on convex shapes, in the Euclidean norm."""

from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest

import standoff as so
from tests.pairs.general import conic
from tests.pairs.general.problems import (
    KINDS,
    KINDS_IN_3D,
    METHODS,
    alone,
    near_hull,
    random_pair,
    random_sum,
    rotation,
    summand,
    thin_hull,
    unit,
)
from tests.proof import check

CONIC_KINDS = [kind for kind in KINDS if kind != "point"]


def moved_to(a, b, gap):
    """b, moved along the normal until it is this far from a."""
    found = so.distance(a, b, tolerance=1e-10)
    assert not found.colliding
    position = b.pose.position - (found.distance - gap) * found.normal
    return b.at(position, rotation=b.pose.rotation)


@pytest.mark.parametrize("method", METHODS)
def test_every_pair_of_kinds_in_3d(method):
    rng = np.random.default_rng(1)
    for first, second in combinations_with_replacement(KINDS_IN_3D, 2):
        a = random_sum(rng, 3, np.zeros(3), [first])
        b = random_sum(rng, 3, rng.choice([0.5, 4]) * unit(rng, 3), [second])
        result = so.distance(a, b, signed=False, **alone(method))
        check(a, b, result, signed=False)
        assert method == "gilbert" or result.method == method


@pytest.mark.parametrize("method", ("auto", *METHODS))
@pytest.mark.parametrize("n", [1, 2, 4, 7, 20, 60])
def test_random_sums(n, method):
    rng = np.random.default_rng(n)
    for spacing in [0.2, 2, 6, 100] * 3:
        a, b = random_pair(rng, n, spacing)
        check(a, b, so.distance(a, b, **alone(method) | {"fallback": method != "gjk"}))


@pytest.mark.parametrize(("n", "count"), [(2, 8), (5, 8), (20, 6), (50, 4), (200, 3)])
def test_agrees_with_clarabel(n, count):
    rng = np.random.default_rng(n)
    for _ in range(count):
        a = random_sum(rng, n, np.zeros(n), rng.choice(CONIC_KINDS, 1))
        b = random_sum(rng, n, 8 * unit(rng, n), rng.choice(CONIC_KINDS, 2))
        expected = conic.solve(a, b, n).distance
        for method in ("auto", *METHODS):
            result = so.distance(a, b, **alone(method))
            assert abs(result.distance - expected) <= 1e-6
            assert result.lower_bound <= expected + 1e-7  # Clarabel's own error


@pytest.mark.parametrize("method", ("auto", *METHODS))
def test_closed_forms_in_1000_dimensions(method):
    n, rng = 1000, np.random.default_rng(0)
    point, sizes = rng.normal(size=n), rng.uniform(0.5, 4, n)
    normal = unit(rng, n)
    on_ellipsoid = sizes**2 * normal / np.linalg.norm(sizes * normal)
    cases = [
        (
            point,
            so.Box(sizes) + so.Sphere(0.5),
            np.linalg.norm((abs(point) - sizes / 2).clip(0)) - 0.5,
        ),
        (on_ellipsoid + 3 * normal, so.Ellipsoid(sizes), 3),
        (np.eye(n)[:40].sum(axis=0), so.Simplex(), 39 / 40**0.5),
        (np.eye(n)[:40].sum(axis=0), so.L1Ball(4), 36 / 40**0.5),
    ]
    for at, shape, expected in cases:
        result = so.project(at, shape, **alone(method) | {"history": False})
        assert result.status == "converged"
        assert result.lower_bound <= expected <= result.upper_bound


def test_dense_sums_in_1000_dimensions():
    n, rng = 1000, np.random.default_rng(0)
    a = so.Affine(rng.normal(size=(n, 30)) / 30, so.Box(np.ones(30))) + so.Simplex()
    b = (so.Hull(rng.normal(size=(40, n)) / 5) + summand(rng, "ellipsoid", n)).at(5 * unit(rng, n))
    results = [so.distance(a, b, **alone(method)) for method in ("gjk", "nesmino")]
    check(a, b, results[0])
    check(a, b, results[1])


def test_axis_aligned_shapes_stay_diagonal():
    n = 100_000  # a dense matrix would take 80 GB
    shape = so.Box(np.ones(n)) + so.Ellipsoid(np.linspace(2, 1, n)) + so.Sphere(1)
    result = so.project(10 * np.eye(1, n)[0], shape)
    assert result.status == "converged"
    assert result.lower_bound <= 6.5 <= result.upper_bound


def test_gilbert_alone_converges_on_ellipsoids():
    rng = np.random.default_rng(0)
    for n in (2, 3, 30):
        a, b = (random_sum(rng, n, 3 * s * np.eye(n)[0], ["matrix", "ellipsoid"]) for s in (1, -1))
        result = so.distance(a, b, method="gilbert", fallback=False)
        check(a, b, result)
        assert result.method == "gilbert"


@pytest.mark.parametrize("method", ["gjk", "nesmino"])
@pytest.mark.parametrize("n", [3, 12])
def test_the_unit_of_length_changes_nothing(n, method):
    rng = np.random.default_rng(n)
    for spacing in (0.5, 6, 6):
        pair, results = random_pair(rng, n, spacing), []
        for scale in (1.0, 2.0**-40, 2.0**40):  # powers of two round alike
            a, b = (so.Affine(scale * np.diag([3.0, *[1] * (n - 1)]), shape) for shape in pair)
            result = so.distance(a, b, tolerance=1e-6 * scale, signed=False, **alone(method))
            results.append((result.status, result.iterations, result.distance / scale))
        assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("method", ["gjk", "nesmino"])
def test_the_origin_changes_little(method):
    rng = np.random.default_rng(0)
    points, radii, shift = rng.normal(size=(40, 8)), rng.uniform(0.2, 1, 8), 1e5 * unit(rng, 8)
    results = []
    for centre in (0 * shift, shift):
        a, b = so.Hull(points + centre), so.Ellipsoid(radii).at(centre + 1.5)
        results.append(so.distance(a, b, **alone(method)))
        check(a, b, results[-1])
    assert abs(results[0].distance - results[1].distance) <= 1e-6
    assert abs(results[0].iterations - results[1].iterations) <= 0.1 * results[0].iterations


@pytest.mark.parametrize("gap", [1e-5, 0, -1e-3, -0.3])
@pytest.mark.parametrize("n", [2, 3, 10, 50])
def test_nesmino_ends_promptly_at_contact(n, gap):
    rng = np.random.default_rng(n)
    for _ in range(5):
        a, b = random_pair(rng, n, 12)
        b = moved_to(a, b, gap)
        result = so.distance(a, b, method="nesmino", fallback=False, signed=False)
        check(a, b, result, signed=False)
        assert result.iterations < 2000


@pytest.mark.parametrize("method", METHODS)
def test_rounding_never_opens_a_gap(method):
    """Boxes that share a face exactly, far from the origin and turned."""
    rng = np.random.default_rng(0)
    for n in (3, 6, 40):
        for far in (0, 1e4, 1e9):
            pose = so.Pose(far * unit(rng, n), rotation=rotation(rng, n))
            beside = so.Sum([so.Box(np.ones(n)).at(np.r_[1, rng.uniform(-0.9, 0.9, n - 1)])])
            options = {"tolerance": 1e-15, "max_iterations": 500, "signed": False} | alone(method)
            result = so.distance(so.Box(np.ones(n)), beside, pose_a=pose, pose_b=pose, **options)
            assert result.colliding
            assert result.status != "converged"  # no such tolerance can be proved


@pytest.mark.parametrize("method", METHODS)
def test_thin_flat_and_empty_shapes(method):
    rng = np.random.default_rng(0)
    shapes = [
        so.Box([0, 0, 0]),
        so.Box([100, 100, 1e-3]),
        so.Ellipsoid([1, 0, 1e-9]),
        so.Cylinder(0, 1),
        so.Cylinder(1, 0),
        so.Cone(0, 0),
        so.Cone(1e-3, 5),
        so.Cone(2, 0),
        so.Hull([[1, 1, 1]] * 3),
        so.Hull([[0, 0, 0], [1, 1, 1], [2, 2, 2]]),
        so.Affine(np.zeros((3, 3)), so.Simplex()),
        so.Affine(np.zeros((3, 5)), so.Simplex()),
        so.Affine(np.diag([-1, 0, 2]), so.Cone(1, 1)),
        so.Affine(np.diag([-1, 1, -1]), so.Capsule(1, 1)),
        so.L1Ball(0),
    ]
    for a in shapes:
        for b in (
            so.Point(3 * unit(rng, 3)),
            so.Point([0, 0, 0]),
            a.at([0.1, 0.2, 6], rpy=[1, 2, 3]),
        ):
            check(a, b, so.distance(a, b, signed=False, **alone(method)), signed=False)


@pytest.mark.parametrize("thinness", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("n", [3, 7, 20])
def test_nesmino_converges_alone_on_thin_hulls(n, thinness):
    rng, options = np.random.default_rng(n), {"signed": False, "tolerance": 1e-8}
    for _ in range(8):
        hull = thin_hull(rng, n, thinness)
        point = so.Point(near_hull(rng, hull))
        result = so.distance(point, hull, method="nesmino", fallback=False, **options)
        check(point, hull, result, **options)
        assert result.iterations < 1500


@pytest.mark.parametrize("method", ["gjk", "nesmino"])
@pytest.mark.parametrize("n", [2, 5, 40])
def test_bounds_hold_in_exact_arithmetic(n, method):
    """The normal's gap and the points' distance, worked out in fractions."""
    rng, exact = np.random.default_rng(n), np.vectorize(Fraction, otypes=[object])
    for far in (0, 1e3, 1e7):
        centre, matrix = far * unit(rng, n), rng.normal(size=(n, n + 2)) / n
        points = centre + rng.normal(size=(2 * n, n)) / 2
        offset = centre + 6 * unit(rng, n)
        b = so.Affine(matrix, so.Box(np.full(n + 2, 2.0)), offset)
        result = so.distance(so.Hull(points), b, tolerance=1e-20, **alone(method))
        normal, span = exact(result.normal), exact(result.point_b) - exact(result.point_a)
        gap = normal @ exact(offset) - abs(normal @ exact(matrix)).sum()
        gap -= (exact(points) @ normal).max()
        assert gap > 0
        assert gap**2 >= Fraction(result.lower_bound) ** 2 * (normal @ normal)
        assert span @ span <= Fraction(result.upper_bound) ** 2
        assert result.upper_bound - result.lower_bound < 1e-12 * (far + 10)
