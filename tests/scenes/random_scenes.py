"""Seeded robots and scenes of every kind and scale, and a plain loop over their pairs."""

import numpy as np
import trimesh

import standoff as so
from tests.pairs.random_shapes import kinds, pose, posed

JOINTS = ["revolute"] * 5 + ["prismatic"] * 2
JOINTS += ["continuous", "fixed", "planar", "floating", "spherical"]
_RING = trimesh.creation.torus(0.5, 0.15, major_sections=7, minor_sections=4)
_BALL = trimesh.creation.icosphere(1)


def random_shape(rng, size):
    """About `size` across, and near its own origin."""
    choice = rng.integers(12)
    if choice == 0:
        shape = so.Union([posed(rng, rng.choice(kinds(3))) for _ in range(3)])
    elif choice == 1:
        shape = so.Cloud(rng.normal(size=(30, 3)) / 3, rng.choice([0, 0.05]))
    elif choice in (2, 3):
        faces = _RING.faces if choice == 2 else _RING.faces[:20]
        shape = so.Mesh.from_arrays(_RING.vertices, faces, mode="surface")
    elif choice == 4:  # dented a little or a lot, so that a hull fits inside
        radii = 0.5 - rng.choice([0, 0.01, 0.3]) * rng.random((len(_BALL.vertices), 1))
        shape = so.Mesh.from_arrays(radii * _BALL.vertices + 0.2, _BALL.faces, mode="surface")
    else:
        shape = posed(rng, rng.choice(kinds(3)), spread=0.1)
    return so.Affine(size * np.eye(3), shape).at(pose(rng, 3, size / 2))


def random_robot(rng, scale):
    """With tiny links, the bound on how far they stray has the least to spare."""
    size = scale * rng.choice([1 / 3, 1 / 3, 1e-4])
    links, joints, one_axis = (
        {"0": random_shape(rng, size) if rng.random() < 0.5 else None},
        [],
        [],
    )
    for i in range(1, rng.integers(2, 7)):
        kind = rng.choice(JOINTS) if i > 1 else rng.choice(JOINTS[:8] + JOINTS[9:])
        joint = {
            "name": f"j{i}",
            "type": str(kind),
            "parent": str(i - 1 if rng.random() < 0.8 else rng.integers(i)),
            "child": str(i),
            "origin": pose(rng, 3, scale / 2),
            "axis": rng.normal(size=3),
        }
        alike = [j["name"] for j in one_axis if (j["type"] == "prismatic") == (kind == "prismatic")]
        if kind in ("revolute", "continuous", "prismatic"):
            if alike and rng.random() < 0.15:
                offset = rng.normal() * (scale if kind == "prismatic" else 1)
                joint["mimic"] = {
                    "joint": alike[-1],
                    "multiplier": rng.uniform(-3, 3),
                    "offset": offset,
                }
            one_axis.append(joint)
        joints.append(joint)
        links[str(i)] = random_shape(rng, size) if i == 1 or rng.random() < 0.85 else None
    return so.Robot(links=links, joints=joints)


def random_scene(rng, scale=1.0, away=0.0, bodies=3):
    """`away` is how far it all is from the world's origin."""
    centre = so.Pose(away * rng.normal(size=3)).matrix

    def somewhere(thing, spread):
        return thing.at(centre @ pose(rng, 3, spread * scale).matrix)

    robots = {name: somewhere(random_robot(rng, scale), 0.7) for name in "rs"[: rng.integers(1, 3)]}
    held = so.Attachment(f"r/{len(robots['r'].links) - 1}", random_shape(rng, scale / 4))
    return so.Scene(
        robots=robots,
        bodies={f"b{i}": somewhere(random_shape(rng, scale / 2), 1.5) for i in range(bodies)},
        attached={"held": held} if rng.random() < 0.5 else {},
        padding={"r/1": 0.02 * scale} if rng.random() < 0.3 else {},
    )


def units(scene, scale):
    """Of each joint value: the scale for a length, and 1 for an angle."""
    slides = {
        f"{name}/{joint.name}"
        for name, robot in scene.robots.items()
        for joint in robot.joints
        if joint.type == "prismatic"
    }
    is_length = [n in slides or n.endswith(("_x", "_y", "_z")) for n in scene.joint_names]
    return np.where(is_length, scale / 2, 1.0)


def link_poses(scene, q):
    poses, first = {}, 0
    for name, robot in scene.robots.items():
        own, first = q[first : first + len(robot.joint_names)], first + len(robot.joint_names)
        poses |= {f"{name}/{link}": matrix for link, matrix in robot.link_poses(own).items()}
    return poses


def placed_shapes(scene, q):
    """Each thing's shape in the world, with its padding."""
    poses = link_poses(scene, q)
    shapes = {name: (shape, np.eye(4)) for name, shape in scene.bodies.items()}
    for name, robot in scene.robots.items():
        own = {f"{name}/{link}": shape for link, shape in robot.links.items() if shape}
        shapes |= {link: (shape, poses[link]) for link, shape in own.items()}
    shapes |= {name: (held.shape, poses[held.link]) for name, held in scene.attached.items()}
    placed = {}
    for name, (shape, frame) in shapes.items():
        carrier = scene.attached[name].link if name in scene.attached else name
        padding = max(scene.padding.get(name, 0), scene.padding.get(carrier, 0))
        shape = shape + so.Sphere(padding) if padding else shape
        placed[name] = shape.at(frame @ shape.pose.matrix if shape.pose else frame)
    return placed


def distances(scene, q, pairs, **options):
    """By the pair engine and NumPy's kinematics, which share no code with the scene's kernels."""
    shapes = placed_shapes(scene, q)
    return [so.distance(shapes[a], shapes[b], **options) for a, b in pairs]
