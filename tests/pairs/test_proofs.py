"""Every pair of kinds, by every method, with each answer's proof checked independently."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import standoff as so
from tests import proof
from tests.pairs.random_shapes import kinds, posed


def every_pair(n, seed, spread=0.5):
    rng = np.random.default_rng(seed)
    for kind_a, kind_b in product(kinds(n), repeat=2):
        yield posed(rng, kind_a, n, spread), posed(rng, kind_b, n, spread)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"signed": False},
        {"tolerance": 1e-10},
        {"tolerance": 1e-3},
        {"method": "nesmino"},
        {"method": "gilbert"},
    ],
    ids=str,
)
def test_every_pair_converges_with_a_proof(n, options):
    colliding = []
    for a, b in every_pair(n, seed=len(str(options))):
        result = so.distance(a, b, **options)
        proof.check(a, b, result, **options)
        colliding.append(result.colliding)
    assert 0 < np.mean(colliding) < 1


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("cap", [1, 2, 5])
def test_the_proof_holds_when_the_cap_stops_the_search(cap, signed):
    statuses = set()
    for a, b in every_pair(3, seed=cap, spread=0.2):
        result = so.distance(a, b, max_iterations=cap, signed=signed)
        proof.check(a, b, result, converged=False, signed=signed)
        assert result.iterations <= cap * (2 if result.method == "epa" else 1)
        statuses.add(result.status)
    assert statuses <= {"converged", "max_iterations"}
    assert "max_iterations" in statuses


@pytest.mark.parametrize("cutoff", [-0.2, 0, 0.3])
def test_a_cutoff_stops_early_only_above_it(cutoff):
    saved = 0
    for a, b in every_pair(3, seed=7, spread=0.3):
        result = so.distance(a, b, cutoff=cutoff)
        proof.check(a, b, result, cutoff=cutoff)
        saved += so.distance(a, b).iterations - result.iterations
    assert saved > 0


def test_a_tolerance_below_rounding_is_reported_as_stalled():
    for a, b in every_pair(2, seed=3):
        result = so.distance(a, b, tolerance=1e-18)
        proof.check(a, b, result, converged=False, tolerance=1e-18)
        assert result.status == "stalled"
        assert result.upper_bound - result.lower_bound < 1e-9


@pytest.mark.parametrize(
    "points",
    [
        np.random.default_rng(0).normal(size=(3000, 3)),
        np.mgrid[:12, :12, :12].reshape(3, -1).T * [1, 1e-3, 1e3],
        np.array([[np.cos(t), np.sin(t), z] for t in np.linspace(0, 6.28, 700) for z in (0, 1e-9)]),
        np.outer(np.linspace(-1, 1, 500), [1, 2, 3]),
    ],
    ids=["scattered", "grid", "thin disc", "line"],
)
def test_the_cube_map_agrees_with_a_full_scan(points):
    """A far point's first normal is the direction to it, so its bound is a support value."""
    rng, size = np.random.default_rng(1), abs(points).max()
    cell_edges = rng.integers(-8, 9, (3000, 3)) + rng.choice([0, 1e-15], (3000, 3))
    directions = np.vstack([rng.normal(size=(3000, 3)), cell_edges[abs(cell_edges).sum(1) > 0.5]])
    poses = np.tile(np.eye(4), (len(directions), 1, 1))
    poses[:, :3, 3] = (points.min(0) + points.max(0)) / 2 + size * directions
    found = so.distance_batch(so.Hull(points), so.Point([0, 0, 0]), poses_b=poses, max_iterations=1)
    scanned = (found.normal * poses[:, :3, 3]).sum(1) - (found.normal @ points.T).max(1)
    assert (found.lower_bound <= scanned).all()
    assert (found.lower_bound >= scanned - 1e-12 * size).all()


@pytest.mark.parametrize("n", [3, 4])
def test_maps_that_nearly_cancel_widen_the_allowance(n):
    """Rational arithmetic gives the true product of the two matrices."""
    rng, exact = np.random.default_rng(0), np.vectorize(Fraction)
    for _ in range(20):
        u, _, vt = np.linalg.svd(rng.normal(size=(n, n)))
        inner = u * np.geomspace(1e-4, 1e4, n) @ vt
        outer = np.linalg.inv(inner)
        shape = so.Affine(outer, so.Affine(inner, so.Box([2] * n)))
        result = so.project([3] * n, shape, tolerance=1e-12)
        normal = exact(result.normal)
        proved = -3 * normal.sum() - abs(normal @ exact(outer) @ exact(inner)).sum()
        assert result.lower_bound <= proved < result.lower_bound + 1e-4
