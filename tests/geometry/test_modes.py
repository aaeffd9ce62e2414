"""The set that each mode makes of a mesh, and the warnings that go with it."""

import itertools

import numpy as np
import pytest
import trimesh
from scipy.ndimage import binary_fill_holes
from scipy.spatial.transform import Rotation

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


def is_inside(surface, point):
    """MeshGeometry's rule, by solid angles: with no rays, and so with none of its code."""
    a, b, c = (surface.triangles - point).transpose(1, 0, 2)
    a, b, c = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (a, b, c))
    angles = 2 * np.arctan2(np.vecdot(a, np.cross(b, c)), 1 + (a * b + b * c + c * a).sum(axis=1))
    assert surface.closure.max() <= 1
    return round(angles[surface.closure == 1].sum() / (4 * np.pi)) != 0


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


def flipped_at_random(triangles):
    flips = np.random.default_rng(0).random(len(triangles)) < 0.5
    return np.where(flips[:, None, None], triangles[:, ::-1], triangles)


OUTER, INNER = box((0, 0, 0), (4, 4, 4)), box((1, 1, 1), (3, 3, 3))
SOLID_AT_THE_CENTRE = {
    "plain": [OUTER],
    "inside out": [OUTER[:, ::-1]],
    "wound at random": [flipped_at_random(OUTER)],
    "twice": [OUTER, OUTER],
    "two-sided": [OUTER, OUTER[:, ::-1]],
    "nested": [OUTER, INNER],
    "overlapping, one inside out": [OUTER, (OUTER + 0.5)[:, ::-1]],
    "sharing a wall": [OUTER, box((4, 0, 0), (8, 4, 4))],
    "with a collapsed face": [OUTER, OUTER[:1, [0, 0, 1]]],
}


@pytest.mark.parametrize("scale", [1, [-1, 2, 0.5]])
@pytest.mark.parametrize("case", SOLID_AT_THE_CENTRE)
def test_a_watertight_surface_has_an_inside(case, scale):
    surface = geometry("surface", np.concatenate(SOLID_AT_THE_CENTRE[case]), scale=scale)
    assert is_inside(surface, np.multiply([2, 2, 2], scale))
    assert not is_inside(surface, np.multiply([2, 2, 5], scale))
    assert surface.warnings == []


def test_seams_as_narrow_as_rounding_are_closed_and_nothing_moves():
    noise = np.random.default_rng(0).uniform(-1, 1, OUTER.shape)
    surface = geometry("surface", OUTER + 1e-15 * noise)
    assert is_inside(surface, [2, 2, 2])
    assert surface.warnings == []
    assert (surface.triangles == OUTER + 1e-15 * noise).all()
    assert geometry("surface", OUTER + 1e-6 * noise).warnings[0].startswith("the surface is open")


def test_a_real_file_with_such_seams_is_watertight():
    path = ROBOTS / "allegro_hand_description/meshes/link_1.0.STL"
    assert trimesh.load_mesh(path).is_watertight
    assert mesh_geometry(so.Mesh.load(path, mode="surface")).warnings == []


def test_a_shell_wound_inwards_is_a_cavity():
    surface = geometry("surface", OUTER, INNER[:, ::-1])
    assert [is_inside(surface, [x, 2, 2]) for x in (-1, 0.5, 2)] == [False, True, False]
    assert surface.seeds.tolist() == [0, 12]


def test_an_open_surface_has_no_inside_and_says_so():
    surface = geometry("surface", OUTER[:-1])
    assert not is_inside(surface, [2, 2, 2])
    assert surface.warnings[0].startswith("the surface is open")


def test_a_sheet_on_a_solid_does_not_take_its_inside_away():
    fin = np.array([[[0, 0, 0], [0, 0, 4], [-1, -1, 2]]])
    surface = geometry("surface", np.r_[OUTER, fin])
    assert is_inside(surface, [2, 2, 2])
    assert "(1 of 13 triangles) is open" in surface.warnings[0]


@pytest.mark.parametrize("as_cubes", [False, True], ids=["outer surface", "each cube's surface"])
@pytest.mark.parametrize("seed", range(20))
def test_random_cubes_that_meet_at_faces_edges_and_corners(seed, as_cubes):
    rng, turn = np.random.default_rng(seed), Rotation.random(random_state=seed).as_matrix()
    grid = list(itertools.product(range(4), repeat=3))
    filled = {cell for cell in grid if rng.random() < 0.55}
    groups = [{cell} for cell in filled] if as_cubes else [filled]
    surface = geometry("surface", np.concatenate([voxels(g) for g in groups]) @ turn)
    assert surface.warnings == []
    inside = {cell for cell in grid if is_inside(surface, np.add(cell, 0.5) @ turn)}
    # A sealed hollow that touches another wall may count as solid, which errs on the safe side.
    sealed = binary_fill_holes(np.reshape([cell in filled for cell in grid], (4, 4, 4)))
    assert filled <= inside <= {cell for cell in grid if sealed[cell]}
