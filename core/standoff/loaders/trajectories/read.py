"""From a file's columns to a robot's waypoints. What is in doubt is an error or a warning."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput, require_kind
from standoff.formats.disk import PathName, as_path, within
from standoff.formats.ros.messages import fields_of
from standoff.loaders.trajectories import headings
from standoff.loaders.trajectories.columns import (
    LabelledColumns,
    held_between_rows,
    is_number,
    numbers,
)
from standoff.loaders.trajectories.curves import with_curves
from standoff.loaders.trajectories.files import read_table
from standoff.loaders.trajectories.headings import JointColumn
from standoff.loaders.trajectories.units import ANGLE_UNITS, LENGTH_UNITS, stated_in, without_unit
from standoff.model.robots import Articulated, RobotSpec, variables
from standoff.model.scenes import SceneSpec
from standoff.model.trajectories import Trajectory

# Encoders and rounding (3.142 for π) take a value this far past a limit. It is checked as it is.
_LIMIT_SLACK = 1e-3
_TIME_LABELS = ("time", "t", "time_from_start", "timestamp", "stamp")


def read_trajectory(
    file: PathName,
    scene: SceneSpec | RobotSpec,
    columns: Sequence[str | int] | None = None,
    degrees: bool = False,
    *,
    held: Mapping[str, float] | None = None,
    topic: str | None = None,
) -> Trajectory:
    """Read a path or a log, as `standoff clearance` does. Each doubt is also a `UserWarning`.

    Args:
        file: CSV, JSON, YAML, NPY, a ROS bag or an MCAP file.
        scene: the scene or robot whose joints are sought. The file may leave out `robot/`.
        columns: the joints' columns in the order of `joint_names`, as headings or as numbers
            from 1, for a file whose headings are not the joints' names.
        degrees: whether angles whose heading gives no unit are in degrees.
        held: values for the joints that the file leaves out, by name.
        topic: the topic to read from a bag.

    Returns:
        A `Trajectory` in the order of `joint_names`. It has a plan's velocities and accelerations,
        but not a log's. Its `time` is None if the file has none.
    """
    trajectory, attached = read_plan(file, scene, columns, degrees, held, topic)
    if doubts := unattached(attached, scene):
        trajectory.warnings += doubts
        warnings.warn(doubts[0], stacklevel=2)
    return trajectory


def unattached(attached: list[Any], scene: SceneSpec | RobotSpec) -> list[str]:
    """The warning for what a plan holds and the scene does not, if there is any."""
    ids = {str(fields_of(fields_of(each).get("object")).get("id")): None for each in attached}
    if not (missing := [name for name in ids if name not in getattr(scene, "attached", ())]):
        return []
    msg = f"the plan holds {', '.join(map(repr, missing))}, which the scene does not"
    return [f"{msg}; it is checked only once it is attached, as by standoff.ros.apply"]


def read_plan(
    file: PathName,
    scene: SceneSpec | RobotSpec,
    columns: Sequence[str | int] | None,
    degrees: bool,
    held: Mapping[str, float] | None,
    topic: str | None,
) -> tuple[Trajectory, list[Any]]:
    """As `read_trajectory`, with the AttachedCollisionObject messages of a plan's start state."""
    require_kind(scene, SceneSpec | RobotSpec, "a Scene or a Robot", "scene")
    if not (names := scene.joint_names):
        raise InvalidInput("the robot has no joint that moves")
    joints = headings.spellings_of(scene)
    still = headings.held_joints(held, joints)
    read = [name for name in names if name not in still]
    columns = None if columns is None else _listed(columns)
    if columns is not None and len(columns) != len(read):
        raise InvalidInput(f"--columns must give one for each of {read}, not {len(columns)}")

    file = as_path(file, "file")
    with within(file):
        table = read_table(file, joints, read, columns, topic)
        if not table.rows:
            raise InvalidInput("has no waypoint")
        if columns is None:
            found = {
                name: column
                for name, column in headings.by_heading(table.labels, joints).items()
                if name in read or table.labels[column.position] not in table.standing
            }
        else:
            found = dict(zip(read, headings.as_chosen(table.labels, columns), strict=True))
        _require_each_once(found, read, table.labels)
        trajectory = _convert(table, scene, found, still, degrees)
    for text in trajectory.warnings:
        warnings.warn(text, stacklevel=3)
    return trajectory, table.attached


def _listed(columns: Iterable[str | int]) -> Sequence[str | int]:
    if not np.iterable(columns):
        raise InvalidInput("must be a list of headings, or of numbers from 1", ["columns"])
    return columns.split(",") if isinstance(columns, str) else list(columns)


def _require_each_once(found: dict[str, JointColumn], read: list[str], labels: list[str]) -> None:
    if twice := [name for name in found if name not in read]:
        raise InvalidInput(f"{twice[0]} has a column, so --joint cannot set it")
    if missing := [name for name in read if name not in found]:
        raise InvalidInput(
            f"there is no column for {', '.join(missing)} among {labels!r:.400}; "
            f"hold a joint still with --joint {missing[0]}=VALUE, or {headings.NAME_COLUMNS}"
        )


