import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import standoff as so
from tests.pairs.test_non_convex import CUBE
from tests.robot_data import PACKAGE_DIRS, ROBOTS
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF, Peer, boxes_around, configurations, panda

BOXES = boxes_around(20)


@pytest.fixture(scope="module")
def scene():
    return so.Scene(robots={"arm": panda()}, bodies=BOXES)


def slider(**joint):
    """A ball of radius 0.1 that slides along x from a base, which is a ball below it."""
    links = {"base": so.Sphere(0.1).at([0, 0, -1]), "tip": so.Sphere(0.1)}
    slide = {"name": "slide", "type": "prismatic", "parent": "base", "child": "tip"}
    return so.Robot(links=links, joints=[slide | joint])


def test_the_pandas_pairs_and_clearances_are_pinocchios(scene):
    peer = Peer(PANDA_URDF, panda(), BOXES)
    peer.pair_all_but(PANDA_SRDF)
    assert set(map(frozenset, scene.pairs())) == peer.named_pairs()
    qs = configurations(panda(), 300, seed=1)
    expected = np.array([peer.clearance(q) for q in qs])
    results = scene.clearance_batch(qs)
    assert_allclose(results.distance, expected, atol=1e-5, rtol=0)
    assert (results.status == "converged").all()
    assert expected.min() < 0 < expected.max()
    for margin in (-0.02, 0, 0.03):
        assert_array_equal(scene.collides(qs, margin), expected <= margin)


@pytest.mark.parametrize(
    "urdf",
    [
        "ur_description/urdf/ur5_robot.urdf",
        "solo_description/robots/solo12.urdf",
        "anymal_b_simple_description/robots/anymal.urdf",
    ],
)
def test_other_robots_clearances_are_pinocchios(urdf):
    robot = so.Robot.from_urdf(ROBOTS / urdf, package_dirs=PACKAGE_DIRS)
    scene, peer = so.Scene(robots={"arm": robot}, bodies=BOXES), Peer(ROBOTS / urdf, robot, BOXES)
    peer.pair(scene.pairs())
    qs = configurations(robot, 20, seed=2)
    assert_allclose(
        scene.clearance_batch(qs).distance, [peer.clearance(q) for q in qs], atol=1e-5, rtol=0
    )


def test_near_pairs_are_those_of_brute_force(scene):
    for q in configurations(panda(), 5, seed=3):
        poses = {f"arm/{link}": pose for link, pose in panda().link_poses(q).items()}
        shapes = {f"arm/{link}": shape for link, shape in panda().links.items()} | BOXES
        every = {
            (a, b): so.distance(
                shapes[a], shapes[b], pose_a=poses.get(a), pose_b=poses.get(b)
            ).distance
            for a, b in scene.pairs()
        }
        found = scene.near_pairs(q, within=0.5)
        assert len(found) > 32  # more than there is room for at first
        assert {c.pair: c.distance for c in found} == pytest.approx(
            {k: d for k, d in every.items() if d <= 0.5}, abs=1e-6
        )
        nearest = scene.clearance(q)
        assert nearest.distance == pytest.approx(found[0].distance, abs=1e-6)
        assert_allclose(sum(c.point for c in nearest.components_a), nearest.point_a, atol=1e-12)


def test_gradients_match_finite_differences_with_every_kind_of_joint():
    mimic = {"joint": "turn", "multiplier": -1.7, "offset": 0.2}
    joints = [
        {"name": "cart", "type": "planar", "parent": "a", "child": "b", "axis": [1, 1, 3]},
        {"name": "turn", "type": "continuous", "parent": "b", "child": "c", "axis": [1, 2, 3]},
        {"name": "copy", "type": "revolute", "parent": "c", "child": "d", "mimic": mimic},
        {"name": "push", "type": "prismatic", "parent": "d", "child": "e", "mimic": mimic},
    ]
    origin = {"origin": {"position": [0.3, 0.1, 0], "rpy": [0.1, 0.2, 0.3]}}
    egg = so.Ellipsoid([0.1, 0.2, 0.3])
    chain = so.Robot(links=dict.fromkeys("abcde", egg), joints=[joint | origin for joint in joints])
    robots = {
        "chain": chain,
        "drone": so.Robot.free_body(egg),
        "arm": panda().at([0, 1, 0], rpy=[0, 0, 1]),
    }
    scene = so.Scene(robots=robots, bodies={"rock": egg.at([1, 0, 0])}, self_collision=True)

    def distances(q):
        found = scene.near_pairs(q, within=100, tolerance=1e-11)
        return {c.pair: c for c in found if not c.pair[0].startswith("arm")}

    for q in configurations(scene, 3, seed=4) / 4:
        here = distances(q)
        assert min(c.distance for c in here.values()) < 0.1
        for k, step in enumerate(1e-5 * np.eye(len(q))):
            ahead, behind = distances(q + step), distances(q - step)
            slopes = [(ahead[pair].distance - behind[pair].distance) / 2e-5 for pair in here]
            assert_allclose([c.gradient[k] for c in here.values()], slopes, atol=1e-4)


