"""SDF's poses, and the graph of frames that they are relative to."""

from xml.etree.ElementTree import Element

import numpy as np

from standoff.arrays import Array, require_finite
from standoff.errors import InvalidInput, require_known
from standoff.formats.disk import within
from standoff.formats.text import numbers
from standoff.model.pose import Pose

WORLD = "world"


def values(element: Element, count: int) -> Array:
    """The numbers that an element holds."""
    with within(f"<{element.tag}>"):
        found = numbers(element.text or "")
        if len(found) != count:
            raise InvalidInput(f"must have {count} numbers, not {len(found)}")
        require_finite(found)
    return found


def is_true(text: str | None) -> bool:
    word = (text or "false").strip().lower()
    require_known(word, ("true", "false", "1", "0"), "truth value")
    return word in ("true", "1")


def pose_in(parent: Element) -> tuple[str, Array]:
    """The frame that an element's <pose> is relative to, if it names one, and its matrix."""
    pose, *others = parent.findall("pose") or [Element("pose")]
    if others:
        raise InvalidInput(f"a <{parent.tag}> must have one <pose>, not {len(others) + 1}")
    if "pose" in parent.attrib:
        raise InvalidInput(f"in SDF, the pose of a <{parent.tag}> is an element: <pose>...</pose>")
    for key in pose.attrib:
        known = "relative_to", "frame", "rotation_format", "degrees"  # `frame` was before SDF 1.7
        require_known(key, known, "attribute of a <pose>")
    if len(pose):
        raise InvalidInput(f"a <pose> holds numbers, not <{pose[0].tag}>")
    frame = (pose.get("relative_to") or pose.get("frame", "")).strip()
    form = pose.get("rotation_format", "euler_rpy")
    require_known(form, ("euler_rpy", "quat_xyzw"), "rotation_format")
    if not (pose.text or "").strip():
        return frame, np.eye(4)
    position, turn = np.split(values(pose, 6 if form == "euler_rpy" else 7), [3])
    if form == "quat_xyzw":
        return frame, Pose(position, quat_xyzw=turn / (np.linalg.norm(turn) or 1)).matrix
    return frame, Pose(
        position, rpy=np.radians(turn) if is_true(pose.get("degrees")) else turn
    ).matrix


class FrameGraph:
    """Frames by their scoped names, such as `cell::table::top`. One may name a later one."""

    def __init__(self) -> None:
        self._edges: dict[str, tuple[str, Array]] = {}
        self._known: dict[str, dict[str, Array]] = {}  # poses, by the frame that they are in

    def __contains__(self, name: str) -> bool:
        return name in self._edges

    def set(self, name: str, relative_to: str, pose: Array) -> None:
        self._edges[name] = relative_to, pose
        self._known.clear()

    def pose(self, name: str, base: str = WORLD) -> Array:
        """In `base`, which must be one of the frames that it depends on."""
        known, chain = self._known.setdefault(base, {base: np.eye(4)}), dict[str, None]()
        at = name
        while at not in known:
            if at in chain:
                raise InvalidInput(f"the pose of {at!r} is relative to itself, through a loop")
            if at not in self._edges:
                raise InvalidInput(f"there is no frame {at!r}, which a pose is relative to")
            chain[at] = None
            at = self._edges[at][0]
        for each in reversed(chain):
            parent, pose = self._edges[each]
            known[each] = known[parent] @ pose
        return known[name]