def _convert(
    table: LabelledColumns,
    scene: SceneSpec | RobotSpec,
    columns: dict[str, JointColumn],
    held: Mapping[str, float],
    degrees: bool,
) -> Trajectory:
    names, angles = scene.joint_names, _angles(scene)
    used = [column.position for column in columns.values()]
    as_written = list({name: None for each in table.waypoints for name in each.names})
    if table.is_sparse and used:
        table = held_between_rows(table, used)
    read = dict(zip(columns, numbers(table, used).T, strict=True))
    stated = stated_in(table.notes, degrees)
    waypoints = np.empty((len(table.rows), len(names)))
    in_plans = {}
    for k, name in enumerate(names):
        if name in held:
            waypoints[:, k] = held[name]
        else:
            unit = columns[name].unit or (stated.angle if name in angles else stated.length)
            factor = _factor(name, unit, name in angles)
            waypoints[:, k] = read[name] * factor
            if columns[name].position < len(as_written):
                in_plans[as_written[columns[name].position]] = k, factor
    _require_limits(waypoints, scene, angles, table.places, held)

    doubts = [*table.warnings, *_long_turns(waypoints, scene, angles, table.places)]
    unlabelled = [read[name] for name in columns if name in angles and not columns[name].unit]
    doubts += stated.warnings if unlabelled else []
    if degrees and unlabelled and np.abs(unlabelled).max() <= 2 * math.pi:
        doubts.append("--degrees is set, but every angle is small enough to be in radians")
    clock, time = _times(table, used, doubts)
    if time is not None and (np.diff(time) < 0).any():
        place = table.places[np.argmax(np.diff(time) < 0) + 1]
        doubts.append(f"time runs backwards at {place}; rows are taken in the file's order")
        time = None
    others = [label.strip() for i, label in enumerate(table.labels) if i not in (*used, clock)]
    unused = [label for label in others if label and label not in table.standing]
    notes = {"joint_names": names, "places": table.places, "unused": unused, "warnings": doubts}
    lines = Trajectory._from_file(waypoints, time, **notes)

    def as_lines(error: InvalidInput) -> None:
        if (doubt := f"{error}; it is checked as straight lines") not in doubts:
            doubts.append(doubt)

    return with_curves(lines, table.waypoints, in_plans, as_lines)


def _angles(scene: SceneSpec | RobotSpec) -> set[str]:
    if isinstance(scene, SceneSpec):
        return {f"{name}/{each}" for name, robot in scene.robots.items() for each in _angles(robot)}
    return {
        variable.name
        for joint in scene.joints
        for variable in variables(joint)
        if joint.type != "prismatic"
        and variable.name.removeprefix(joint.name) not in ("_x", "_y", "_z")
    }


def _factor(name: str, unit: str | None, is_angle: bool) -> float:
    units = ANGLE_UNITS if is_angle else LENGTH_UNITS
    if unit is not None and unit not in units:
        raise InvalidInput(f"{name} {'turns' if is_angle else 'slides'}, so it cannot be in {unit}")
    return 1.0 if unit is None else units[unit]


def _require_limits(
    waypoints: Array,
    robot: Articulated,
    angles: set[str],
    places: list[str],
    held: Mapping[str, float],
) -> None:
    lower, upper = robot.lower, robot.upper
    outside = (waypoints < lower - _LIMIT_SLACK) | (waypoints > upper + _LIMIT_SLACK)
    if outside.any():
        i, k = np.argwhere(outside)[0]
        name, value = robot.joint_names[k], waypoints[i, k]
        fault = f"{name} is {value:g}, outside its limits of {lower[k]:g} to {upper[k]:g}"
        if name in held:
            raise InvalidInput(f"--joint {fault}")
        could_be_degrees = name in angles and lower[k] <= math.radians(value) <= upper[k]
        hint = "; if the angles are degrees, pass --degrees" if could_be_degrees else ""
        raise InvalidInput(f"{places[i]}: {fault}{hint}")


def _long_turns(
    waypoints: Array, robot: Articulated, angles: set[str], places: list[str]
) -> Iterator[str]:
    """Without limits, only a long step gives away degrees, or an angle that wraps at ±π."""
    for name, upper, column in zip(robot.joint_names, robot.upper, waypoints.T, strict=True):
        steps = abs(np.diff(column))
        if name in angles and math.isinf(upper) and (steps > math.pi).any():
            i = np.argmax(steps > math.pi)
            yield (
                f"{name} turns {steps[i]:.4g} radians from {places[i]} to {places[i + 1]}, and is "
                "checked so; unwrap an angle that wraps around, and pass --degrees for degrees"
            )


def _times(
    table: LabelledColumns, used: list[int], doubts: list[str]
) -> tuple[int | None, Array | None]:
    """The index and values of the column of times, if there is one of plain numbers."""
    if table.waypoints:
        stamps = np.array([each.time for each in table.waypoints])
        return None, stamps if np.isfinite(stamps).all() else None
    for i, label in enumerate(table.labels):
        if i not in used and without_unit(label)[0].lower().lstrip("%_") in _TIME_LABELS:
            try:
                return i, numbers(table, [i])[:, 0]
            except InvalidInput as error:
                if is_number(str(table.rows[0][i])):  # as with a row of totals at the end
                    doubts.append(f"{error}; the times are left out, and every row is checked")
    return None, None
