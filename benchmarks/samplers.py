"""MuJoCo and VAMP on a planning problem. Both check an edge at samples."""

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

import standoff as so
from standoff.geometry.flatten import flatten
from standoff.geometry.pieces import Base
from standoff.geometry.spatial.trees import CUBE_CORNERS

try:
    import vamp
except ImportError:
    vamp = None

SAMPLES_PER_RADIAN = 32  # as VAMP has for the Panda


class Mujoco:
    """With the scene's own hulls and pairs."""

    def __init__(self, scene):
        ((name, robot),), spec = scene.robots.items(), mujoco.MjSpec()
        bodies = dict.fromkeys(robot.links, spec.worldbody)
        root = (robot.links.keys() - {joint.child for joint in robot.joints}).pop()
        bodies[root] = spec.worldbody.add_body(name=root)
        for joint in robot.joints:
            body = bodies[joint.parent].add_body(name=joint.child, **_placed(joint.origin))
            bodies[joint.child] = body
            if joint.type != "fixed":
                body.add_joint(axis=joint.axis)
        links = [link for link, shape in robot.links.items() if shape]
        for link in links:
            for i, points in enumerate(_hulls(robot.links[link])):
                spec.add_mesh(name=f"{link}{i}", uservert=points.ravel())
                mesh = {"type": mujoco.mjtGeom.mjGEOM_MESH, "meshname": f"{link}{i}"}
                bodies[link].add_geom(**mesh, **_placed(robot.links[link].pose))
        for shape in scene.bodies.values():
            spec.worldbody.add_geom(**_primitive(shape), **_placed(shape.pose))
        checked = set(map(frozenset, scene.pairs()))
        for i, a in enumerate(links):
            for b in links[:i]:
                if frozenset((f"{name}/{a}", f"{name}/{b}")) not in checked:
                    spec.add_exclude(bodyname1=a, bodyname2=b)
        spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_MULTICCD
        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)

    def collides(self, q):
        model, data = self.model, self.data
        data.qpos = q
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        return data.ncon > 0

    def is_free(self, edge):
        start, end = np.asarray(edge)
        count = int(np.ceil(SAMPLES_PER_RADIAN * np.linalg.norm(end - start)))
        return not any(map(self.collides, np.linspace(end, start, count, endpoint=False)))


def _placed(pose):
    matrix = (pose or so.Pose()).matrix
    quaternion = Rotation.from_matrix(matrix[:3, :3]).as_quat(scalar_first=True)
    return {"pos": matrix[:3, 3], "quat": quaternion}


def _primitive(shape):
    if shape.type == "box":
        return {"type": mujoco.mjtGeom.mjGEOM_BOX, "size": shape.size / 2}
    return {"type": mujoco.mjtGeom.mjGEOM_CYLINDER, "size": [shape.radius, shape.length / 2, 0]}


def _hulls(shape):
    for (term,) in flatten(shape, 3).pieces:
        points = term.size if term.base is Base.HULL else term.size * CUBE_CORNERS
        yield (points if term.matrix is None else points @ term.matrix.T) + term.leaf.offset


class Vamp:
    """Its Panda is made of spheres, and it takes a cylinder for a capsule."""

    def __init__(self, scene):
        self.environment = environment = vamp.Environment()
        for shape in scene.bodies.values():
            if shape.type == "cloud":
                radii = *vamp.panda.min_max_radii(), shape.radius
                environment.add_pointcloud(shape.points.tolist(), *radii)
                continue
            matrix = shape.pose.matrix
            place = matrix[:3, 3].tolist(), Rotation.from_matrix(matrix[:3, :3]).as_euler("xyz")
            if shape.type == "box":
                environment.add_cuboid(vamp.Cuboid(*place, shape.size / 2))
            else:
                environment.add_capsule(vamp.Cylinder(*place, shape.radius, shape.length))

    def are_valid(self, paths):
        """Paths are made by `vamp_paths`. Only they are checked at the planners' resolution."""
        environment = self.environment
        return [path.validate(environment) for path in paths]


def vamp_paths(paths):
    made = [vamp.panda.Path() for _ in paths]
    for path, waypoints in zip(made, paths.tolist(), strict=True):
        for q in waypoints:
            path.append(q)
    return made
