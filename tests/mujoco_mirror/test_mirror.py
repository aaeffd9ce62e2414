"""The mirror against MuJoCo itself: its contacts say which pairs it checks."""

import copy
import json

import mujoco
import numpy as np
import pytest
from pytest import approx

import standoff as so
from standoff.mujoco import MujocoScene
from tests.mujoco_mirror.models import random_model, random_state

FAR = 50.0
VERSION = [int(part) for part in mujoco.__version__.split(".")[:2]]
pytestmark = pytest.mark.filterwarnings("ignore:links whose geoms")


def model_of(world, more=""):
    return mujoco.MjModel.from_xml_string(f"<mujoco>{more}<worldbody>{world}</worldbody></mujoco>")


def checked_geoms(model, data):
    """With margins this wide, every pair that MuJoCo checks is in contact, but for two boxes."""
    wide = copy.copy(model)
    wide.geom_type[wide.geom_type == mujoco.mjtGeom.mjGEOM_BOX] = mujoco.mjtGeom.mjGEOM_SPHERE
    wide.opt.enableflags |= mujoco.mjtEnableBit.mjENBL_OVERRIDE
    wide.opt.o_margin = FAR
    own = mujoco.MjData(wide)
    own.qpos, own.mocap_pos, own.mocap_quat = data.qpos, data.mocap_pos, data.mocap_quat
    mujoco.mj_kinematics(wide, own)
    mujoco.mj_collision(wide, own)
    return {frozenset(pair) for pair in own.contact.geom.tolist()}


def geoms_in(scene, model):
    links = {
        f"{r}/{k}": s for r, robot in scene.robots.items() for k, s in robot.links.items() if s
    }
    shapes = links | dict(scene.bodies) | dict(scene.moving)
    return {
        name: [model.geom(part.name).id for part in getattr(shape, "parts", [shape])]
        for name, shape in shapes.items()
    }


@pytest.mark.parametrize("seed", range(16))
def test_pairs_are_mujocos(seed):
    model = random_model(seed)
    scene, data = MujocoScene(model).scene, random_state(model, np.random.default_rng(seed))
    geoms = geoms_in(scene, model)
    checked = {frozenset((a, b)) for x, y in scene.pairs() for a in geoms[x] for b in geoms[y]}
    assert checked == checked_geoms(model, data)


@pytest.mark.skipif(VERSION < [3, 8], reason="its own distances are rough, or crash")
@pytest.mark.parametrize("seed", range(16))
def test_distances_are_mujocos(seed):
    model = random_model(seed)
    model.opt.ccd_tolerance, model.opt.ccd_iterations = 1e-9, 500
    mirror, data = MujocoScene(model), random_state(model, np.random.default_rng(seed))
    found = mirror.scene.near_pairs(within=FAR, **mirror.state(data))  # before any kinematics
    geoms, checked = geoms_in(mirror.scene, model), set()
    mujoco.mj_kinematics(model, data)
    for near in found:
        pairs = [(a, b) for a in geoms[near.pair[0]] for b in geoms[near.pair[1]]]
        checked |= set(map(frozenset, pairs))
        expected = min(mujoco.mj_geomDistance(model, data, *pair, FAR, None) for pair in pairs)
        if expected > 0:
            assert near.distance == approx(expected, abs=2e-6), near.pair
        else:  # some of MuJoCo's depths are estimates
            assert near.colliding
    assert checked == checked_geoms(model, data)
    for name, own in geoms.items():
        assert name.split("/")[-1].split(":")[0] == model.body(model.geom_bodyid[own[0]]).name


@pytest.mark.parametrize("seed", range(4))
def test_gradients_are_by_the_models_joints(seed):
    model = random_model(seed)
    mirror, data = MujocoScene(model), random_state(model, np.random.default_rng(seed))
    scene, geoms = mirror.scene, geoms_in(mirror.scene, model)
    column = {name.split("/")[1]: i for i, name in enumerate(scene.joint_names)}
    joints = np.flatnonzero(model.jnt_type >= int(mujoco.mjtJoint.mjJNT_SLIDE))
    columns, state = [column[f"joint{joint}"] for joint in joints], mirror.state(data)
    assert columns == sorted(columns)
    assert (state["q"][columns] == data.qpos[model.jnt_qposadr[joints]]).all()
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    for near in scene.near_pairs(within=FAR, **state):
        jacobians = np.zeros((2, 3, model.nv))
        for jacobian, name, point in zip(
            jacobians, near.pair, (near.point_a, near.point_b), strict=True
        ):
            mujoco.mj_jac(model, data, jacobian, None, point, model.geom_bodyid[geoms[name][0]])
        expected = near.normal @ (jacobians[1] - jacobians[0])
        assert near.gradient[columns] == approx(expected[model.jnt_dofadr[joints]], abs=1e-9)


