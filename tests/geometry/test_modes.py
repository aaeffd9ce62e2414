"""The set that each mode makes of a mesh, and the warnings that go with it."""

import itertools

import numpy as np
import pytest
import trimesh

import standoff as so
from standoff.geometry.meshes import mesh_geometry
from tests.formats.files import BIN_SLABS, ascii_stl, binary_stl, box, obj, voxels
from tests.robot_data import ROBOTS

SLABS = [box(*slab) for slab in BIN_SLABS]
CUP = voxels(set(itertools.product(range(3), range(3), range(2))) - {(1, 1, 1)})


def geometry(mode, *objects, scale=None):
    return mesh_geometry(so.Mesh(ascii_stl(*objects), "stl", scale, mode))


def bounds(points):
    return tuple(points.min(axis=0).tolist()), tuple(points.max(axis=0).tolist())


def test_a_hull_reaches_as_far_as_its_mesh_in_every_direction():
    path = ROBOTS / "panda_description/meshes/collision/link3.stl"
    [hull] = mesh_geometry(so.Mesh.load(path, scale=[2, -1, 0.5])).hulls
    vertices = trimesh.load_mesh(path, process=False).vertices * [2, -1, 0.5]
    directions = np.random.default_rng(0).normal(size=(3, 2000))
    # The same points on both sides, but a product's rounding may depend on the array's size.
    np.testing.assert_allclose((hull @ directions).max(0), (vertices @ directions).max(0), 1e-14)


def test_flat_meshes_and_bare_points_have_hulls():
    square = voxels({(x, y, 0) for x in range(3) for y in range(3)}) * [1, 1, 0]
    assert bounds(geometry("hull", square).hulls[0]) == ((0, 0, 0), (3, 3, 0))
    points = b"OFF\n2 0 0\n0 0 0\n1 2 3\n"
    assert mesh_geometry(so.Mesh(points, "off")).hulls[0].tolist() == [[0, 0, 0], [1, 2, 3]]
    with pytest.raises(so.InvalidInput, match="only points"):
        mesh_geometry(so.Mesh(points, "off", mode="surface"))


@pytest.mark.parametrize(
    ("data", "format"),
    [(obj(*SLABS), "obj"), (ascii_stl(*SLABS), "stl"), (binary_stl(np.concatenate(SLABS)), "stl")],
    ids=["objects", "solids", "one list of triangles"],
)
def test_the_pieces_of_a_bin_are_its_slabs(data, format):
    pieces = mesh_geometry(so.Mesh(data, format, mode="pieces"))
    assert list(map(bounds, pieces.hulls)) == BIN_SLABS
    assert pieces.warnings == []


def test_a_solid_split_over_objects_is_one_piece():
    """A hull for each side would leave the inside out."""
    [hull] = geometry("pieces", *box().reshape(6, 2, 3, 3)).hulls
    assert bounds(hull) == ((0, 0, 0), (1, 2, 3))


def test_open_pieces_get_a_warning():
    [warning] = geometry("pieces", box()[:2], box()[2:4]).warnings
    assert "not inside any of their hulls" in warning


@pytest.mark.parametrize(
    "triangles",
    [
        np.concatenate(SLABS),
        CUP,
        CUP * [1, 1, 0.1],
        box()[:-2],
        trimesh.creation.torus(1, 0.2).triangles,
    ],
    ids=["bin", "cup", "tray", "box without a lid", "ring"],
)
def test_a_concave_meshs_hull_names_the_modes_that_keep_the_cavity(triangles):
    [warning] = geometry("hull", triangles).warnings
    assert all(word in warning for word in ("concave", "'surface'", "'decompose'", "'pieces'"))


@pytest.mark.parametrize(
    "triangles",
    [box(), box() * [1, 1, 1e-3], box()[:2], trimesh.creation.icosphere(2).triangles[1:]],
    ids=["box", "plate", "sheet", "ball with a small hole"],
)
def test_a_convex_meshs_hull_has_no_warning(triangles):
    assert geometry("hull", triangles).warnings == []


def test_a_concave_piece_gets_a_warning():
    [warning] = geometry("pieces", CUP, box() + 9).warnings
    assert "a piece of the mesh is clearly concave" in warning
