"""What is inside a surface, whatever its winding, and what is a hollow."""

import itertools

import numpy as np
import pytest
import trimesh
from scipy.ndimage import binary_fill_holes
from scipy.spatial.transform import Rotation

import standoff as so
from standoff.geometry.meshes import mesh_geometry
from tests import assemblies
from tests.assemblies import colliding
from tests.formats.files import ascii_stl, binary_stl, box, voxels
from tests.robot_data import ROBOTS


def surface(*parts, scale=None, write=ascii_stl):
    return so.Mesh(write(np.concatenate(parts)), "stl", scale, "surface")


def along_x(mesh, *xs):
    """Which of some points on the line y = z = 2 are inside."""
    return colliding(mesh, [[x, 2, 2] for x in xs]).tolist()


def turned(triangles, which=slice(None)):
    triangles = triangles.copy()
    triangles[which] = triangles[which, ::-1]
    return triangles


def cube(half):
    return box([2 - half] * 3, [2 + half] * 3)


OUTER, INNER = cube(2), cube(1)
SOLID_AT_THE_CENTRE = {
    "plain": [OUTER],
    "inside out": [turned(OUTER)],
    "wound at random": [turned(OUTER, [0, 3, 4, 9])],
    "twice": [OUTER, OUTER],
    "two-sided": [OUTER, turned(OUTER)],
    "nested": [OUTER, INNER],
    "nested, the inner two-sided": [OUTER, turned(INNER), INNER],
    "nested, the inner wound both ways": [OUTER, turned(INNER, slice(1, None))],
    "overlapping, one inside out": [OUTER, turned(OUTER + 0.5)],
    "sharing a wall": [OUTER, box((4, 0, 0), (8, 4, 4))],
    "with a collapsed face": [OUTER, OUTER[:1, [0, 0, 1]]],
    "inside out, on its host's floor": [OUTER, turned(box((1, 1, 0), (3, 3, 3)))],
    "a hollow that another solid fills": [OUTER, turned(INNER), cube(1.5) + 0.1],
    "a hollow in two solids with one floor": [OUTER, box((0, 0, 0), (4, 4, 4.5)), turned(INNER)],
}


@pytest.mark.parametrize("scale", [1, [-1, 2, 0.5]])
@pytest.mark.parametrize("case", SOLID_AT_THE_CENTRE)
def test_a_watertight_surface_has_an_inside(case, scale):
    mesh = surface(*SOLID_AT_THE_CENTRE[case], scale=scale)
    assert colliding(mesh, np.multiply([[2, 2, 2], [2, 2, 5]], scale)).tolist() == [True, False]
    assert mesh_geometry(mesh).warnings == []


UNIT, TALL = box((0, 0, 0), (1, 1, 1)), box((0, 0, 0), (1, 1, 2))
BESIDE = box((1, 0, 0), (2, 1, 1))
SHARING = {
    **{f"triangle {i} reversed": [turned(UNIT, i), TALL] for i in range(0, 12, 2)},
    "a box reversed": [UNIT, turned(TALL)],
    "two-sided beside a neighbour": [UNIT, turned(UNIT), BESIDE],
    "repeated triangles": [UNIT, UNIT[2:5], BESIDE, TALL[:3], TALL],
}


@pytest.mark.parametrize("case", SHARING)
def test_solids_that_share_faces_do_not_cancel(case):
    result = so.distance(surface(*SHARING[case], write=binary_stl), so.Sphere(0.1).at([0.5] * 3))
    assert result.distance == pytest.approx(-0.6, abs=1e-6)
    assert result.status == "converged"


def test_random_assemblies_against_their_plain_union():
    assert [fault for seed in range(50) for fault in assemblies.faults(seed)] == []


def test_a_shell_that_passes_through_itself_is_solid_where_it_overlaps():
    turns = np.arange(5) * 4 * np.pi / 5
    star = np.c_[np.cos(turns), np.sin(turns), np.zeros(5)]
    sides = [[star[i - 1], star[i], [0, 0, 1]] for i in range(5)]
    both = np.r_[sides, turned(np.multiply(sides, [1, 1, -1]))]
    assert colliding(
        surface(both), [[0.01, 0.02, 0.1], [0.7, 0, 0.1], [-0.7, 0, 0.1]]
    ).tolist() == [
        True,
        True,
        False,
    ]


def test_a_closed_surface_with_one_side_has_an_inside():
    """Four faces of an octahedron and its three squares, which enclose four of the octants."""
    x, y, z = np.eye(3)
    faces = [[a * x, b * y, a * b * z] for a in (1, -1) for b in (1, -1)]
    for u, v in ((x, y), (y, z), (z, x)):
        faces += [[u, v, -u], [u, -v, -u]]
    found = colliding(surface(np.array(faces)), [[0.1, 0.2, 0.3], [0.1, 0.2, -0.3]])
    assert found.tolist() == [True, False]


