"""What a mirror's filters and states do once bodies are grasped, welded or turned."""

import pickle
import warnings

import mujoco
import numpy as np
import pytest
from pytest import approx

import standoff as so
from standoff.mujoco import MujocoScene
from standoff.mujoco.at_start import read_mjcf
from tests.mujoco_mirror.test_mirror import model_of

pytestmark = pytest.mark.filterwarnings("error")

TABLE = '<body name="table" pos="0 0 -.1"><geom type="box" size="1 1 .1"/></body>'
ARM = '<body name="arm" pos="0 0 .4"><joint type="slide"/><geom size=".05"/></body>'


def mirrored(world, more=""):
    mirror = MujocoScene(model_of(world, more))
    return mirror.scene, mirror.state(mujoco.MjData(mirror.model))


@pytest.mark.parametrize(
    "cup", ['mocap="true">', 'mocap="false">', "><freejoint/>"], ids=["mocap", "fixed", "free"]
)
def test_a_grasped_body_meets_fixed_and_mocap_bodies(cup):
    lamp = '<body name="lamp" mocap="true" pos="0 0 1"><geom size=".05"/></body>'
    cup = f'<body name="cup" pos="0 0 .2" {cup}<geom size=".05"/></body>'
    scene, state = mirrored(TABLE + lamp + cup + ARM)
    held = so.Scene(**scene.grasp("cup", "arm/arm", **state).to_dict())
    poses = state["poses"]
    down = held.check_motion([[0], [-0.25]], poses=poses)
    assert (down.pair, down.q[0]) == (("cup", "table"), approx(-0.15, abs=2e-4))
    assert held.clearance([0], poses=poses, only=[("cup", "lamp")]).distance == approx(0.7)
    assert ("table", "lamp") not in held.pairs()


def test_a_released_body_does_not_pass_over_its_pose():
    scene, state = mirrored(f'<body name="cup"><freejoint/><geom size=".05"/></body>{ARM}')
    placed = scene.grasp("cup", "arm/arm", **state).release("cup", [0.1])
    with pytest.raises(so.InvalidInput, match=r"'cup' is a fixed body.*before the grasp"):
        placed.collides(**state)


def test_joints_with_slashes_are_found_by_their_own_names():
    arm = """<body name="{0}/base" pos="{1} 0 0">
        <joint name="{0}/j" type="slide" axis="1 0 0"/><geom size=".1"/></body>"""
    scene, _ = mirrored(arm.format("cell/left", 0) + arm.format("right", 1))
    assert scene.clearance({"right/j": 0.5, "cell/left/j": 0.25}).distance == approx(1.05)
    with pytest.raises(so.InvalidInput, match="unknown joint 'j'"):
        scene.clearance({"j": 0, "right/j": 0})


def test_bodies_that_meet_only_the_floor_need_no_rules():
    geom = '<geom size=".01" conaffinity="0"/>'
    balls = "".join(f'<body pos="{i} 0 1"><freejoint/>{geom}</body>' for i in range(300))
    scene, _ = mirrored('<geom type="plane" size="0 0 1"/>' + balls)
    assert not scene.ignore and not any(each.pairs for each in scene.filters.values())
    assert {*scene.pairs()} == {("world", name) for name in scene.moving}
    less = scene.edit(without=["body1"], bodies={"post": so.Sphere(1)})
    assert len(so.Scene(**less.to_dict()).pairs()) == 2 * 299


@pytest.mark.parametrize("count", [2, 40])
def test_the_parts_of_a_free_body_are_not_paired_and_a_grasp_names_those_left(count):
    parts = "".join(f'<body name="p{i}"><geom size=".01"/></body>' for i in range(count))
    scene, state = mirrored(f"<body><freejoint/>{parts}</body>{ARM}")
    assert not scene.ignore
    assert {*scene.pairs()} == {("arm/arm", f"p{i}") for i in range(count)}
    with pytest.warns(UserWarning, match="'p0' is one piece with 'p1'"):
        scene.grasp("p0", "arm/arm", **state)


def test_a_pair_goes_with_its_body():
    ball = '<body name="{0}"><freejoint/><geom name="{0}" size="1" contype="0"/></body>'
    pair = '<contact><pair geom1="a" geom2="b"/></contact>'
    scene, _ = mirrored("".join(map(ball.format, "abc")), pair)
    assert scene.pairs() == [("a", "b")]
    assert so.Scene(**scene.edit(without=["b"]).to_dict()).pairs() == []


