"""Edges that must not be free, and edges that must."""

import numpy as np
import pytest
import trimesh

import standoff as so
from tests.scenes.edge_trials import faults
from tests.scenes.peer import boxes_around, configurations, panda
from tests.scenes.test_scenes import slider


def surface(mesh):
    return so.Mesh.from_arrays(mesh.vertices, mesh.faces, mode="surface")


def carried(shape, kind, base=None, **joint):
    joint = {"name": "j", "type": kind, "parent": "base", "child": "tip"} | joint
    return so.Robot(links={"base": base, "tip": shape}, joints=[joint])


def open_bin():
    """Its floor is at z = 0, and its walls at ±0.5."""
    box = trimesh.creation.box(bounds=[[-0.5, -0.5, 0], [0.5, 0.5, 0.4]])
    return so.Mesh.from_arrays(
        box.vertices, box.faces[box.face_normals[:, 2] < 0.5], mode="surface"
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_edges_get_no_false_verdict(seed):
    assert faults(seed, 90) == []


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1, 1e3, 1e6, 1e9])
def test_a_point_never_passes_a_wall_with_no_thickness(scale):
    scene = so.Scene(
        robots={"r": carried(so.Point([0, 0, 0]), "prismatic")}, bodies={"wall": so.Box([0, 1, 1])}
    )
    ends = np.random.default_rng(0).uniform([-2000, 0], [0, 1000], (50, 2))
    edges = scale * np.vstack([[-2000, 1000], ends])[..., None]
    assert not scene.motion_free(edges, contact_tolerance=0).any()
    for edge, motion in zip(edges, scene.check_motions(edges, contact_tolerance=0), strict=True):
        assert motion.verdict == "blocked"
        assert motion.q[0] == pytest.approx(0, abs=1e-13 * (1 + np.ptp(edge)))


@pytest.mark.parametrize(("kind", "dof"), [("planar", 3), ("floating", 6)])
def test_a_base_is_checked_against_the_room_that_it_drives_in(kind, dof):
    wall = so.Box([0.1, 9, 9]).at([2, 0, 0])
    scene = so.Scene(robots={"r": carried(so.Sphere(0.3), kind, wall, axis=[0, 0, 1])})
    motion = scene.check_motion([[0] * dof, [4] + [0] * (dof - 1)])
    assert (motion.verdict, motion.pair) == ("blocked", ("r/base", "r/tip"))
    assert motion.q[0] == pytest.approx(1.65, abs=1e-4)


def test_a_chassis_and_a_wheel_under_a_root_with_no_shape_are_checked():
    joints = [
        {"name": "weld", "type": "fixed", "parent": "root", "child": "chassis"},
        {"name": "axle", "type": "continuous", "parent": "root", "child": "wheel"},
    ]
    links = {"root": None, "chassis": so.Box([1, 1, 1]), "wheel": so.Sphere(0.1)}
    scene = so.Scene(robots={"r": so.Robot(links=links, joints=joints)})
    assert scene.pairs() == [("r/chassis", "r/wheel")]


def test_a_negative_margin_lets_no_surface_through_another():
    ball = trimesh.creation.icosphere(4, 0.01)
    bowl = so.Mesh.from_arrays(
        ball.vertices, ball.faces[ball.face_normals[:, 2] < 0], mode="surface"
    )
    wall = so.Mesh.from_arrays([[0, -9, -9], [0, 9, -9], [0, 0, 9]], [[0, 1, 2]], mode="surface")
    scene = so.Scene(robots={"r": carried(bowl, "prismatic")}, bodies={"wall": wall})
    for ask in (scene.check_motion, scene.motion_free):
        with pytest.raises(so.InvalidInput, match=r"margin: .*'r/tip' could pass through 'wall'"):
            ask([[-1], [1]], -0.003)
    with pytest.raises(so.InvalidInput, match=r"margins: .*'r/tip' could pass through 'wall'"):
        scene.edit(margins=[("r", "wall", -0.003)]).motion_free([[-1], [1]])
    assert scene.collides([[-0.02], [-0.005], [0.0]], -0.003).tolist() == [False, True, True]


