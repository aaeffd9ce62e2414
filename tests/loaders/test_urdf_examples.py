"""The robots of example-robot-data, read here and by Pinocchio."""

import warnings
from pathlib import Path

import coal
import numpy as np
import pinocchio
import pytest

import standoff as so
from tests.robot_data import PACKAGE_DIRS, ROBOTS, URDFS

ROUNDING = 1e-12  # both sides parse the same decimals in double precision


def matrix(pose):
    return pose.matrix if pose else np.eye(4)


def collision_parts(spec):
    for name, shape in spec.links.items():
        for part in shape.parts if isinstance(shape, so.Union) else [shape] if shape else []:
            yield name, part


def assert_same_shape(ours, theirs):
    geometry = theirs.geometry
    if isinstance(ours, so.Mesh):
        assert ours.data == Path(theirs.meshPath).read_bytes()
        assert (theirs.meshScale == (1 if ours.scale is None else ours.scale)).all()
    elif isinstance(ours, so.Box):
        assert (ours.size == 2 * geometry.halfSide).all()
    else:
        assert (ours.type, ours.radius) == (type(geometry).__name__.lower(), geometry.radius)
        assert ours.type == "sphere" or ours.length == 2 * geometry.halfLength


@pytest.fixture(scope="module")
def mesh_loader():
    return coal.CachedMeshLoader()


def test_there_are_68_real_robots():
    assert len(URDFS) == 68


@pytest.mark.parametrize("path", URDFS, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore:.*<collision>")
def test_real_robots_agree_with_pinocchio(path, mesh_loader):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*mimic a missing or fixed joint")
        spec = so.Robot.from_urdf(path, package_dirs=PACKAGE_DIRS)
    model = pinocchio.buildModelFromUrdf(str(path))
    moving = [joint for joint in spec.joints if joint.type != "fixed"]
    assert [joint.name for joint in moving] == list(model.names)[1:]
    for ours, theirs in zip(moving, list(model.joints)[1:], strict=True):
        if ours.type in ("revolute", "prismatic"):
            assert ours.lower == model.lowerPositionLimit[theirs.idx_q]
            assert ours.upper == model.upperPositionLimit[theirs.idx_q]

    shapes = pinocchio.buildGeomFromUrdf(
        model,
        str(path),
        pinocchio.COLLISION,
        package_dirs=list(map(str, PACKAGE_DIRS)),
        mesh_loader=mesh_loader,
    )
    by_link = sorted(shapes.geometryObjects, key=lambda g: model.frames[g.parentFrame].name)
    parts = sorted(collision_parts(spec), key=lambda entry: entry[0])
    for (name, ours), theirs in zip(parts, by_link, strict=True):
        frame = model.frames[theirs.parentFrame]
        assert name == frame.name
        in_link = frame.placement.actInv(theirs.placement).homogeneous
        np.testing.assert_allclose(matrix(ours.pose), in_link, rtol=0, atol=ROUNDING)
        assert_same_shape(ours, theirs)


def test_the_pandas_srdf_agrees_with_pinocchio():
    urdf, srdf = (ROBOTS / f"panda_description/{kind}/panda.{kind}" for kind in ("urdf", "srdf"))
    model = pinocchio.buildModelFromUrdf(str(urdf))
    shapes = pinocchio.buildGeomFromUrdf(
        model, str(urdf), pinocchio.COLLISION, package_dirs=list(map(str, PACKAGE_DIRS))
    )
    names = [model.frames[shape.parentFrame].name for shape in shapes.geometryObjects]

    def pairs():
        return {tuple(sorted((names[p.first], names[p.second]))) for p in shapes.collisionPairs}

    shapes.addAllCollisionPairs()
    every = pairs()
    pinocchio.removeCollisionPairs(model, shapes, str(srdf))
    assert pairs() < every
    assert every - set(so.Robot.from_urdf(urdf, srdf=srdf).disabled_pairs) == pairs()
