"""OctoMap 1.9.7 wrote the samples. Its own iterator listed their occupied leaves, as in CUBES."""

import random
import struct

import numpy as np
import pytest
from pytest import approx

import standoff as so
from standoff import limits
from standoff.formats.octomap import read_octomap, read_tree
from tests.cells.probe import OCTOMAPS, PROBE, gap, read
from tests.formats.test_damage import damaged

CUBES = np.array([[0.6, -0.2, 0.2, 0.4], [0.1, 0.9, -0.1, 0.2], [-0.25, 0.15, 0.75, 0.1]])
ROOMS = ["room.bt", "room.ot", "coloured.ot", "stamped.ot"]


def cubes_in(data):
    return np.array([[*at, side] for side, centres in read_octomap(data) for at in centres])


@pytest.mark.parametrize("name", ROOMS)
def test_each_occupied_leaf_is_its_exact_cube(name):
    assert cubes_in((OCTOMAPS / name).read_bytes()) == approx(CUBES)
    scene = so.read_scene(PROBE, OCTOMAPS / name)
    for point in np.random.default_rng(0).uniform(-1, 1, (20, 3)):
        over = abs(point - CUBES[:, :3]) - CUBES[:, 3:] / 2
        signed = np.linalg.norm(np.maximum(over, 0), axis=1) + np.minimum(over.max(axis=1), 0)
        assert gap(scene, point, name[:-3]) == approx(signed.min(), abs=1e-8)


@pytest.mark.parametrize("name", ["empty.bt", "empty.ot"])
def test_an_empty_map_hits_nothing(name):
    assert not so.read_scene(PROBE, OCTOMAPS / name).collides([0, 0, 0])


def test_a_document_places_one(tmp_path):
    text = "{path: maps/a.bt, pose: {position: [0, 0, -1]}}"
    scene = read(tmp_path, {"a.yaml": text, "maps/a.bt": (OCTOMAPS / "room.bt").read_bytes()})
    assert gap(scene, [0.6, -0.2, -0.5]) == approx(0.1)


def test_the_first_binary_header():
    nodes = (OCTOMAPS / "room.bt").read_bytes().partition(b"\ndata\n")[2]
    assert cubes_in(struct.pack("<idI", 3, 0.1, 64) + nodes) == approx(CUBES)


@pytest.mark.parametrize("name", ROOMS[:3])
def test_a_cut_at_any_byte_is_refused(name):
    whole = (OCTOMAPS / name).read_bytes()
    for data in [*(whole[:length] for length in range(len(whole))), whole + whole[-40:]]:
        with pytest.raises(so.InvalidInput, match=r"empty|not an octomap|cut off"):
            read_octomap(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ROOMS[:2])
def test_random_damage_gives_cubes_or_our_error(name):
    rng, whole, refused = random.Random(name), (OCTOMAPS / name).read_bytes(), 0
    for _ in range(150):
        try:
            assert np.isfinite(cubes_in(damaged(whole, rng))).all()
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 150


def test_limits_of_depth_and_size():
    with pytest.raises(so.InvalidInput, match="more than 16 levels"):
        read_tree(b"\3\0" * 16 + b"\2\0", True, "OcTree", 0.1)
    with pytest.raises(so.InvalidInput, match="unknown type of octomap 'CountingOcTree'"):
        read_tree(bytes(5), False, "CountingOcTree", 0.1)
    with limits.limited(limits.Limits(vertices=2)), pytest.raises(so.LimitExceeded):
        read_octomap((OCTOMAPS / "room.bt").read_bytes())
