"""Planes in scenes and motions, against the heights of the links' vertices."""

import numpy as np
import pytest
from pytest import approx

import standoff as so

FLOOR = so.Plane()
CORNERS = np.array(np.meshgrid(*[[-0.1, 0.1]] * 3)).reshape(3, -1).T
TILTED = so.Pose([0.3, 0, -0.4], rpy=[0.3, -0.2, 1])


def robot(kind, shape, **joint):
    joints = [{"name": "j", "type": kind, "parent": "world", "child": "base", **joint}]
    return so.Robot(links={"world": None, "base": shape}, joints=joints)


def two_links(shape):
    joints = [
        {"name": "a", "type": "continuous", "parent": "world", "child": "upper", "axis": [0, 1, 0]},
        {"name": "b", "type": "continuous", "parent": "upper", "child": "lower", "axis": [1, 0, 1]}
        | {"origin": {"position": [0.3, 0, 0]}},
    ]
    return so.Robot(
        links={"world": None, "upper": None, "lower": shape.at([0.3, 0, 0])}, joints=joints
    )


def heights(arm, qs):
    points = np.column_stack([CORNERS + np.array([0.3, 0, 0]), np.ones(8)])
    back = np.linalg.inv(TILTED.matrix)
    return np.array([(back @ arm.link_poses(q)["lower"] @ points.T)[2].min() for q in qs])


SHAPES = {
    "box": so.Box([0.2] * 3),
    "cloud": so.Cloud(CORNERS),
    "surface": so.Mesh.from_arrays(CORNERS, [[0, 1, 2], [3, 4, 5], [5, 6, 7]], mode="surface"),
}
WAYS = {
    "fixed": lambda: ({"bodies": {"floor": FLOOR.at(TILTED)}}, {}),
    "moving": lambda: ({"moving": {"floor": FLOOR}}, {"poses": {"floor": TILTED.matrix}}),
    "added": lambda: ({}, {"bodies": {"floor": FLOOR.at(TILTED)}}),
    "in a union": lambda: (
        {"bodies": {"floor": so.Union([so.Box([1, 1, 1]).at([9, 9, 9]), FLOOR.at(TILTED)])}},
        {},
    ),
    "padded": lambda: (
        {"bodies": {"floor": so.Union([FLOOR.at([0, 0, -1])]).at(TILTED)}, "padding": {"floor": 1}},
        {},
    ),
}


@pytest.mark.parametrize(
    ("shape", "way"),
    [*(("box", way) for way in WAYS), ("cloud", "fixed"), ("surface", "in a union")],
)
def test_every_query_agrees_with_the_lowest_corner(shape, way):
    arm, (own, more) = two_links(SHAPES[shape]), WAYS[way]()
    scene, rng = so.Scene(robots={"arm": arm}, **own), np.random.default_rng(0)
    qs = rng.uniform(-3, 3, (100, 2))
    expected, found = heights(arm, qs), scene.clearance_batch(qs, **more)
    assert 0.1 < (expected < 0).mean() < 0.9
    assert found.distance == approx(expected, abs=1e-12)
    assert found.gradient[:, 0] == approx(
        (heights(arm, qs + np.array([1e-7, 0])) - expected) / 1e-7, abs=1e-5
    )
    for margin in (0, 0.1, -0.05):
        assert (scene.collides(qs, margin, **more) == (expected <= margin)).all()
    assert (
        scene.near_pairs_batch(qs, 0.2, **more).row.tolist()
        == np.flatnonzero(expected <= 0.2).tolist()
    )

    verdicts = []
    for path in qs[expected > 0][:16].reshape(-1, 2, 2):
        least, sampled = (
            scene.path_clearance(path, **more),
            heights(arm, np.linspace(*path, 150)).min(),
        )
        assert least.lower_bound <= sampled and least.distance == approx(sampled, abs=2e-3)
        verdicts.append(scene.motion_free(path, **more))
        assert verdicts[-1] == (sampled > 0) == bool(motion := scene.check_motion(path, **more))
        assert motion or heights(arm, [motion.q]) == approx(0, abs=2e-4)
    assert len(set(verdicts)) == 2


@pytest.mark.parametrize(("kind", "end"), [("prismatic", [100]), ("planar", [60, 80, 3])])
def test_a_base_slides_100_m_a_millimetre_above_the_floor(kind, end):
    axis = [0, 0, 1] if kind == "planar" else [1, 0, 0]
    base = robot(kind, so.Box([0.8, 0.6, 0.3]).at([0, 0, 0.151]), axis=axis)
    scene, path = (
        so.Scene(robots={"cart": base}, bodies={"floor": FLOOR}),
        [np.zeros(len(end)), end],
    )
    motion = scene.check_motion(path)
    assert motion.verdict == "free" and motion.steps < 100
    assert scene.path_clearance(path).distance == approx(0.001)
    ramp = FLOOR.at(rpy=[0, -2e-5, 0])  # which rises by that millimetre at x = 50
    assert scene.check_motion(path, bodies={"ramp": ramp}).q[0] == approx(47, abs=3)


def test_a_moving_plane_meets_fixed_and_moving_bodies():
    ball = so.Sphere(0.1)
    scene = so.Scene(
        bodies={"far": ball.at([1e4, 0, 1])}, moving={"a": ball, "lid": FLOOR, "b": ball}
    )
    for low in ("far", "a", "b"):
        poses = {
            name: so.Pose([50, 9 * i, 0.9 if name == low else 5]) for i, name in enumerate("ab")
        }
        lowest = 0.9 if low == "far" else 0.8
        for lid, collides in ((lowest - 0.01, False), (lowest + 0.01, True)):
            poses["lid"] = so.Pose([0, 0, lid])
            nearest = scene.clearance(poses=poses)
            assert set(nearest.pair) == {"lid", low} and nearest.distance == approx(lowest - lid)
            assert scene.collides(poses=poses) == collides


def test_each_plane_and_each_part_is_a_near_pair():
    corner = so.Union([FLOOR, FLOOR.at([-0.3, 0, 0], rpy=[0, np.pi / 2, 0]), so.Point([0, 0, 0.7])])
    bell = so.Union([so.Sphere(0.1), so.Sphere(0.1).at([1, 0, 0.05])])
    scene = so.Scene(bodies={"room": corner}, moving={"bell": bell})
    found = scene.near_pairs(within=0.5, parts=True, poses={"bell": so.Pose([0, 0, 0.2])})
    assert [each.distance for each in found] == approx([0.1, 0.15, 0.2, 0.4])


def test_planes_that_have_no_meaning_in_a_scene():
    two, poses = so.Scene(bodies={"floor": FLOOR}, moving={"lid": FLOOR}), {"lid": np.eye(4)}
    with pytest.raises(so.InvalidInput, match=r"'lid' and 'floor' both hold a plane.*`ignore`"):
        two.collides(poses=poses)
    assert two.edit(ignore=[("lid", "floor")]).pairs() == []
    with pytest.raises(so.InvalidInput, match=r"links\.base: no joint may move a plane"):
        so.Scene(robots={"arm": robot("continuous", FLOOR)}).collides([0])