def test_a_negative_margin_lets_no_thin_solid_through_another():
    plate = so.Box([0.002, 1, 1])
    scene = so.Scene(robots={"r": carried(plate, "prismatic")}, bodies={"wall": plate})
    with pytest.raises(so.InvalidInput, match="could pass through"):
        scene.motion_free([[-1], [1]], -0.0021)
    motion = scene.check_motion([[-1], [1]], -0.0015)
    assert (motion.verdict, motion.q[0]) == ("blocked", pytest.approx(-0.0005, abs=1e-4))


@pytest.mark.parametrize("floor", ["open", "closed"])
def test_a_part_is_lifted_off_a_surface_but_not_pushed_through_it(floor):
    slab = surface(trimesh.creation.box(bounds=[[-0.5, -0.5, -0.2], [0.5, 0.5, 0]]))
    scene = so.Scene(
        robots={"part": so.Robot.free_body(so.Box([0.1] * 3))},
        bodies={"bin": open_bin() if floor == "open" else slab},
    )
    rest, up, down, aside = ([x, 0, z, 0, 0, 0] for x, z in ((0, 0.05), (0, 1), (0, -1), (1, 0.05)))
    assert not scene.motion_free([rest, up])
    scene = scene.edit(margins=[("part", "bin", -0.001)])
    assert scene.motion_free([rest, up])
    assert scene.check_motion([rest, down]).q[2] == pytest.approx(0.049, abs=1e-4)
    if floor == "open":
        assert scene.check_motion([rest, aside]).q[0] == pytest.approx(0.451, abs=1e-4)
    else:
        assert not scene.motion_free([[0, 0, -0.1, 0, 0, 0]])


def test_a_base_is_proved_for_a_hundred_metres_a_millimetre_above_the_floor():
    base = so.Cylinder(0.3, 0.2).at([0, 0, 0.101])
    scene = so.Scene(
        robots={"r": carried(base, "planar", axis=[0, 0, 1])},
        bodies={"floor": so.Box([300, 300, 1]).at([0, 0, -0.5])},
    )
    assert scene.check_motion([[0, 0, 0], [100, 0, 0]]).steps == 1
    assert scene.motion_free([[0, 0, 0], [100, 20, 3]])
    assert not scene.motion_free([[0, 0, 0], [100, 20, 3]], 0.001)


def test_the_short_way_and_the_long_way_agree_on_every_form_of_input():
    scene = so.Scene(robots={"arm": panda()}, bodies=boxes_around(20))
    edges = (
        configurations(panda(), 200, seed=3).reshape(100, 2, -1).astype(np.float32).astype(float)
    )
    motions, nearest = scene.check_motions(edges), scene.clearance_batch(edges[:, 0])
    free = [bool(motion) for motion in motions]
    assert 10 < sum(free) < 90
    assert scene.motion_free(edges).tolist() == scene.motion_free(edges.tolist()).tolist() == free
    assert scene.motion_free([edges[0], edges[1][[0, 1, 0]]]).tolist() == free[:2]
    for form in (np.asarray, np.asfortranarray, np.float32, np.ndarray.tolist, tuple):
        for edge, motion, row in zip(map(form, edges), motions, nearest, strict=True):
            assert scene.motion_free(edge) is bool(motion)
            assert scene.check_motion(edge).to_dict() == motion.to_dict()
            assert scene.collides(edge[0]) is row.colliding
            assert scene.clearance(edge[0]).gradient.tolist() == row.gradient.tolist()


@pytest.mark.parametrize("bad", [[np.nan], [1e31], [10**400], [True], ["1"], [None], [0, 0], []])
def test_the_short_way_keeps_every_check(bad):
    scene = so.Scene(robots={"r": slider()}, bodies={"wall": so.Box([1, 9, 9]).at([3.5, 0, 0])})
    asks = [
        scene.clearance,
        lambda q: scene.motion_free([[0], q]),
        lambda q: scene.check_motion([q]),
    ]
    asks += [
        scene.collides,
        lambda q: scene.collides([0], q),
        lambda q: scene.motion_free([[0]], q),
    ]
    for ask in asks[:3] if bad == [] else asks:
        with pytest.raises(so.InvalidInput):
            ask(bad)
    if len(bad) == 1:
        with pytest.raises(so.InvalidInput, match="margin"):
            scene.motion_free([[0], [1]], bad[0])


