"""The obstacles in a file that is not JSON or YAML, by its kind."""

import re
from pathlib import Path

from standoff.errors import InvalidInput
from standoff.formats.disk import format_of, read_bytes, within
from standoff.formats.octomap import OCTOMAP_FORMATS
from standoff.formats.ros.bags import is_bag
from standoff.formats.text import decode
from standoff.loaders.fixed_urdf import read_fixed_urdf
from standoff.loaders.sdf.read import SDF_FORMATS, read_sdf
from standoff.loaders.shapes import FileOptions, read_shape
from standoff.model.shape import Shape

_XML_FORMATS = ("urdf", "xacro", "xml", "mjcf", *SDF_FORMATS)
_COMMENT_OR_TAG = re.compile(r"<!--.*?(?:-->|\Z)|<(\w+)", re.DOTALL)


def read_obstacles(path: Path, options: FileOptions) -> dict[str, Shape]:
    """A world's have their models' names. Any other file is one obstacle, named after it."""
    if not names_packages(path):
        return {path.stem: read_shape(path, options)}
    if is_mjcf(path):
        raise InvalidInput(f"{path}: an MJCF file must come first, in the robot's place")
    if format_of(path) in SDF_FORMATS or _root_tag(path) == "sdf":
        return read_sdf(path, options.package_dirs)
    return {path.stem: read_fixed_urdf(path, options.package_dirs, options.use_visuals)}


def takes_options(path: Path) -> bool:
    """Whether `FileOptions` could be for it. A cell's files say themselves what they hold."""
    return format_of(path) not in (*OCTOMAP_FORMATS, *_XML_FORMATS, "scene") and not is_bag(path)


def names_packages(path: Path) -> bool:
    return format_of(path) in _XML_FORMATS


def is_mjcf(path: Path) -> bool:
    """Both may end in .xml, and a URDF may have a <mujoco> element inside it."""
    return _root_tag(path) == "mujoco" if format_of(path) == "xml" else format_of(path) == "mjcf"


def _root_tag(path: Path) -> str | None:
    with within(path):
        found = _COMMENT_OR_TAG.finditer(decode(read_bytes(path)))
    return next((each[1] for each in found if each[1]), None)
