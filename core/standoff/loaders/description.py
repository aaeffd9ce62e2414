"""The XML of a URDF or SRDF file, with xacro expanded."""

import re
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.disk import read_bytes, within
from standoff.formats.markup import parse_loose_xml
from standoff.formats.text import decode, numbers
from standoff.loaders import macros
from standoff.loaders.packages import Packages
from standoff.model.pose import Pose


class Descriptions:
    """Reads the files of one robot, and gathers the doubts about them."""

    def __init__(
        self,
        packages: Packages,
        xacro_args: Mapping[str, object],
        texts: Mapping[Path, str] | None = None,
    ) -> None:
        self.packages = packages
        self.texts = {} if texts is None else texts  # that stand in for files, by absolute path
        self.arguments = macros.Arguments(xacro_args)
        self.doubts: list[str] = []

    def read(self, path: Path) -> Element:
        """The file's <robot> element."""
        root = self._parse(path)
        is_xacro = path.suffix.lower() == ".xacro"
        tags = sorted({f"<{e.tag}>" for e in root.iter() if e.tag.startswith("xacro:")})
        if is_xacro or tags:
            try:
                root = macros.expand(path, self._parse, self.packages, self.arguments)
            except InvalidInput as error:
                if is_xacro or _needs_xacro(root):
                    raise
                cause = str(error).partition("\n")[0]
                self.doubts.append(f"{', '.join(tags)} is ignored, with all it would add ({cause})")
        if root.tag != "robot":
            hint = "; MujocoScene reads MJCF" if root.tag == "mujoco" else ""
            raise InvalidInput(f"the root element is <{root.tag}>, not <robot>{hint}")
        return root

    def _parse(self, path: Path) -> Element:
        text = self.texts.get(path.absolute(), "").lstrip("\ufeff") or decode(read_bytes(path))
        root, has_more = parse_loose_xml(text)
        if has_more:
            self.doubts.append(f"what follows </{root.tag}> in {path.name} is ignored, as in ROS")
        return root


def _needs_xacro(root: Element) -> bool:
    """Whether the file is a true xacro, and not a URDF with some tags left over from one."""
    wrappers = (e for e in root.iter() if e.tag.startswith("xacro:"))
    read = [*root.findall("joint"), *root.findall("link/collision")]
    parts = [*root.findall("link"), *(e for element in read for e in element.iter())]
    return (
        root.find("link") is None
        or any(e.tag in ("link", "joint", "collision") for each in wrappers for e in each.iter())
        or any(e.tag.startswith("xacro:") for e in parts)
        or any(re.search(r"\$\{|\$\((?!find )", text) for e in parts for text in e.attrib.values())
    )


def required(element: Element, key: str) -> str:
    if not (value := element.get(key)):
        raise InvalidInput(f"a <{element.tag}> has no {key}")
    return value


def vector(element: Element, key: str, *lengths: int) -> Array:
    """An attribute's numbers, of which there must be one of `lengths`."""
    # A comma beside a space parts two numbers. One between digits may be a decimal mark instead.
    text = re.sub(r"(?<=[\d.])\s*,(?:\s+|$)|\s+,", " ", required(element, key).strip())
    if len(text.split()) == 1 and text.count(",") + 1 in lengths:
        text = text.replace(",", " ")
    with within(f"<{element.tag} {key}>"):
        values = numbers(text)
        if len(values) not in lengths:
            raise InvalidInput(f"must have {lengths[0]} numbers, not {len(values)}")
    return values


def number(element: Element, key: str, default: float | None = None) -> float:
    if default is not None and key not in element.attrib:
        return default
    return float(vector(element, key, 1)[0])


def origin(element: Element) -> Pose | None:
    if (given := element.find("origin")) is None:
        return None
    forms = {"xyz": ("position", 3), "rpy": ("rpy", 3), "quat_xyzw": ("quat_xyzw", 4)}
    fields = {
        field: vector(given, key, length)
        for key, (field, length) in forms.items()
        if key in given.attrib
    }
    return Pose._parse(fields) if fields else None
