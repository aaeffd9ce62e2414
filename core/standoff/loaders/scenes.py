"""A scene from files: a robot and its obstacles."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from standoff.errors import InvalidInput, require_known
from standoff.formats.disk import within
from standoff.loaders import sizes
from standoff.loaders.documents import documents_in, is_document
from standoff.loaders.obstacles import read_obstacles, takes_options
from standoff.loaders.shapes import (
    FileOptions,
    names_a_file,
    read_shapes_document,
    with_files,
)
from standoff.model.robots import RobotSpec
from standoff.model.scenes import Extras, SceneSpec
from standoff.model.shapes import parse_shape

ROBOT = "robot"  # a robot's name where no file gives it one, so a link is robot/LINK
_FORMS = 'must be a shape with a "type" or a "path", or {"bodies": {NAME: SHAPE, ...}}'


def scene_fields(
    robot: RobotSpec | None, paths: list[Path], options: FileOptions, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The fields of one scene that holds the robot, the fields `given`, and all in the files.

    Where a file is a whole scene with the same robot, `robot` takes that one's name and pose.
    """
    fields = dict(given)
    unscaled = []
    for path in paths:
        found, scaled = _read_file(path, options)
        with within(path):
            merge_fields(fields, found)
        bodies = found.get("bodies", {}).items()
        unscaled += [(path, name, shape) for name, shape in bodies if name not in scaled]
    if robot is not None:
        fields["robots"] = _place(robot, fields.get("robots"))
    if fields.get("robots"):
        reach = max(map(sizes.reach, fields["robots"].values()))
        for path, name, shape in unscaled:
            if doubt := sizes.doubt_about_unit(shape, reach):
                warnings.warn(f"{path}: {name!r} {doubt}", stacklevel=2)
    return fields


def has_robots(path: Path) -> bool:
    """Whether a file is a whole scene, as `Scene.to_dict` gives it."""
    with within(path):
        data = read_shapes_document(path) if is_document(path) else None
    return isinstance(data, dict) and "robots" in data


def holds_obstacles(path: Path) -> bool:
    """Whether a JSON or YAML file has the form of a shape or of a scene's fields."""
    with within(path):
        documents = documents_in(path)
    return len(documents) == 1 and is_own_form(documents[0])


def is_own_form(document: Any) -> bool:
    """A shape or a scene's fields. A ROS message may have a `type` too, but not as text."""
    data = {k.lower(): v for k, v in document.items()} if isinstance(document, dict) else {}
    is_shape = names_a_file(data) or isinstance(data.get("type"), str)
    return is_shape or any(key in data for key in SceneSpec.model_fields)


def _read_file(path: Path, options: FileOptions) -> tuple[dict[str, Any], set[str]]:
    """A scene's fields, and the names of the bodies whose scale is not in doubt."""
    if not is_document(path):
        found = read_obstacles(path, options)
        is_in_doubt = takes_options(path) and options.scale is None
        return {"bodies": found}, set() if is_in_doubt else set(found)
    with within(path):
        data = read_shapes_document(path)
        if isinstance(data, dict) and ("type" in data or names_a_file(data)):
            shape = parse_shape(with_files(data, path.parent))
            name = shape.name or path.stem
            return {"bodies": {name: shape}}, {name} if "scale" in data else set()
        if not isinstance(data, dict) or not any(map(data.get, SceneSpec.model_fields)):
            raise InvalidInput(_FORMS)
        for key in data:
            require_known(key, SceneSpec.model_fields, "key")
        loaded = with_files(data, path.parent)
        # Without robots the names of links cannot be checked yet, so only the shapes are.
        model = SceneSpec if loaded.get("robots") else Extras
        parsed = model._parse({key: loaded[key] for key in loaded if key in model.model_fields})
        fields = loaded | {key: getattr(parsed, key) for key in parsed.model_fields_set}
        bodies = data.get("bodies", {})
        return fields, {name for name in bodies if "scale" in bodies[name]}


def merge_fields(fields: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        earlier = fields.get(key)
        if isinstance(earlier, Mapping) and isinstance(value, Mapping):
            if twice := sorted(earlier.keys() & value.keys()):
                raise InvalidInput(f"an earlier file also has an obstacle named {twice[0]!r}")
            fields[key] = {**earlier, **value}
        elif isinstance(earlier, list | tuple) and isinstance(value, list | tuple):
            fields[key] = [*earlier, *value]
        elif earlier is None:
            fields[key] = value
        elif value not in (None, earlier):
            raise InvalidInput(f"an earlier file gives another {key}")


def _place(robot: RobotSpec, others: dict[str, RobotSpec] | None) -> dict[str, RobotSpec]:
    if not others:
        return {ROBOT: robot}
    same = [name for name, other in others.items() if other.links.keys() == robot.links.keys()]
    if len(same) != 1:
        msg = f"the scene's file has {len(same)} robots with the URDF's links, and not one"
        raise InvalidInput(f"{msg}; name that file first, in place of the URDF")
    stored = others[same[0]]
    kept = {
        key: getattr(robot, key) or getattr(stored, key) for key in ("disabled_pairs", "self_only")
    }
    return {**others, same[0]: robot.model_copy(update=kept | {"pose": stored.pose})}
