"""MoveIt's messages from files: .scene files, echoes in YAML or JSON, and bags."""

import re
import warnings
import zlib
from pathlib import Path
from typing import Any

from standoff.arrays import as_numbers
from standoff.cells.moveit.frames import FramePoses
from standoff.cells.moveit.objects import ADD, OCTOMAP
from standoff.cells.moveit.planning_scene import CELL_KINDS, PlanningScene, cell_message
from standoff.errors import InvalidInput
from standoff.formats.disk import format_of, load_mesh, read_bytes, within
from standoff.formats.meshes import read_mesh
from standoff.formats.ros.bags import is_bag, open_bag
from standoff.formats.ros.echo import without_notices
from standoff.formats.ros.messages import Message, as_message, fields_of, kind_of
from standoff.formats.ros.scene_text import read_scene_text
from standoff.formats.text import decode
from standoff.loaders.documents import YAML_FORMATS, is_document, parse_documents
from standoff.loaders.packages import PackageDirs, Packages
from standoff.loaders.scenes import is_own_form
from standoff.model.scenes import names_in
from standoff.scenes.scene import Scene

_KINDS = (*CELL_KINDS, "JointState")  # which places what is attached and detached
_DEEPEST = 8  # at which a message has a mesh or an octomap
_DEFLATED_HEX = re.compile("78[0-9a-fA-F]+")
_LARGEST_OCTOMAP = 1 << 28  # in bytes, once inflated

Messages = list[tuple[str, Message]]  # each with its place, for errors


def messages_in(path: Path, package_dirs: PackageDirs) -> Messages | None:
    """None for a file of another kind."""
    with within(path):
        if format_of(path) == "scene":
            return [(str(path), each) for each in read_scene_text(read_bytes(path))]
        if is_bag(path):
            values = _recorded(path)
        elif documents := _documents(path):
            files = Packages(path, package_dirs)
            places = [f"{path}: message {i + 1}" for i in range(len(documents))]
            values = [
                (place if len(documents) > 1 else str(path), _unpacked(document, files))
                for place, document in zip(places, documents, strict=True)
            ]
            for doubt in files.doubts():
                warnings.warn(f"{path}: {doubt}", stacklevel=2)
        else:
            return None
    messages = []
    for place, value in values:
        with within(place):
            if (message := cell_message(value, _KINDS)) is None:
                raise InvalidInput(f"must be one of {', '.join(CELL_KINDS)}")
        messages.append((place, message))
    if all(message.kind == "JointState" for _, message in messages):
        raise InvalidInput(f"{path}: it has no {', '.join(CELL_KINDS[:3])} or Octomap")
    return messages


def _recorded(path: Path) -> list[tuple[str, Any]]:
    with open_bag(path) as bag:
        topics = bag.topics_of(_KINDS)
        kinds = (*CELL_KINDS, "PointCloud2")
        if unread := [t for t, kind in bag.kinds.items() if kind in kinds and t not in topics]:
            msg = f"{path}: what is on {', '.join(unread):.400} is not placed"
            warnings.warn(msg, stacklevel=2)
        return [(f"{path}: {each.place}", each.value) for each in bag.read(topics)]


def holds_messages(path: Path) -> bool:
    """Whether a JSON or YAML file describes a cell in messages."""
    with within(path):
        return bool(_documents(path))


def _documents(path: Path) -> list[Any]:
    if not is_document(path):
        return []
    data, is_yaml, doubts = read_bytes(path), format_of(path) in YAML_FORMATS, list[str]()
    if is_yaml:
        text, doubts = without_notices(decode(data))
        data = text.encode(errors="replace")
    found = parse_documents(data, is_yaml)
    documents = [item for each in found for item in (each if isinstance(each, list) else [each])]
    if not any(map(_is_message, documents)):
        return []
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return documents