def test_a_crowd_of_moving_bodies_has_the_pairs_of_a_plain_loop():
    rng, count = np.random.default_rng(0), 400
    radii, centres = rng.uniform(0.01, 0.05, count), rng.uniform(0, 2, (count, 3))
    scene = so.Scene(moving={str(i): so.Sphere(r) for i, r in enumerate(radii)})
    poses = {str(i): so.Pose(centre).matrix for i, centre in enumerate(centres)}
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2) - radii[:, None] - radii
    gaps[np.tril_indices(count)] = np.inf
    found = {each.pair: each.distance for each in scene.near_pairs(within=0.05, poses=poses)}
    assert found == pytest.approx(
        {(str(a), str(b)): gaps[a, b] for a, b in np.argwhere(gaps < 0.05)}
    )
    assert scene.clearance(poses=poses).distance == pytest.approx(gaps.min())
    touching = [(str(a), str(b)) for a, b in np.argwhere(gaps < 0)]
    assert scene.collides(poses=poses, ignore=touching[1:])
    assert not scene.collides(poses=poses, ignore=touching)


def meshed_wall(side):
    y, z = np.meshgrid(*[np.linspace(-0.25, 0.25, side)] * 2)
    grid = np.arange(side**2).reshape(side, side)
    corners = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    quads = np.stack(corners, axis=-1).reshape(-1, 4)
    points = np.c_[0 * y.ravel(), y.ravel(), z.ravel()]
    return so.Mesh.from_arrays(points, np.r_[quads[:, :3], quads[:, [0, 2, 3]]], mode="surface")


@pytest.mark.parametrize("side", [2, 11, 101])
@pytest.mark.parametrize("wall_moves", [False, True])
def test_a_tip_enters_a_wall_by_its_margin_however_that_is_meshed(side, wall_moves):
    tool = so.Cone(0.02, 0.3).at([-0.15, 0.031, 0.102], rpy=[0, np.pi / 2, 0])  # with its tip at 0
    mover, still = (meshed_wall(side), tool) if wall_moves else (tool, meshed_wall(side))
    scene = so.Scene(robots={"r": carried(mover, "prismatic")}, bodies={"still": still})
    depths = np.array([[-0.1], [0.001], [0.0048], [0.0052], [0.05]]) * (-1 if wall_moves else 1)
    assert scene.collides(depths, -0.005).tolist() == [False, False, False, True, True]
    assert scene.motion_free(depths[:3], -0.005)
    assert not scene.motion_free(depths[[0, -1]], -0.005)
    assert abs(scene.check_motion(depths, -0.005).q[0]) == pytest.approx(0.005, abs=1.01e-4)


def test_a_tip_does_not_enter_a_scan_between_its_points():
    y, z = np.mgrid[-0.1:0.1:0.002, -0.1:0.1:0.002].reshape(2, -1)
    tool = so.Cone(0.02, 0.3).at([-0.15, 0, 0], rpy=[0, np.pi / 2, 0])
    wall = so.Cloud(np.c_[0 * y, y, z], 0.002)
    scene = so.Scene(robots={"r": carried(tool, "prismatic")}, bodies={"wall": wall})
    assert scene.motion_free([[-0.1], [-0.003]], -0.005)
    assert scene.check_motion([[-0.1], [0.05]], -0.005).q[0] < 0.005
    assert scene.collides([0.02], -0.005)


def test_a_part_slides_along_the_edge_between_a_floor_and_a_wall():
    scene = so.Scene(
        robots={"part": so.Robot.free_body(so.Box([0.1] * 3))}, bodies={"bin": open_bin()}
    )
    path = [[0.4505, y, 0.0495, 0, 0, 0] for y in (-0.2, 0.2)]  # 0.5 mm into each, so 0.71 in all
    assert scene.motion_free(path, -0.001)
    assert not scene.motion_free(path, -0.0006)
