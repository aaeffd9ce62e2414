"""The planes that drop a cloud's points must drop none that matters."""

import numpy as np
import pytest

import standoff as so
from tests.scenes.cloud_trials import faults
from tests.scenes.test_edges import carried
from tests.scenes.test_near_pairs import cube


@pytest.mark.parametrize("seed", range(6))
def test_random_edges_past_a_cloud_get_no_false_verdict(seed):
    assert faults(seed, 90) == []


def tunnel(half):
    """Points on four walls along x, and one that stands 0.01 out of them at x = 3."""
    x, s = (each.ravel() for each in np.meshgrid(np.linspace(-6, 6, 121), np.linspace(-1, 1, 11)))
    one = np.ones(len(x))
    walls = [np.c_[x, half * y, half * z] for y, z in ((s, one), (s, -one), (one, s), (-one, s))]
    return np.vstack([*walls, [3, 0.1, half - 0.01]])


@pytest.mark.parametrize("link", ["box", "surface", "union"])
@pytest.mark.parametrize("walls", ["points", "balls", "cubes", "two sizes of cubes"])
def test_one_point_of_thousands_blocks_a_tunnel(link, walls):
    halves = [so.Box([0.5, 1, 1]).at([x, 0, 0]) for x in (-0.25, 0.25)]
    shape = {"box": so.Box([1, 1, 1]), "surface": cube("surface"), "union": so.Union(halves)}[link]
    cubes = so.Cloud(tunnel(0.525)) + so.Box([0.04] * 3)
    cloud = {
        "points": so.Cloud(tunnel(0.505)),
        "balls": so.Cloud(tunnel(0.525), 0.02),
        "cubes": cubes,
        "two sizes of cubes": so.Union([so.Cloud(tunnel(0.7)) + so.Box([0.08] * 3), cubes]),
    }[walls]
    scene = so.Scene(robots={"r": carried(shape, "prismatic")}, bodies={"tunnel": cloud})
    assert scene.motion_free([[-5], [2.4]], margin=0.004)
    assert not scene.motion_free([[-5], [2.4]], margin=0.006)
    ahead = {"points": 0, "balls": (0.02**2 - 0.015**2) ** 0.5}.get(walls, 0.02)
    assert scene.check_motion([[-5], [5]]).q[0] == pytest.approx(2.5 - ahead, abs=3e-4)
    assert scene.collides([[2.4], [3], [3.6]]).tolist() == [False, True, False]


@pytest.mark.parametrize("count", [1, 2, 63, 64, 65, 700])
def test_each_point_of_a_leaf_is_seen_alone(count):
    """Points go through the planes two at a time, and each has one bit of a word."""
    along = np.arange(count, dtype=float)
    row = so.Cloud(np.c_[along, np.full((count, 2), [0.04, -0.04])]) + so.Box([0.02] * 3)
    scene = so.Scene(robots={"r": carried(so.Box([0.1] * 3), "prismatic")}, bodies={"row": row})
    assert scene.collides(along[:, None] + 0.059).all()
    assert not scene.collides(along[:, None] - 0.061).any()
    assert scene.motion_free(np.c_[along + 0.061, along + 0.939][..., None]).all()
    assert not scene.motion_free(np.c_[along - 0.3, along + 0.4][..., None]).any()
