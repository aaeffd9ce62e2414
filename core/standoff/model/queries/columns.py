"""Field types for what changes from query to query: poses, configurations, paths and points."""

import math
from collections.abc import Callable
from functools import partial
from types import NoneType
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator
from typing_extensions import NotRequired, TypedDict

from standoff import limits
from standoff.arrays import Array, as_numbers
from standoff.errors import InvalidInput, each_located
from standoff.model.frozen import agree
from standoff.model.paths import are_paths
from standoff.model.pose import Pose, as_pose
from standoff.model.scans import as_scan

WORK_PER_ROW = 3


def _has_objects(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _poses(value: Any) -> Pose | Array:
    if isinstance(value, dict):
        return Pose._parse(value)
    if not _has_objects(value):
        return as_numbers(value)
    poses = each_located(as_pose, value)
    n = agree({(i,): pose.dimension for i, pose in enumerate(poses)}) or 3
    return np.array([pose.matrix if pose.dimension else np.eye(n + 1) for pose in poses])


def _named(read: Callable[[Any], Any], value: Any) -> Any:
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise InvalidInput("must be an object, with names as its keys")
    return each_located(read, value)


def _joint_values(value: Any) -> Any:
    if isinstance(value, dict):
        return _named(lambda item: as_numbers(item)[()], value)
    return as_numbers(value)


def _configurations(value: Any) -> Any:
    return each_located(_joint_values, value) if _has_objects(value) else _joint_values(value)


def _path(value: Any) -> Any:
    """An object is columns or trajectories, which the scene reads."""
    return value if isinstance(value, dict) else _configurations(value)


def _paths(value: Any) -> Any:
    return each_located(_path, value) if isinstance(value, list) else as_numbers(value)


def _one_or_more_paths(value: Any) -> Any:
    if type(value) is np.ndarray:
        return as_numbers(value)
    return _paths(value) if are_paths(value) else _path(value)


def _body_poses(value: Any) -> Any:
    return value if isinstance(value, dict) and "poses" in value else _poses(value)


def _errors(value: Any) -> Any:
    return _joint_values(value) if isinstance(value, dict) else as_numbers(value)[()]


def _points(value: Any) -> Any:
    """JSON has no NaN, so there a hole in a frame is null."""
    level = [value] if type(value) is list else []
    while level:
        limits.spend(sum(map(len, level)) * WORK_PER_ROW)
        for row in level:
            if NoneType in map(type, row):
                row[:] = (math.nan if x is None else x for x in row)
        level = [x for row in level for x in row if type(x) is list]
    return as_scan(value)


def _field(read: Callable[[Any], Any], documented: Any) -> PlainValidator:
    return PlainValidator(read, json_schema_input_type=documented)


_OnePose = Pose | list[list[float]]
_Poses = list[_OnePose] | _OnePose
_One = list[float] | dict[str, float]
_Many = list[_One] | dict[str, list[float]]
_Point = tuple[float | None, float | None, float | None]


class TrajectoryFields(TypedDict):
    """Lines, cubics with `velocities`, or quintics with `accelerations` too. For a spline,
    `control_points` has each segment's inner Bézier points, in place of those two."""

    waypoints: _Many
    time: NotRequired[list[float]]
    velocities: NotRequired[_Many]
    accelerations: NotRequired[_Many]
    control_points: NotRequired[list[list[list[float]]]]


class PoseTrajectoryFields(TypedDict):
    """A moving body's pose at each time, for a query about a path that has times."""

    poses: list[_OnePose]
    time: list[float]


_Path = _Many | TrajectoryFields | dict[str, TrajectoryFields | _One]
_BodyPoses = dict[str, _Poses | PoseTrajectoryFields]

Poses = Annotated[Any, _field(_poses, _Poses)]
PosesByBody = Annotated[Any, _field(partial(_named, _body_poses), _BodyPoses)]
Configuration = Annotated[Any, _field(_joint_values, _One)]
Configurations = Annotated[Any, _field(_configurations, _Many)]
OneOrMoreConfigurations = Annotated[Any, _field(_configurations, _One | _Many)]
Path = Annotated[Any, _field(_path, _Path)]
Paths = Annotated[Any, _field(_paths, list[_Path])]
OneOrMorePaths = Annotated[Any, _field(_one_or_more_paths, _Path | list[_Path])]
TrackingError = Annotated[Any, _field(_errors, float | _One)]
Points = Annotated[Any, _field(_points, _Point | list[_Point] | list[list[_Point]])]
