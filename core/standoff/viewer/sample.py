"""The scene that is shown when no file is named: a small arm, and obstacles of several kinds."""

from typing import Any

import numpy as np

from standoff.scenes.scene import Scene

START = {"arm/waist": -0.25, "arm/shoulder": 0.45, "arm/elbow": 1.2, "arm/wrist": 0.5}

Json = dict[str, Any]


def sample_scene() -> Scene:
    turns = np.linspace(0, 6 * np.pi, 120)
    coil = np.column_stack([0.07 * np.cos(turns), 0.07 * np.sin(turns), 0.02 * turns])
    gate = [_shape("box", [x, 0, 0.25], size=[0.04, 0.04, 0.5]) for x in (-0.2, 0.2)]
    gate.append(_shape("box", [0, 0, 0.52], size=[0.44, 0.04, 0.04]))
    crate = {"type": "box", "size": [0.16, 0.16, 0.16], "name": "crate"}
    travel = {"shape": crate, "displacement": [0.15, 0.4, 0], "name": "travel"}
    bodies = {
        "moving crate": _shape("swept", [0.6, -0.3, 0.08], **travel),
        "gate": _shape("union", [0.2, 0.55, 0], parts=gate),
        "scanned cable": _shape("cloud", [-0.45, 0.2, 0.012], points=coil, radius=0.012),
        "cone": _shape("cone", [-0.3, -0.35, 0.13], radius=0.09, length=0.26),
    }
    load = [
        {"type": "box", "size": [0.08, 0.08, 0.08], "name": "part"},
        {"type": "ellipsoid", "radii": [0.05, 0.03, 0.02], "name": "uncertainty"},
    ]
    held: Json = {"link": "arm/hand", "shape": _shape("sum", [0, 0, 0.2], parts=load)}
    held["touches"] = ["arm/forearm"]
    return Scene._parse({"robots": {"arm": _arm()}, "bodies": bodies, "attached": {"load": held}})


def _arm() -> Json:
    links = {
        "base": _shape("cylinder", [0, 0, 0.03], radius=0.11, length=0.06),
        "turret": _shape("cylinder", [0, 0, 0.07], radius=0.06, length=0.14),
        "upper_arm": _shape("capsule", [0, 0, 0.2], radius=0.045, length=0.4),
        "forearm": _shape("capsule", [0, 0, 0.17], radius=0.036, length=0.34),
        "hand": _shape("capsule", [0, 0, 0.065], radius=0.028, length=0.13),
    }
    joints = [
        _hinge("waist", "base", "turret", 0.06, 3.1) | {"axis": [0, 0, 1]},
        _hinge("shoulder", "turret", "upper_arm", 0.16, 1.7),
        _hinge("elbow", "upper_arm", "forearm", 0.4, 2.6),
        _hinge("wrist", "forearm", "hand", 0.34, 2.0),
    ]
    return {"links": links, "joints": joints, "disabled_pairs": [("base", "upper_arm")]}


def _shape(kind: str, position: list[float], **fields: Any) -> Json:
    return {"type": kind, "pose": {"position": position}, **fields}


def _hinge(name: str, parent: str, child: str, height: float, limit: float) -> Json:
    place = {"origin": {"position": [0, 0, height]}, "axis": [0, 1, 0]}
    ends = {"parent": parent, "child": child, "lower": -limit, "upper": limit}
    return {"name": name, "type": "revolute", **place, **ends}