@pytest.mark.parametrize("axis", [(0, 0, 1), (1, 0, 0), (0, 1, 0), (0.01, 1, 0), (1, 2, 3)])
def test_a_line_between_two_states_turns_the_short_way(axis):
    model = model_of('<body name="a"><joint type="ball"/><geom size="1"/></body>')
    mirror, data, other = MujocoScene(model), mujoco.MjData(model), mujoco.MjData(model)
    robot, before, step = mirror.scene.robots["a"], mirror.state(data)["q"], 0.2
    for angle in np.arange(step, 14, step):
        mujoco.mju_axisAngle2Quat(data.qpos, axis / np.linalg.norm(axis), angle)
        mujoco.mj_kinematics(model, data)
        q = mirror.state(data)["q"]
        mirror.state(other)  # a second simulation does not disturb the first
        end, middle = (robot.link_poses(at)["a"][:3, :3] for at in (q, (q + before) / 2))
        assert end.ravel() == approx(data.xmat[1], abs=1e-12)
        assert np.arccos((np.trace(end.T @ middle) - 1) / 2) < step
        before = q


def test_a_mirror_that_has_read_states_can_be_pickled():
    mirror = MujocoScene(model_of('<body><joint type="ball"/><geom size="1"/></body>'))
    data = mujoco.MjData(mirror.model)
    for yaw in (3, 4):
        data.qpos = np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)
        assert mirror.state(data)["q"] == approx([0, 0, yaw])
        mirror = pickle.loads(pickle.dumps(mirror))


def test_a_link_with_only_visual_geoms_is_named():
    tip = '<body name="tip"><joint/><geom size=".1" contype="0" conaffinity="0"/></body>'
    with pytest.warns(UserWarning, match="not checked: 'arm/tip'$"):
        mirrored(ARM.replace("</body>", f"{tip}</body>"))


TOOLS = """
<body name="arm" pos="0 0 1" euler="10 20 30"><joint damping="1"/><geom size=".05"/>
  <site name="s" pos=".3 0 .1" euler="0 40 0"/></body>
<body name="probe" pos=".5 0 1"><freejoint/><geom size=".05" pos="0 .1 0"/>
  <site name="t" pos="0 -.1 0" euler="20 0 0"/></body>
<body name="tip" pos=".9 0 1"><freejoint/><geom size=".02"/></body>
"""


@pytest.mark.parametrize(
    "weld",
    [
        'body1="arm" body2="probe"',
        'body1="probe" body2="arm" anchor=".1 0 .2" relpose=".3 .2 0 .9 .1 .2 0"',
        'site1="s" site2="t"',
    ],
)
def test_a_file_attaches_welded_bodies_where_mujoco_brings_them(weld, tmp_path):
    welds = f'<equality><weld body1="probe" body2="tip"/><weld {weld}/></equality>'
    (path := tmp_path / "cell.xml").write_text(
        f'<mujoco><option gravity="0 0 0" viscosity="5" integrator="implicitfast"/>'
        f"<worldbody>{TOOLS}</worldbody>{welds}</mujoco>"
    )
    scene, _, poses = read_mjcf(path)
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_step(model, data := mujoco.MjData(model), 2000)
    assert not poses
    for name, geom in (("probe", 1), ("tip", 2)):
        placed = scene.release(name, data.qpos[:1]).bodies[name]
        assert placed.pose.position == approx(data.geom_xpos[geom], abs=1e-3)


@pytest.mark.parametrize("kind", ["weld", 'connect anchor="0 0 0"'])
def test_a_mirror_names_a_fastened_body_once_that_is_active(kind):
    equality = f'<equality><{kind} body1="arm" body2="probe" active="false"/></equality>'
    mirror = MujocoScene(model_of(TOOLS, equality))
    mirror.state(data := mujoco.MjData(mirror.model))
    data.eq_active[0] = True
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        mirror.state(data), mirror.state(data)
    assert ["'arm' and 'probe'" in str(each.message) for each in said] == [True]
    with pytest.warns(UserWarning, match="'arm' and 'probe'"):
        MujocoScene(model_of(TOOLS, equality.replace("false", "true")))
