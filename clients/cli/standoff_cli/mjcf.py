"""An MJCF file in place of a URDF."""

import re
from pathlib import Path

import standoff
from standoff.arrays import Array
from standoff.formats.disk import format_of, read_bytes, within
from standoff.formats.extras import require_extra
from standoff.formats.text import decode

_ROOT_IS_MUJOCO = re.compile(r"(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>]*>)*+<mujoco\b", re.DOTALL)


def is_mjcf(path: Path) -> bool:
    """Both may end in .xml, and a URDF may have a <mujoco> element inside it."""
    if format_of(path) != "xml":
        return format_of(path) == "mjcf"
    with within(path):
        return _ROOT_IS_MUJOCO.match(decode(read_bytes(path))) is not None


def read_mjcf(path: Path) -> tuple[standoff.Scene, Array, dict[str, Array]]:
    """The model's scene, and the `q` and `poses` that it starts with."""
    require_extra("mujoco", "mujoco", "an MJCF file")
    from standoff.mujoco import at_start

    return at_start.read_mjcf(path)
