"""From a file's columns to a robot's waypoints. What is in doubt is an error or a warning."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.loaders.shapes import blaming, is_json, read_json
from standoff.loaders.trajectories.columns import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    LabelledColumns,
    heading,
    numbers,
    without_unit,
)
from standoff.loaders.trajectories.from_csv import read_csv
from standoff.loaders.trajectories.from_json import read_records
from standoff.model.robots import RobotSpec, variables

# Encoders and rounding (3.142 for π) take a value this far past a limit. It is checked as it is.
_LIMIT_SLACK = 1e-3
_TIME_LABELS = ("time", "t", "time_from_start", "timestamp", "stamp")


@dataclass
class Trajectory:
    joint_names: list[str]
    waypoints: Array  # (N, dof)
    places: list[str]  # of the waypoints in the file
    times: Array | None  # only to say where something happens
    unused: list[str]  # the labels of the other columns
    warnings: list[str]

    def time_at(self, along: float) -> float | None:
        """`along` counts waypoints: 2.5 is halfway from the third to the fourth."""
        if self.times is None:
            return None
        return float(np.interp(along, np.arange(len(self.times)), self.times))


def read_trajectory(
    path: Path, robot: RobotSpec, held: Mapping[str, float], degrees: bool
) -> Trajectory:
    """`held` has the values of joints that the file leaves out."""
    if not robot.joint_names:
        raise InvalidInput("the robot has no joint that moves")
    with blaming(path):
        table = _read_table(path, robot.joint_names)
        if not table.rows:
            raise InvalidInput("has no waypoint")
        return _for_robot(table, robot, held, degrees)


def _read_table(path: Path, joints: list[str]) -> LabelledColumns:
    if is_json(path):
        return read_records(read_json(path))
    try:
        return read_csv(path.read_bytes(), joints)
    except OSError as error:
        raise InvalidInput(f"cannot be read: {error.strerror}") from None


def _for_robot(
    table: LabelledColumns, robot: RobotSpec, held: Mapping[str, float], degrees: bool
) -> Trajectory:
    names, angles = robot.joint_names, _angles(robot)
    columns = _joint_columns(table, names, held)
    read = dict(zip(columns, numbers(table, [i for i, _ in columns.values()]).T, strict=True))
    waypoints = np.empty((len(table.rows), len(names)))
    for k, name in enumerate(names):
        if name in held:
            waypoints[:, k] = held[name]
        else:
            waypoints[:, k] = read[name] * _factor(name, columns[name][1], name in angles, degrees)
    _require_limits(waypoints, robot, table.places, held)

    warnings = list(_long_turns(waypoints, robot, table.places))
    unlabelled = [read[name] for name, (_, unit) in columns.items() if name in angles and not unit]
    if degrees and unlabelled and np.abs(unlabelled).max() <= 2 * math.pi:
        warnings.append("--degrees is set, but every angle is small enough to be in radians")
    used = [i for i, _ in columns.values()]
    clock, times = _times(table, used)
    if times is not None and (np.diff(times) < 0).any():
        place = table.places[np.argmax(np.diff(times) < 0) + 1]
        warnings.append(f"time runs backwards at {place}; rows are taken in the file's order")
        times = None
    others = [label.strip() for i, label in enumerate(table.labels) if i not in (*used, clock)]
    return Trajectory(names, waypoints, table.places, times, list(filter(None, others)), warnings)


def _angles(robot: RobotSpec) -> set[str]:
    return {
        variable.name
        for joint in robot.joints
        for variable in variables(joint)
        if joint.type != "prismatic"
        and variable.name.removeprefix(joint.name) not in ("_x", "_y", "_z")
    }


def _joint_columns(
    table: LabelledColumns, names: list[str], held: Mapping[str, float]
) -> dict[str, tuple[int, str | None]]:
    """The index and the unit of each joint's column."""
    columns: dict[str, tuple[int, str | None]] = {}
    for i, label in enumerate(table.labels):
        if found := heading(label, names):
            if found.joint in columns:
                first = table.labels[columns[found.joint][0]]
                raise InvalidInput(f"{found.joint} has two columns: {first!r} and {label!r}")
            if found.joint in held:
                raise InvalidInput(f"{found.joint} has a column, so --joint cannot set it")
            columns[found.joint] = i, found.unit
    if missing := [name for name in names if name not in columns and name not in held]:
        raise InvalidInput(
            f"there is no column for {', '.join(missing)} among {table.labels!r:.400}; "
            f"hold a joint still with --joint {missing[0]}=VALUE"
        )
    return columns


def _factor(name: str, unit: str | None, is_angle: bool, degrees: bool) -> float:
    if unit is None:
        return ANGLE_UNITS["deg"] if is_angle and degrees else 1.0
    units = ANGLE_UNITS if is_angle else LENGTH_UNITS
    if unit not in units:
        raise InvalidInput(f"{name} {'turns' if is_angle else 'slides'}, so it cannot be in {unit}")
    return units[unit]


def _require_limits(
    waypoints: Array, robot: RobotSpec, places: list[str], held: Mapping[str, float]
) -> None:
    lower, upper = robot.lower, robot.upper
    outside = (waypoints < lower - _LIMIT_SLACK) | (waypoints > upper + _LIMIT_SLACK)
    if outside.any():
        i, k = np.argwhere(outside)[0]
        name, value = robot.joint_names[k], waypoints[i, k]
        fault = f"{name} is {value:g}, outside its limits of {lower[k]:g} to {upper[k]:g}"
        if name in held:
            raise InvalidInput(f"--joint {fault}")
        could_be_degrees = name in _angles(robot) and lower[k] <= math.radians(value) <= upper[k]
        hint = "; if the angles are degrees, pass --degrees" if could_be_degrees else ""
        raise InvalidInput(f"{places[i]}: {fault}{hint}")


def _long_turns(waypoints: Array, robot: RobotSpec, places: list[str]) -> Iterator[str]:
    """Without limits, only a long step gives away degrees, or an angle that wraps at ±π."""
    angles = _angles(robot)
    for name, upper, column in zip(robot.joint_names, robot.upper, waypoints.T, strict=True):
        steps = abs(np.diff(column))
        if name in angles and math.isinf(upper) and (steps > math.pi).any():
            i = np.argmax(steps > math.pi)
            yield (
                f"{name} turns {steps[i]:.4g} radians from {places[i]} to {places[i + 1]}, and is "
                "checked so; unwrap an angle that wraps around, and pass --degrees for degrees"
            )


def _times(table: LabelledColumns, used: list[int]) -> tuple[int | None, Array | None]:
    """The index and values of the column of times, if there is one of plain numbers."""
    for i, label in enumerate(table.labels):
        if i not in used and without_unit(label)[0].lower().lstrip("%_") in _TIME_LABELS:
            try:
                return i, numbers(table, [i])[:, 0]
            except InvalidInput:
                continue
    return None, None
