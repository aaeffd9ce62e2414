"""Non-convex shapes, by a chosen method, in other norms and above 3-D."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.distance import cdist

import standoff as so
from standoff import limits
from tests.pairs.general.problems import origin, random_sum, rotation, unit

ORDERS = {"l1": 1, "l2": 2, "linf": np.inf}
CUBE = so.Mesh(trimesh.creation.box([2, 2, 2]).export(file_type="stl"), "stl", mode="surface")


def encloses(result, expected):
    assert result.status == "converged"
    assert result.upper_bound - result.lower_bound <= 1e-6
    assert result.lower_bound <= expected <= result.upper_bound
    np.testing.assert_allclose(
        sum(c.point for c in result.components_a), result.point_a, atol=1e-12
    )
    np.testing.assert_allclose(
        sum(c.point for c in result.components_b), result.point_b, atol=1e-12
    )


@pytest.mark.parametrize("method", ["auto", "nesmino", "gilbert"])
@pytest.mark.parametrize(("n", "norm"), [(2, "l2"), (3, "l2"), (3, "l1"), (5, "l2"), (5, "linf")])
def test_unions_give_the_least_over_their_parts(n, norm, method):
    rng = np.random.default_rng(n)
    for _ in range(3):
        parts_a = [random_sum(rng, n, 4 * rng.normal(size=n)) for _ in range(4)]
        parts_b = [random_sum(rng, n, 4 * rng.normal(size=n) + 12) for _ in range(5)]
        options = {"norm": norm, "signed": False}
        each = np.array(
            [
                [so.distance(a, b, tolerance=1e-8, **options).distance for b in parts_b]
                for a in parts_a
            ]
        )
        result = so.distance(so.Union(parts_a), so.Union(parts_b), method=method, **options)
        assert result.status == "converged"
        assert result.lower_bound <= each.min() <= result.upper_bound + 1e-8
        assert each[result.components_a[0].path[0], result.components_b[0].path[0]] == each.min()


@pytest.mark.parametrize(("n", "norm"), [(3, "l1"), (3, "linf"), (6, "l2")])
def test_a_large_cloud_needs_few_pairs(n, norm):
    rng = np.random.default_rng(n)
    points, sizes = rng.uniform(-5, 5, (100_000, n)), np.array([*[8.0] * (n - 1), 0.1])
    points[:, -1] = rng.uniform(1, 2, len(points))  # all over a wide slab, inside its bounding ball
    each = np.linalg.norm((abs(points) - sizes / 2).clip(0), ORDERS[norm], axis=1)
    result = so.distance(so.Box(sizes), so.Cloud(points), norm=norm)
    encloses(result, each.min())
    assert result.components_b[0].path == [each.argmin()]
    assert result.iterations < 2000


def test_ties_are_not_all_solved():
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 30)] * 3, [1.0]), axis=-1).reshape(-1, 4)
    result = so.distance(so.Cloud(grid, 0.25), so.Box([4, 4, 4, 1]))
    encloses(result, 0.25)
    assert result.iterations < 100


@pytest.mark.parametrize("shift", [0, 3])
@pytest.mark.parametrize(("n", "norm"), [(3, "l1"), (2, "linf"), (5, "l2")])
def test_two_posed_clouds(n, norm, shift):
    rng = np.random.default_rng(n)
    first, second = rng.normal(size=(2, 1500, n))
    turn, position = rotation(rng, n), shift * np.sqrt(n) * unit(rng, n)
    each = cdist(first, second @ turn.T + position, "minkowski", p=ORDERS[norm])
    b = so.Cloud(second).at(position, rotation=turn)
    encloses(so.distance(so.Cloud(first), b, norm=norm), each.min())
    # The same norm as a shape, which prunes by other bounds.
    ball = {"l1": so.L1Ball(2), "l2": so.Sphere(2), "linf": so.Box([4] * n)}[norm]
    encloses(so.distance(so.Cloud(first), b, norm=ball), each.min() / 2)


def test_cutoff_and_history_hold_for_the_whole_union():
    points = np.random.default_rng(0).normal(size=(500, 4)) + 5
    truth = np.linalg.norm(points, axis=1).min() - 0.5
    result = so.distance(origin(4), so.Cloud(points, 0.5), cutoff=1.0, history=True)
    assert 1 < result.lower_bound <= truth <= result.upper_bound
    assert (result.history.lower_bound <= truth).all()


def test_a_chosen_method_solves_the_nearest_triangle():
    ellipsoid = so.Ellipsoid([0.5, 0.2, 0.1]).at([2, 0.3, -0.6])
    result = so.distance(CUBE, ellipsoid, method="nesmino", fallback=False, history=True)
    encloses(result, 0.5)
    assert result.method == "nesmino"
    assert (result.history.lower_bound <= 0.5).all()


@pytest.mark.parametrize("options", [{"norm": "l1"}, {"norm": "linf"}, {"method": "nesmino"}])
def test_inside_a_closed_surface_is_a_collision(options):
    inside = so.Sphere(0.1).at([0.2, 0, 0])
    for a, b in ((CUBE, inside), (inside, CUBE)):
        result = so.distance(a, b, signed=False, **options)
        assert result.colliding
        assert (result.distance, result.status) == (0, "converged")


def test_outside_a_closed_surface():
    encloses(so.project([2, 3, 0.5], CUBE, norm="l1"), 3)
    encloses(so.project([2, 3, 0.5], CUBE, norm="linf"), 2)


def test_a_closed_surface_above_3d_is_refused():
    with pytest.raises(so.InvalidInput, match=r"b: a closed mesh .* has no inside in 4-D"):
        so.distance(origin(4), so.Affine(np.eye(4, 3), CUBE))


def test_work_is_limited():
    sphere = np.array([unit(rng, 4) for rng in [np.random.default_rng(0)] for _ in range(5000)])
    with limits.limited(limits.Limits(work=10**6)), pytest.raises(so.LimitExceeded):
        so.distance(origin(4), so.Cloud(sphere), norm=so.Ellipsoid([1, 1, 1, 1.001]))
