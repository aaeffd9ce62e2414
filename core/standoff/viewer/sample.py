"""The scene that is shown when no file is named: a small arm, and obstacles of several kinds."""

from typing import Any

import numpy as np

from standoff.model.scenes import Attachment
from standoff.model.shapes import Box, Capsule, Cloud, Cone, Cylinder, Ellipsoid, Swept, Union
from standoff.scenes.robot import Robot
from standoff.scenes.scene import Scene

START = {"arm/waist": -0.25, "arm/shoulder": 0.45, "arm/elbow": 1.2, "arm/wrist": 0.5}


def sample_scene() -> Scene:
    turns = np.linspace(0, 6 * np.pi, 120)
    coil = np.column_stack([0.07 * np.cos(turns), 0.07 * np.sin(turns), 0.02 * turns])
    posts = [Box([0.04, 0.04, 0.5]).at([x, 0, 0.25]) for x in (-0.2, 0.2)]
    crate = Box([0.16, 0.16, 0.16], name="crate")
    bodies = {
        "moving crate": Swept(crate, [0.15, 0.4, 0], name="travel").at([0.6, -0.3, 0.08]),
        "gate": Union([*posts, Box([0.44, 0.04, 0.04]).at([0, 0, 0.52])]).at([0.2, 0.55, 0]),
        "scanned cable": Cloud(coil, 0.012).at([-0.45, 0.2, 0.012]),
        "cone": Cone(0.09, 0.26).at([-0.3, -0.35, 0.13]),
    }
    load = Box([0.08, 0.08, 0.08], name="part") + Ellipsoid([0.05, 0.03, 0.02], name="uncertainty")
    held = Attachment("arm/hand", load.at([0, 0, 0.2]), touches=["arm/forearm"])
    return Scene(robots={"arm": _arm()}, bodies=bodies, attached={"load": held})


def _arm() -> Robot:
    links = {
        "base": Cylinder(radius=0.11, length=0.06).at([0, 0, 0.03]),
        "turret": Cylinder(radius=0.06, length=0.14).at([0, 0, 0.07]),
        "upper_arm": Capsule(radius=0.045, length=0.4).at([0, 0, 0.2]),
        "forearm": Capsule(radius=0.036, length=0.34).at([0, 0, 0.17]),
        "hand": Capsule(radius=0.028, length=0.13).at([0, 0, 0.065]),
    }
    joints = [
        _hinge("waist", "base", "turret", 0.06, 3.1) | {"axis": [0, 0, 1]},
        _hinge("shoulder", "turret", "upper_arm", 0.16, 1.7),
        _hinge("elbow", "upper_arm", "forearm", 0.4, 2.6),
        _hinge("wrist", "forearm", "hand", 0.34, 2.0),
    ]
    return Robot(links, joints, disabled_pairs=[("base", "upper_arm")])


def _hinge(name: str, parent: str, child: str, height: float, limit: float) -> dict[str, Any]:
    place = {"origin": {"position": [0, 0, height]}, "axis": [0, 1, 0]}
    ends = {"parent": parent, "child": child, "lower": -limit, "upper": limit}
    return {"name": name, "type": "revolute", **place, **ends}
