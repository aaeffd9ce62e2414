"""Robots in Pinocchio and Coal, with each mesh as its convex hull, and scenes for them."""

from functools import cache

import numpy as np
import pinocchio as pin

import standoff as so
from benchmarks.shapes import coal_hull, in_coal
from tests.robot_data import PACKAGE_DIRS, ROBOTS

PANDA_URDF = ROBOTS / "panda_description/urdf/panda.urdf"
PANDA_SRDF = ROBOTS / "panda_description/srdf/panda.srdf"


@cache
def panda():
    return so.Robot.from_urdf(PANDA_URDF, srdf=PANDA_SRDF, package_dirs=PACKAGE_DIRS)


def configurations(robot, count, seed):
    lower, upper = np.maximum(robot.lower, -np.pi), np.minimum(robot.upper, np.pi)
    shares = np.random.default_rng(seed).random((count, len(lower)))
    return lower + shares * (upper - lower)


def boxes_around(count, seed=0):
    """Boxes within the Panda's reach and clear of its base, of the same volume in all."""
    rng, boxes = np.random.default_rng(seed), {}
    while len(boxes) < count:
        position = rng.uniform([-1, -1, 0], [1, 1, 1.2])
        if np.hypot(*position[:2]) > 0.4:
            size = rng.uniform(0.05, 0.25, 3) * (20 / count) ** (1 / 3)
            boxes[f"box{len(boxes)}"] = so.Box(size).at(position, rpy=rng.uniform(-3, 3, 3))
    return boxes


class Peer:
    def __init__(self, urdf, robot, bodies=None):
        self.robot, self.model = robot, pin.buildModelFromUrdf(str(urdf))
        self.data = self.model.createData()
        if bodies is None:
            return
        folders = [str(folder) for folder in PACKAGE_DIRS]
        self.geometry = pin.buildGeomFromUrdf(
            self.model, str(urdf), pin.COLLISION, package_dirs=folders
        )
        self.names = []
        for each in self.geometry.geometryObjects:
            self.names.append("arm/" + self.model.frames[each.parentFrame].name)
            if hasattr(each.geometry, "num_tris"):
                each.geometry = coal_hull(each.geometry.vertices())
        for name, shape in bodies.items():
            placed = pin.GeometryObject(name, 0, pin.SE3(shape.pose.matrix), in_coal(shape))
            self.geometry.addGeometryObject(placed)
            self.names.append(name)

    def pair_all_but(self, srdf):
        self.geometry.addAllCollisionPairs()
        pin.removeCollisionPairs(self.model, self.geometry, str(srdf))
        self._make_results()

    def pair(self, pairs):
        for a, b in pairs:
            for i in np.flatnonzero(np.array(self.names) == a).tolist():
                for j in np.flatnonzero(np.array(self.names) == b).tolist():
                    self.geometry.addCollisionPair(pin.CollisionPair(i, j))
        self._make_results()

    def _make_results(self):
        self.results = pin.GeometryData(self.geometry)
        self.arguments = self.model, self.data, self.geometry, self.results

    def named_pairs(self):
        pairs = self.geometry.collisionPairs
        return {frozenset((self.names[pair.first], self.names[pair.second])) for pair in pairs}

    def configuration(self, q):
        """Pinocchio has a value for each mimic joint too, and a cosine and sine for an angle
        with no limits."""
        values = dict(zip(self.robot.joint_names, q, strict=True))
        joints = {joint.name: joint for joint in self.robot.joints}

        def value(name):
            mimic = joints[name].mimic
            return mimic.multiplier * value(mimic.joint) + mimic.offset if mimic else values[name]

        theirs = []
        for name, joint in list(zip(self.model.names, self.model.joints, strict=True))[1:]:
            if joint.nq == 7:
                x, y, z, *rpy = (
                    values[f"{name}_{s}"] for s in ("x", "y", "z", "roll", "pitch", "yaw")
                )
                theirs += [x, y, z, *pin.Quaternion(pin.rpy.rpyToMatrix(*rpy)).coeffs()]
            else:
                theirs += (
                    [value(name)] if joint.nq == 1 else [np.cos(value(name)), np.sin(value(name))]
                )
        return np.array(theirs, float)

    def link_poses(self, q):
        pin.framesForwardKinematics(self.model, self.data, self.configuration(q))
        frames = enumerate(self.model.frames)
        return {f.name: self.data.oMf[i].homogeneous for i, f in frames if f.type == pin.BODY}

    def clearance(self, q):
        nearest = pin.computeDistances(*self.arguments, self.configuration(q))
        return self.results.distanceResults[nearest].min_distance