def _is_message(document: Any) -> bool:
    if not isinstance(document, dict) or is_own_form(document):
        return False
    inner = fields_of(document).get("scene", document)
    return kind_of(inner, _KINDS) in CELL_KINDS


def _unpacked(node: Any, files: Packages, depth: int = 0) -> Any:
    """Robowflex, and so MotionBenchMaker, names a mesh by its file and deflates an octomap."""
    if depth > _DEEPEST or not isinstance(node, dict | list):
        return node
    if isinstance(node, list):
        return [_unpacked(item, files, depth + 1) for item in node]
    if isinstance(node.get("resource"), str):
        with within(path := files.mesh(node["resource"])):
            mesh = read_mesh(*load_mesh(path))
        if (scale := as_numbers(node.get("dimensions", [1, 1, 1]))).shape != (3,):
            raise InvalidInput("a mesh's dimensions must be three factors")
        return Message(kind="Mesh", vertices=mesh.vertices * scale, triangles=mesh.faces)
    if isinstance(node.get("data"), str) and _DEFLATED_HEX.fullmatch(node["data"]):
        return node | {"data": _inflated(node["data"])}
    inner = "scene", "world", "collision_objects", "meshes", "octomap", "robot_state", "object"
    keys = node.keys() & {*inner, "attached_collision_objects"}
    return node | {key: _unpacked(node[key], files, depth + 1) for key in keys}


def _inflated(text: str) -> bytes:
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(bytes.fromhex(text), _LARGEST_OCTOMAP)
    except (ValueError, zlib.error):
        raise InvalidInput("the octomap's data is cut off or damaged") from None
    if not stream.eof:
        raise InvalidInput(f"the octomap's data is cut off, or past {_LARGEST_OCTOMAP} bytes")
    return data


def after_messages(
    scene: Scene, files: list[Messages], frames: FramePoses | None, q: Any = None
) -> Scene:
    """As the last message leaves it. A whole scene replaces only what its own file gave."""
    cell, changed = PlanningScene(scene, frames, q), dict[str, None]()
    now: dict[str, Any] = {}
    for messages in files:
        cell.spared = {*cell.objects.bodies, *cell.objects.held, *[OCTOMAP] * bool(cell.octomap)}
        for place, message in messages:
            with within(place):
                cell.read(message)
                if message.kind == "JointState":  # which changes nothing, and is most of a bag
                    continue
                before, now = now, cell.contents()
                for name, thing in before.items():
                    if now.get(name) is thing or now.get(name) == thing:
                        continue
                    # RViz calls the first box of every scene Box_0.
                    if name in cell.spared and not _is_a_change(message):
                        raise InvalidInput(f"an earlier file also has an obstacle named {name!r}")
                    if name not in names_in(scene).carriers:
                        changed[name] = None
    if changed:
        listed = ", ".join(map(repr, changed))
        msg = f"later messages change or remove {listed:.400}"
        warnings.warn(f"{msg}; the cell is checked as the last one leaves it", stacklevel=2)
    return cell.scene()


def _is_a_change(message: Message) -> bool:
    """Whether it is about what is there already, and does not just describe things of its own."""
    if message.kind == "CollisionObject":
        return bool(message.operation != ADD)
    return message.kind == "AttachedCollisionObject" or getattr(message, "is_diff", False)


def holding(
    scene: Scene, attached: list[Any], plan: Path, frames: FramePoses | None, q: Any
) -> Scene:
    """With what a plan's start state holds. `q` is where the plan starts."""
    with within(plan):
        messages = [(str(plan), as_message(each, "AttachedCollisionObject")) for each in attached]
    if not messages:
        return scene
    held = after_messages(scene, [messages], frames, q)
    if taken := [name for name in scene.bodies if name not in held.bodies]:
        msg = f"{plan}: it holds {', '.join(map(repr, taken)):.400}"
        warnings.warn(f"{msg}, which is then no longer where the cell has it", stacklevel=2)
    return held
