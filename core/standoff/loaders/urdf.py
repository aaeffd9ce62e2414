"""URDF as vendors ship it. Only joints and collision shapes are read."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args
from xml.etree.ElementTree import Element

from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput, require_distinct, require_known
from standoff.formats.text import numbers
from standoff.loaders.description import read_description, required, within
from standoff.loaders.packages import Packages, PathName
from standoff.loaders.srdf import disabled_pairs
from standoff.model.pose import Pose
from standoff.model.robots import Joint, JointType, Mimic, RobotSpec, descend
from standoff.model.shapes import (
    AnyShape,
    Box,
    Capsule,
    Cylinder,
    Ellipsoid,
    Mesh,
    MeshMode,
    Sphere,
    Union,
)

_GEOMETRIES = ("box", "sphere", "cylinder", "capsule", "ellipsoid", "mesh")


def read_urdf(
    path: PathName,
    *,
    srdf: PathName | None = None,
    package_dirs: PathName | Iterable[PathName] = (),
    mesh_mode: MeshMode = "hull",
    xacro_args: Mapping[str, object] | None = None,
) -> RobotSpec:
    """A robot that holds its meshes, and so needs no file again. Either file may be xacro."""
    require_known(mesh_mode, get_args(MeshMode), "mesh mode", "mesh_mode")
    if isinstance(path, str) and path.lstrip().startswith("<"):
        raise InvalidInput("must be a file's path, not its XML: save it to a file first", ["path"])
    path = Path(path).expanduser()
    packages = Packages(path, package_dirs)
    with within(path):
        root = read_description(path, packages, xacro_args or {})
        elements = root.findall("link")
        if not elements:
            raise InvalidInput("the robot has no <link>")
        require_distinct((required(element, "name") for element in elements), "link")
        links = {e.attrib["name"]: _link(e, packages, mesh_mode) for e in elements}
        joints = tuple(_joint(element) for element in root.findall("joint"))
        joints = _depth_first(RobotSpec(links, _free_stray_mimics(joints, path)))
    if srdf is None:
        return RobotSpec(links, joints)
    with within(srdf):
        semantics = read_description(Path(srdf).expanduser(), packages, xacro_args or {})
        return RobotSpec(links, joints, disabled_pairs(semantics, links))


def _free_stray_mimics(joints: tuple[Joint, ...], path: Path) -> tuple[Joint, ...]:
    """Vendors rename or lock a joint and forget its mimics. Any guess would misplace a link."""
    moving = {joint.name for joint in joints if joint.type != "fixed"}
    stray = {j.name: j.mimic.joint for j in joints if j.mimic and j.mimic.joint not in moving}
    if stray:
        listed = ", ".join(f"{name!r} mimics {target!r}" for name, target in stray.items())
        msg = f"{path}: joints that mimic a missing or fixed joint are taken as free: {listed}"
        warnings.warn(msg, stacklevel=4)
    return tuple(j.model_copy(update={"mimic": None}) if j.name in stray else j for j in joints)


def _depth_first(robot: RobotSpec) -> tuple[Joint, ...]:
    """The joints in Pinocchio's order: depth first, and those on one link by name."""
    below: dict[str, list[Joint]] = {link: [] for link in robot.links}
    for joint in sorted(robot.joints, key=lambda joint: joint.name, reverse=True):
        below[joint.parent].append(joint)
    ordered = []
    pending = below[descend(robot)[0]]
    while pending:
        ordered.append(pending.pop())
        pending += below[ordered[-1].child]
    return tuple(ordered)


def _vector(element: Element, key: str, *lengths: int) -> Array:
    text = required(element, key)
    with within(f"<{element.tag} {key}>"):
        values = numbers(text)
        if len(values) not in lengths:
            raise InvalidInput(f"must have {lengths[0]} numbers, not {len(values)}")
    return values