@pytest.mark.parametrize("has_engine", [True, False])
def test_poses_are_those_of_mujocos_bodies(has_engine, monkeypatch):
    if not has_engine:
        monkeypatch.setattr("standoff.mujoco.state.find_spec", lambda _: None)
    seen = 0
    for seed in range(4):
        model = random_model(seed)
        data = random_state(model, np.random.default_rng(seed))
        data.mocap_quat *= seed % 2
        mujoco.mj_kinematics(model, data)
        for name, pose in MujocoScene(model).state(data)["poses"].items():
            body, seen = data.body(name.split(":")[0]), seen + 1
            assert pose[:3, :3].ravel() == approx(body.xmat) and pose[:3, 3] == approx(body.xpos)
    assert seen > 4


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-8, 0, np.pi])
def test_a_ball_joint_has_no_gimbal_lock(pitch):
    model = model_of('<body name="a"><joint type="ball"/><geom size="1"/></body>')
    mirror, data = MujocoScene(model), mujoco.MjData(model)
    mujoco.mju_euler2Quat(data.qpos, [0.3, pitch, -2.9], "XYZ")
    mujoco.mj_kinematics(model, data)
    pose = mirror.scene.robots["a"].link_poses(mirror.state(data)["q"])["a"]
    assert pose[:3, :3].ravel() == approx(data.xmat[1], abs=1e-14)


def test_a_height_field_is_solid_and_cut_as_mujoco_cuts_it():
    rng = np.random.default_rng(0)
    elevation = " ".join(map(str, rng.random(20)))
    model = model_of(
        '<geom type="hfield" hfield="h" pos="0.1 0 0" euler="10 0 30"/>'
        '<body name="ball"><freejoint/><geom size="0.05"/></body>',
        '<asset><hfield name="h" nrow="4" ncol="5" size="1 0.7 0.4 0.5" '
        f'elevation="{elevation}"/></asset>',
    )
    mirror, data, hits = MujocoScene(model), mujoco.MjData(model), []
    for data.qpos[:3] in rng.uniform([-1.2, -1, -0.6], [1.2, 1, 0.6], (400, 3)):
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        hits.append(data.ncon > 0)
        assert mirror.scene.collides(**mirror.state(data)) == hits[-1]
    assert 0.2 < np.mean(hits) < 0.8


ARM = """
<geom name="floor" type="plane" size="1 1 1"/>
<body name="arm" pos="0 0 1"><joint name="lift" type="slide" range="-1 2"/><geom size="0.1"/></body>
<body name="cup" pos="3 0 2"><freejoint/><geom size="0.1"/></body>
"""


def test_a_file_gives_an_ordinary_scene_that_takes_any_copys_state(tmp_path):
    (path := tmp_path / "cell.xml").write_text(f"<mujoco><worldbody>{ARM}</worldbody></mujoco>")
    mirror = MujocoScene(path)
    scene = so.Scene._parse(json.loads(json.dumps(mirror.scene.to_dict())))
    assert scene == mirror.scene and scene.joint_names == ["arm/lift"]
    assert (scene.lower, scene.upper) == (-1, 2)
    nearest = scene.clearance(**mirror.state(mujoco.MjData(model_of(ARM))))
    assert nearest.pair == ("arm/arm", "world")
    assert (nearest.distance, nearest.gradient[0]) == approx((0.9, 1))


@pytest.mark.parametrize("other", [ARM.replace("0 0 1", "0 0 2"), ARM.replace("<freejoint/>", "")])
def test_a_state_from_another_model(other):
    with pytest.raises(so.InvalidInput, match="this state is from another model"):
        MujocoScene(model_of(ARM)).state(mujoco.MjData(model_of(other)))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: MujocoScene(model_of(ARM)).state(np.zeros(8)), "must be an MjData"),
        (lambda: MujocoScene("missing.xml"), "cannot load missing.xml"),
        (lambda: MujocoScene("<mujoco/>"), "takes a path, not XML"),
        (lambda: MujocoScene(7), "must be an MjModel"),
        (
            lambda: MujocoScene(
                model_of('<flexcomp name="cloth" count="3 3 1" dim="2" rigid="true"/>')
            ),
            "cannot mirror flex 'cloth'",
        ),
        (
            lambda: MujocoScene(
                model_of(
                    '<geom name="nut" type="sdf" mesh="m"/>',
                    '<asset><mesh name="m" vertex="0 0 0 1 0 0 0 1 0 0 0 1"/></asset>',
                )
            ),
            "cannot mirror geom 'nut', of type sdf",
        ),
        (
            lambda: MujocoScene(
                model_of(
                    '<geom name="a" size="1"/><body><geom name="b" size="1"/></body>',
                    '<contact><pair geom1="a" geom2="b"/></contact>',
                )
            ),
            "cannot mirror the contact pair of 'a' and 'b'",
        ),
    ],
)
def test_what_cannot_be_mirrored_is_named(ask, message):
    with pytest.raises(so.InvalidInput, match=message):
        ask()