def test_seams_as_narrow_as_rounding_are_closed_and_nothing_moves():
    noise = np.random.default_rng(0).uniform(-1, 1, OUTER.shape)
    mesh = surface(OUTER + 1e-15 * noise)
    assert along_x(mesh, 2) == [True]
    assert mesh_geometry(mesh).warnings == []
    assert (mesh_geometry(mesh).triangles == OUTER + 1e-15 * noise).all()
    assert (
        mesh_geometry(surface(OUTER + 1e-6 * noise)).warnings[0].startswith("the surface is open")
    )


def test_a_real_file_with_such_seams_is_watertight():
    path = ROBOTS / "allegro_hand_description/meshes/link_1.0.STL"
    assert trimesh.load_mesh(path).is_watertight
    assert mesh_geometry(so.Mesh.load(path, mode="surface")).warnings == []


def test_an_open_surface_has_no_inside_and_says_so():
    assert along_x(surface(OUTER[:-1]), 2) == [False]
    assert mesh_geometry(surface(OUTER[:-1])).warnings[0].startswith("the surface is open")


FIN = np.array([[[0, 0, 0], [0, 0, 4], [-1, -1, 2]]])


def test_a_sheet_on_a_solid_does_not_take_its_inside_away():
    assert along_x(surface(OUTER, FIN), 2) == [True]
    assert "(1 of 13 triangles) is open" in mesh_geometry(surface(OUTER, FIN)).warnings[0]


HOLLOW = {
    "plain": [OUTER, turned(INNER)],
    "all inside out": [turned(OUTER), INNER],
    "all twice": [OUTER, turned(INNER)] * 2,
    "some faces twice": [OUTER, OUTER[:5], turned(INNER), turned(INNER)[7:]],
    "with a sheet on the host": [OUTER, FIN, turned(INNER)],
    "the host shares a wall": [OUTER, box((4, 0, 0), (8, 4, 4)), turned(INNER)],
    "with a block on its floor": [OUTER, turned(INNER), box((1.2, 1.2, 1), (1.5, 1.5, 1.5))],
}


@pytest.mark.parametrize("case", HOLLOW)
def test_a_shell_wound_the_other_way_is_a_hollow(case):
    assert along_x(surface(*HOLLOW[case]), -1, 0.5, 2) == [False, True, False]


def test_a_solid_in_a_hollow_may_have_a_hollow_too():
    mesh = surface(turned(cube(0.25)), OUTER, cube(0.5), turned(INNER))
    assert along_x(mesh, 0.5, 1.25, 1.6, 2) == [True, False, True, False]


def test_any_number_of_hollows():
    centres = np.array(list(itertools.product(range(1, 8), repeat=3))) / 2
    mesh = surface(OUTER, *(turned(box(at - 0.1, at + 0.1)) for at in centres))
    assert not colliding(mesh, centres).any()
    assert colliding(mesh, centres + 0.25).all()


def test_a_reversed_rod_across_a_ring_is_solid():
    ring = trimesh.creation.torus(1, 0.4).triangles
    mesh = surface(ring, turned(box((-1.1, -0.2, -0.2), (1.1, 0.2, 0.2))), write=binary_stl)
    for x in (0, 0.9):
        assert so.distance(mesh, so.Sphere(0.05).at([x, 0, 0])).upper_bound < -0.2


def test_a_reversed_rod_across_a_hollow_is_solid():
    rod = turned(box((0.5, 1.8, 1.8), (3.5, 2.2, 2.2)))
    assert along_x(surface(OUTER, turned(INNER), rod), 0.7, 2) == [True, True]


@pytest.mark.parametrize("seed", range(10))
def test_a_shell_flush_with_its_host_is_solid_after_rounding(seed):
    turn = Rotation.random(random_state=seed).as_matrix()
    mesh = surface(OUTER @ turn, turned(box((1, 1, 0), (3, 3, 3))) @ turn, write=binary_stl)
    assert colliding(mesh, [[2, 2, 2] @ turn]).all()


@pytest.mark.parametrize("as_cubes", [False, True], ids=["outer surface", "each cube's surface"])
@pytest.mark.parametrize("seed", range(20))
def test_random_cubes_that_meet_at_faces_edges_and_corners(seed, as_cubes):
    rng, turn = np.random.default_rng(seed), Rotation.random(random_state=seed).as_matrix()
    filled = rng.random((4, 4, 4)) < 0.55
    cells = set(map(tuple, np.argwhere(filled).tolist()))
    groups = [{cell} for cell in cells] if as_cubes else [cells]
    mesh = surface(np.concatenate([voxels(g) for g in groups]) @ turn)
    assert mesh_geometry(mesh).warnings == []
    inside = colliding(mesh, (np.argwhere(filled | True) + 0.5) @ turn).reshape(4, 4, 4)
    assert inside[filled].all()
    assert binary_fill_holes(filled)[inside].all()