def test_batches_are_the_single_answers_on_any_number_of_threads(scene):
    qs = configurations(panda(), 200, seed=5)
    one, many = (scene.clearance_batch(qs, threads=n) for n in (1, 3))
    assert one.to_dict() == many.to_dict()
    for q, row in zip(qs[:20], one, strict=False):
        single = scene.clearance(q)
        assert (single.pair, single.distance) == (row.pair, row.distance)
        assert_array_equal(single.gradient, row.gradient)


def test_which_pairs_are_checked():
    held = so.Attachment("one/tip", so.Sphere(0.1), touches=["two/tip"])
    scene = so.Scene(
        robots={"one": slider(), "two": slider()},
        bodies={"wall": so.Sphere(1), "floor": so.Sphere(1)},
        attached={"cup": held},
        moving={"ball": so.Sphere(1)},
        ignore=[("floor", "two/tip"), ("ball", "wall")],
    )
    assert set(scene.pairs()) == {
        *(("one/tip", other) for other in ("two/base", "two/tip", "wall", "floor", "ball")),
        *(("two/tip", other) for other in ("wall", "ball")),
        *((other, "cup") for other in ("one/base", "two/base")),
        *(("cup", other) for other in ("wall", "floor")),
        *((other, "ball") for other in ("one/base", "two/base", "floor", "cup")),
        ("one/base", "two/tip"),
    }


def test_self_collision_can_be_left_out():
    scene = so.Scene(robots={"arm": panda()}, bodies=BOXES, self_collision=False)
    assert {b for _, b in scene.pairs()} == BOXES.keys()


def test_a_query_adds_bodies_attachments_and_ignored_pairs_for_itself_alone():
    scene = so.Scene(robots={"r": slider()}, bodies={"wall": so.Box([1, 9, 9]).at([3.5, 0, 0])})
    post = {"post": so.Sphere(0.2).at([1, 1, 0])}
    held = {"rod": so.Attachment("r/tip", so.Sphere(0.3).at([1.5, 0, 0]))}
    for added, pair, distance in [
        ({"bodies": post}, ("r/tip", "post"), 0.7),
        ({"bodies": post, "ignore": [("post", "r/tip")]}, ("r/tip", "wall"), 1.9),
        ({"bodies": post, "attached": held}, ("rod", "wall"), 0.2),
        ({}, ("r/tip", "wall"), 1.9),
    ]:
        result = scene.clearance([1], **added)
        assert (result.pair, result.distance) == (pair, pytest.approx(distance))
    assert scene.collides([1.3], attached=held) is True
    assert scene.collides([1.3]) is False


def test_padding_by_robot_link_and_body():
    parts = {"robots": {"r": slider()}, "bodies": {"ball": so.Sphere(0.4).at([2, 0, 0])}}
    for padding, expected in (
        ({"r": 0.2}, 1.3),
        ({"r": 0.2, "r/tip": 0}, 1.5),
        ({"r/tip": 0.1, "ball": 0.3}, 1.1),
    ):
        assert so.Scene(**parts, padding=padding).clearance([0]).distance == pytest.approx(expected)