def _number(element: Element, key: str, default: float | None = None) -> float:
    if default is not None and key not in element.attrib:
        return default
    return float(_vector(element, key, 1)[0])


def _only(element: Element, tag: str) -> Element:
    found = element.findall(tag)
    if len(found) != 1:
        what = "shape" if tag == "*" else f"<{tag}>"
        raise InvalidInput(f"a <{element.tag}> must have one {what}, not {len(found)}")
    return found[0]


def _origin(element: Element) -> Pose | None:
    if (origin := element.find("origin")) is None:
        return None
    forms = {"xyz": ("position", 3), "rpy": ("rpy", 3), "quat_xyzw": ("quat_xyzw", 4)}
    fields: dict[str, Any] = {
        field: _vector(origin, key, length)
        for key, (field, length) in forms.items()
        if key in origin.attrib
    }
    return Pose(**fields) if fields else None


def _link(link: Element, packages: Packages, mesh_mode: MeshMode) -> AnyShape | None:
    parts = []
    # Pinocchio's way to write a capsule: as a cylinder, whose name is listed here.
    capsules = {capsule.get("name") for capsule in link.findall("collision_checking/capsule")}
    with within(f"link {link.get('name')!r}"):
        for collision in link.findall("collision"):
            geometry = _only(_only(collision, "geometry"), "*")
            shape = _shape(geometry, collision.get("name") or None, packages, mesh_mode)
            if isinstance(shape, Cylinder) and shape.name and shape.name in capsules:
                shape = Capsule(shape.radius, shape.length, name=shape.name)
            origin = _origin(collision)
            parts.append(shape.at(origin) if origin else shape)
    if len(parts) > 1:
        return Union(tuple(parts))
    return parts[0] if parts else None


def _shape(element: Element, name: str | None, packages: Packages, mode: MeshMode) -> AnyShape:
    kind = element.tag.removeprefix("drake:")
    require_known(kind, _GEOMETRIES, "geometry")
    if kind == "box":
        return Box(_vector(element, "size", 3), name=name)
    if kind == "sphere":
        return Sphere(_number(element, "radius"), name=name)
    if kind == "ellipsoid":
        return Ellipsoid._parse({"radii": [_number(element, key) for key in "abc"], "name": name})
    if kind == "mesh":
        scale = _vector(element, "scale", 3, 1) if "scale" in element.attrib else None
        if scale is not None and len(scale) == 1:
            scale = scale.repeat(3)
        path = packages.mesh(required(element, "filename"))
        return Mesh.load(path, mode=mode, scale=scale, name=name)
    radius, length = _number(element, "radius"), _number(element, "length")
    return (Cylinder if kind == "cylinder" else Capsule)(radius, length, name=name)


def _joint(element: Element) -> Joint:
    name = required(element, "name")
    with within(f"joint {name!r}"):
        kind = required(element, "type")
        require_known(kind, get_args(JointType), "joint type")
        fields: dict[str, Any] = {"name": name, "type": kind, "origin": _origin(element)}
        fields |= {end: required(_only(element, end), "link") for end in ("parent", "child")}
        # Exporters leave axes, limits and mimics on joints that have no use for them.
        axis, limit, mimic = (element.find(tag) for tag in ("axis", "limit", "mimic"))
        if axis is not None and "xyz" in axis.attrib and kind not in ("fixed", "floating"):
            fields["axis"] = _vector(axis, "xyz", 3)
        if limit is not None and kind in ("revolute", "prismatic"):
            fields |= {end: _limit(limit, end) for end in ("lower", "upper")}
        if mimic is not None and kind != "fixed":
            factors = _number(mimic, "multiplier", 1.0), _number(mimic, "offset", 0.0)
            fields["mimic"] = Mimic(required(mimic, "joint"), *factors)
        return Joint(**fields)


def _limit(limit: Element, end: str) -> float | None:
    value = _number(limit, end, 0.0)
    return None if abs(value) > LARGEST else value  # infinity, or the largest float in its place
