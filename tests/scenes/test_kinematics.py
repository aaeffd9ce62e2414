"""Every example robot against Pinocchio, and the joints that none of them has."""

import pytest
from numpy.testing import assert_allclose

import standoff as so
from tests.robot_data import PACKAGE_DIRS, URDFS
from tests.scenes.peer import Peer, configurations


@pytest.mark.filterwarnings("ignore:.*mimic", "ignore:.*no <collision>")
@pytest.mark.parametrize("urdf", URDFS, ids=lambda path: path.stem)
def test_link_poses_agree_with_pinocchio(urdf):
    robot = so.Robot.from_urdf(urdf, package_dirs=PACKAGE_DIRS)
    peer = Peer(urdf, robot)
    for q in configurations(robot, 3, seed=0):
        ours, theirs = robot.link_poses(q), peer.link_poses(q)
        assert ours.keys() == theirs.keys()
        assert_allclose([ours[link] for link in theirs], list(theirs.values()), atol=1e-9, rtol=0)


def test_a_free_body_takes_a_position_and_fixed_axis_angles():
    robot = so.Robot.free_body(so.Sphere(1))
    assert robot.joint_names == [f"body_{s}" for s in ("x", "y", "z", "roll", "pitch", "yaw")]
    pose = robot.link_poses([1, 2, 3, 0.3, -0.7, 2])["body"]
    assert_allclose(pose, so.Pose([1, 2, 3], rpy=[0.3, -0.7, 2]).matrix, atol=1e-15)


def test_a_planar_joint_on_a_posed_base():
    joint = {
        "name": "base",
        "type": "planar",
        "parent": "floor",
        "child": "cart",
        "axis": [0, 0, 2],
    }
    robot = so.Robot(links={"floor": None, "cart": so.Sphere(1)}, joints=[joint]).at([0, 0, 5])
    pose = robot.link_poses({"base_yaw": 7, "base_x": 1, "base_y": 2})["cart"]
    assert_allclose(pose, so.Pose([1, 2, 5], rpy=[0, 0, 7]).matrix, atol=1e-15)