def test_moving_bodies_need_no_robot():
    scene = so.Scene(moving={"a": so.Sphere(1).at([0, 1, 0]), "b": so.Box([2, 2, 2])})
    row = np.array([so.Pose([x, 1, 0]).matrix for x in (5, 1.5)])
    results = scene.clearance_batch(poses={"a": np.eye(4), "b": row})
    assert_allclose(results.distance, [3, -0.5])
    assert scene.collides(poses={"a": so.Pose([0, 0, 0]), "b": row}).tolist() == [False, True]
    row[1, 0, 0] = 2
    with pytest.raises(so.InvalidInput, match=r"poses\.b\.1.*not a rotation"):
        scene.clearance_batch(poses={"a": np.eye(4), "b": row})
    with pytest.raises(so.InvalidInput, match="no pose for 'b'"):
        scene.clearance(poses={"a": np.eye(4)})


def test_a_link_inside_a_closed_surface_collides():
    scene = so.Scene(
        robots={"r": slider()},
        bodies={"block": CUBE.at([5, 0, 0]), "near": so.Sphere(0.1).at([5, 0.3, 0])},
    )
    assert scene.collides([[5], [3]]).tolist() == [True, False]
    assert scene.clearance([5]).pair == ("r/tip", "block")
    assert scene.check_motion([[5], [5.1]]).verdict == "blocked"


def test_a_scene_with_no_pairs_says_so():
    scene = so.Scene(robots={"r": slider()})
    with pytest.raises(so.InvalidInput, match="no pair to check"):
        scene.clearance([0])
    assert (scene.collides([0]), scene.near_pairs([0], within=1)) == (False, [])
    assert "no pair" in scene.check_motion([[0], [1]]).warnings[0]


def test_joint_values_by_name_and_a_pickled_scene(scene):
    q = configurations(panda(), 1, seed=6)[0]
    expected = scene.clearance(q).distance
    for names in (scene.joint_names, panda().joint_names):
        named = dict(zip(names[::-1], q[::-1], strict=True))
        assert pickle.loads(pickle.dumps(scene)).clearance(named).distance == expected
        assert scene.clearance_batch([named]).distance == [expected]
        assert scene.clearance_batch({k: [v] for k, v in named.items()}).distance == [expected]


@pytest.mark.parametrize(
    ("q", "added", "message"),
    [
        (None, {}, "q: give a value for each of the 8 joints"),
        ([0] * 9, {}, "q: needs 8 joint values"),
        ([0, np.nan, *[0] * 6], {}, r"q\.1.*finite"),
        ({"elbow": 1}, {}, "unknown joint 'elbow'.*arm/panda_joint1"),
        ({"panda_joint1": 1}, {}, "no value for.*panda_joint2"),
        ([0] * 8, {"ignore": [("box1", "arm/hand")]}, "ignore.*'arm/hand'.*arm/panda_hand"),
        ([0] * 8, {"bodies": {"box1": so.Sphere(1)}}, "'box1' is used 2 times"),
        ([0] * 8, {"bodys": {}}, "bodys"),
    ],
)
def test_bad_input_names_its_cause(scene, q, added, message):
    with pytest.raises(so.InvalidInput, match=message):
        scene.clearance(q, **added)


def test_a_scene_refuses_changes_that_it_would_not_see(scene):
    copy = so.Scene(**scene.to_dict())
    assert copy == scene
    assert "panda_hand" in copy.robots["arm"].link_poses([0] * 8)
    for things in (scene.bodies, scene.moving, copy.robots, copy.robots["arm"].links):
        with pytest.raises(TypeError, match="never change"):
            things["new"] = so.Sphere(1)


def test_a_huge_floor_costs_other_pairs_no_accuracy():
    floor = {"floor": so.Box([1e8, 1e8, 1]).at([0, 0, -3])}
    scene = so.Scene(robots={"arm": panda()}, bodies=BOXES | floor)
    assert (scene.clearance_batch(configurations(panda(), 100, seed=7)).status == "converged").all()


def test_a_robot_without_collision_geometry_warns(tmp_path):
    (tmp_path / "ghost.urdf").write_text('<robot name="ghost"><link name="base"/></robot>')
    with pytest.warns(UserWarning, match="no <collision>"):
        so.Robot.from_urdf(tmp_path / "ghost.urdf")
