"""URDF as vendors ship it. Only joints and collision shapes are read."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args
from xml.etree.ElementTree import Element

from standoff.arrays import LARGEST
from standoff.errors import InvalidInput, require_distinct, require_known
from standoff.formats.disk import PathName, as_path, within
from standoff.loaders import link_pairs
from standoff.loaders.description import Descriptions, number, origin, required, vector
from standoff.loaders.packages import PackageDirs, Packages
from standoff.loaders.urdf_links import read_links
from standoff.loaders.urdf_slips import overlooked
from standoff.model.robots import WITHOUT_AXIS, Joint, JointType, Mimic, RobotSpec, descend
from standoff.model.shapes import AnyShape, MeshMode


class UrdfOptions(NamedTuple):
    """How to read a robot's description."""

    srdf: PathName | None = None
    package_dirs: PackageDirs = ()
    mesh_mode: MeshMode | None = None  # None until it is chosen
    xacro_args: Mapping[str, object] | None = None
    use_visuals: bool = False

    def require_none(self) -> None:
        if any(self):
            raise InvalidInput("the options for a robot need a URDF as the first file")


def read_urdf(path: PathName, options: UrdfOptions) -> RobotSpec:
    """What `Robot.from_urdf` reads. Each doubt is a warning."""
    srdf, mesh_mode = options.srdf, cast(MeshMode, options.mesh_mode)
    require_known(mesh_mode, get_args(MeshMode), "mesh mode", "mesh_mode")
    texts: dict[Path, str] = {}
    path = _source(path, "path", "robot_description", texts)
    packages = Packages(path, options.package_dirs)
    if texts:  # a package that happens to lie near the working folder may be another version
        packages.ancestors = []
    files = Descriptions(packages, options.xacro_args or {}, texts)
    with within(path):
        root = files.read(path)
        elements = root.findall("link")
        if not elements:
            raise InvalidInput("the robot has no <link>")
        require_distinct((required(element, "name") for element in elements), "link")
        files.doubts += overlooked(root)
        links = read_links(elements, files, mesh_mode, options.use_visuals)
        joints = [_joint(element) for element in root.findall("joint")]
        if "world" not in links and any(joint.parent == "world" for joint in joints):
            links = {"world": None} | links  # simulators supply it
        _check_ends(joints, links)
        _, ordered = descend(RobotSpec(links, _free_stray_mimics(joints, files.doubts)))
        disabled = link_pairs.from_drake(root)
    self_only: tuple[str, ...] = ()
    if srdf is not None:
        srdf = _source(srdf, "srdf", "robot_description_semantic", texts)
        with within(srdf):
            semantics = files.read(srdf)
            more, self_only = link_pairs.from_srdf(semantics, links, files.doubts)
        disabled |= more
    for doubt in dict.fromkeys(files.doubts + files.packages.doubts() + files.arguments.doubts()):
        warnings.warn(f"{path}: {doubt}", stacklevel=3)
    return RobotSpec(links, tuple(ordered), link_pairs.in_order(disabled, links), self_only or None)


def is_xml(given: object) -> bool:
    """Whether it is a file's text, and not its name."""
    return isinstance(given, str) and given.lstrip("\ufeff \t\r\n").startswith("<")


def _source(given: PathName, argument: str, stand_in: str, texts: dict[Path, str]) -> Path:
    """XML that is given as text is added to `texts`, as a file in the working folder."""
    if is_xml(given):
        texts[Path(stand_in).absolute()] = str(given)
        return Path(stand_in)
    if isinstance(given, str) and not given.strip():  # as an unset parameter is
        raise InvalidInput("must be a file's path or its XML, but is empty", [argument])
    return as_path(given, argument)


def _check_ends(joints: list[Joint], links: Mapping[str, AnyShape | None]) -> None:
    """The model checks the same, but knows a joint only by its index."""
    above: dict[str, str] = {}
    for joint in joints:
        with within(f"joint {joint.name!r}"):
            require_known(joint.parent, links, "link")
            require_known(joint.child, links, "link")
            if joint.child in above:
                msg = f"its child {joint.child!r} already hangs on joint {above[joint.child]!r}"
                raise InvalidInput(f"{msg}; the links must form one tree")
        above[joint.child] = joint.name


def _free_stray_mimics(joints: list[Joint], doubts: list[str]) -> tuple[Joint, ...]:
    """Vendors rename or lock a joint and forget its mimics. Any guess would misplace a link."""
    moving = {joint.name for joint in joints if joint.type != "fixed"}
    stray = {j.name: j.mimic.joint for j in joints if j.mimic and j.mimic.joint not in moving}
    if stray:
        listed = ", ".join(f"{name!r} mimics {target!r}" for name, target in stray.items())
        doubts.append(f"joints that mimic a missing or fixed joint are taken as free: {listed}")
    return tuple(j.model_copy(update={"mimic": None}) if j.name in stray else j for j in joints)


def _only(element: Element, tag: str) -> Element:
    found = element.findall(tag)
    if len(found) != 1:
        raise InvalidInput(f"a <{element.tag}> must have one <{tag}>, not {len(found)}")
    return found[0]


def _joint(element: Element) -> Joint:
    name = required(element, "name")
    with within(f"joint {name!r}"):
        kind = required(element, "type")
        require_known(kind, get_args(JointType), "joint type")
        fields: dict[str, Any] = {"name": name, "type": kind, "origin": origin(element)}
        fields |= {end: required(_only(element, end), "link") for end in ("parent", "child")}
        # Exporters leave axes, limits and mimics on joints that have no use for them.
        axis, limit, mimic = (element.find(tag) for tag in ("axis", "limit", "mimic"))
        if axis is not None and "xyz" in axis.attrib and kind not in WITHOUT_AXIS:
            fields["axis"] = vector(axis, "xyz", 3)
        if limit is not None and kind in ("revolute", "prismatic"):
            fields |= {end: _limit(limit, end) for end in ("lower", "upper")}
        if mimic is not None and kind != "fixed":
            factors = number(mimic, "multiplier", 1.0), number(mimic, "offset", 0.0)
            fields["mimic"] = Mimic(required(mimic, "joint"), *factors)
        return Joint(**fields)


def _limit(limit: Element, end: str) -> float | None:
    value = number(limit, end, 0.0)
    return None if abs(value) > LARGEST else value  # infinity, or the largest float in its place
