"""Field types for what changes from query to query: poses, configurations, paths and points."""

import math
from collections.abc import Callable, Iterable
from types import NoneType
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from standoff import limits
from standoff.arrays import Array, as_numbers
from standoff.errors import InvalidInput, located
from standoff.model.frozen import agree
from standoff.model.paths import are_paths
from standoff.model.pose import Pose, as_pose
from standoff.model.scans import as_scan
from standoff_service.errors import check_batch, check_limit
from standoff_service.settings import Settings

_WORK_PER_POSE_OBJECT = 600
_WORK_PER_JOINT_VALUE = 30
_WORK_PER_ROW = 3


def _has_objects(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _each(read: Callable[[Any], Any], items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    done = {}
    for key, item in items:
        with located(key):
            done[key] = read(item)
    return done


def _poses(value: Any) -> Pose | Array:
    if isinstance(value, dict):
        return Pose._parse(value)
    if not _has_objects(value):
        return as_numbers(value)
    poses = _each(as_pose, enumerate(value))
    n = agree({(i,): pose.dimension for i, pose in poses.items()}) or 3
    return np.array([pose.matrix if pose.dimension else np.eye(n + 1) for pose in poses.values()])


def _named(read: Callable[[Any], Any], value: Any) -> dict[str, Any]:
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise InvalidInput("must be an object, with names as its keys")
    return _each(read, value.items())


def _joint_values(value: Any) -> Any:
    if isinstance(value, dict):
        return _named(lambda item: as_numbers(item)[()], value)
    return as_numbers(value)


def _configurations(value: Any) -> Any:
    if _has_objects(value):
        return list(_each(_joint_values, enumerate(value)).values())
    return _joint_values(value)


def _paths(value: Any) -> Any:
    if isinstance(value, list):
        return list(_each(_configurations, enumerate(value)).values())
    return as_numbers(value)


def _one_or_more_paths(value: Any) -> Any:
    return _paths(value) if are_paths(value) else _configurations(value)


def _points(value: Any) -> Any:
    """JSON has no NaN, so there a hole in a frame is null."""
    level = [value] if type(value) is list else []
    while level:
        limits.spend(sum(map(len, level)) * _WORK_PER_ROW)
        for row in level:
            if NoneType in map(type, row):
                row[:] = (math.nan if x is None else x for x in row)
        level = [x for row in level for x in row if type(x) is list]
    return as_scan(value)


def _field(read: Callable[[Any], Any], documented: Any) -> PlainValidator:
    return PlainValidator(read, json_schema_input_type=documented)


_OnePose = Pose | list[list[float]]
_One = list[float] | dict[str, float]
_Many = list[_One] | dict[str, list[float]]
_Point = tuple[float | None, float | None, float | None]

Poses = Annotated[Any, _field(_poses, list[_OnePose] | _OnePose)]
PoseByBody = Annotated[Any, _field(lambda v: _named(_poses, v), dict[str, _OnePose])]
PosesByBody = Annotated[
    Any, _field(lambda v: _named(_poses, v), dict[str, list[_OnePose] | _OnePose])
]
Configuration = Annotated[Any, _field(_joint_values, _One)]
Configurations = Annotated[Any, _field(_configurations, _Many)]
OneOrMoreConfigurations = Annotated[Any, _field(_configurations, _One | _Many)]
Paths = Annotated[Any, _field(_paths, list[_Many])]
OneOrMorePaths = Annotated[Any, _field(_one_or_more_paths, _Many | list[_Many])]
Points = Annotated[Any, _field(_points, _Point | list[_Point] | list[list[_Point]])]


def check_columns(data: dict[str, Any], settings: Settings) -> None:
    """Hold a request's columns to the limit on batches, and charge for reading them."""
    for key in ("poses_a", "poses_b", "poses", "q", "waypoints", "paths"):
        if (value := data.get(key)) is None:
            continue
        is_named = isinstance(value, dict) and key not in ("poses_a", "poses_b")
        if is_named:
            check_limit("terms", len(value), settings.max_terms, [key])
        for column in value.values() if is_named else [value]:
            if isinstance(column, list | np.ndarray) and _is_batch(key, column, is_named):
                check_batch(len(column), settings.max_batch, key)
            if isinstance(column, list) and (
                key == "paths" or (key == "waypoints" and are_paths(column))
            ):
                limits.spend(sum(_reading_work(path, key) for path in column))
            limits.spend(_reading_work(column, key))


def _is_batch(key: str, column: Any, is_named: bool) -> bool:
    """One configuration or one matrix is no batch, however small the limit."""
    if not len(column):
        return False
    first = column[0]
    if key == "q" and not is_named:
        return isinstance(first, list | dict | np.ndarray)
    if key.startswith("poses") and isinstance(first, list | np.ndarray) and len(first):
        return isinstance(first[0], list | np.ndarray)
    return True


def _reading_work(column: Any, key: str) -> float:
    if isinstance(column, np.ndarray):
        return len(column) * _WORK_PER_ROW
    rows = column if isinstance(column, list) else [column]
    objects = [row for row in rows if isinstance(row, dict)]
    work = (len(rows) + sum(map(len, objects))) * _WORK_PER_JOINT_VALUE
    if not key.startswith("poses") or not objects:
        return work
    # A position of n numbers becomes a matrix of n², and a rotation takes n³ to check.
    sized = (part for row in objects for part in row.values())
    n = max((len(part) for part in sized if isinstance(part, list | np.ndarray)), default=0)
    with located(key):
        limits.check("dimension", n if n > 4 else 0)  # four may be a quaternion
    return work + len(rows) * (_WORK_PER_POSE_OBJECT + 4 * n**2 + n**3 / 1000)
