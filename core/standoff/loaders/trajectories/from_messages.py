"""The plans and the states in ROS messages, under any wrappers, and in data of a like form."""

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from standoff.errors import InvalidInput, located
from standoff.formats.disk import within
from standoff.formats.ros.bags import Recorded
from standoff.formats.ros.messages import Message, as_message, as_seconds, fields_of
from standoff.loaders.trajectories.columns import LabelledColumns, Waypoint, from_waypoints
from standoff.loaders.trajectories.headings import NAME_COLUMNS, heading
from standoff.model.trajectories import DERIVATIVES

# Keys, as `plain_key` spells them, in the order in which they are tried. ROS's own come first.
NAMES = ("jointnames", "name", "names", "joints")
VALUES = ("positions", "position", "jointpositions", "q", "values")
PATHS = ("points", "waypoints", "states", "trajectory", "path")
_TIMES = ("timefromstart", "time", "t", "timestamp", "stamp", "header")
_OTHER_RATES = ("velocity", "vel", "qd", "qdot", "jointvelocities", "acceleration", "acc", "qdd")
DEEPEST = 12  # a MoveIt action's result lies five levels down
PAUSE = 1e-3  # seconds between two plans, where the file leaves none
_FORMS = (
    'must name its joints: {"joint_names": [...], "waypoints": [[...], ...]}, a list of objects '
    f"by joint name, an object of columns, a JointTrajectory or JointStates. Or {NAME_COLUMNS}"
)

_Keys = tuple[str, ...]  # that lead to a message


@dataclass
class Recording:
    """What some messages say of a robot's joints."""

    waypoints: list[Waypoint] = field(default_factory=list)
    attached: list[Any] = field(default_factory=list)  # what the plans' start states hold
    doubts: list[str] = field(default_factory=list)

    def table(self) -> LabelledColumns:
        doubts = list(dict.fromkeys(self.doubts))
        return replace(from_waypoints(self.waypoints), attached=self.attached, warnings=doubts)


def read_messages(messages: Iterable[Recorded], joints: Collection[str]) -> Recording:
    """The points of the plans, or else the states. `joints` choose among several in a message."""
    recording, holders = Recording(), 0
    for value, place, time in messages:
        search = _MessageSearch()
        with within(place) if place else nullcontext():
            if not search.visit(value, ()):
                keys = f" Its keys are {list(value)!r:.200}" if isinstance(value, dict) else ""
                raise InvalidInput(f"{_FORMS}{keys}")
            found = _choose(search.plans or search.states, joints)
        for number, (message, start) in enumerate(found):
            if message.kind == "JointState":
                stamp = message.header.stamp if time is None else time
                where = place or f"waypoint {number}"
                recording.waypoints.append(Waypoint(where, stamp, message.name, message.position))
            else:
                _add_plan(recording, message, start, place, time)
        recording.attached += search.attached
        recording.doubts += search.doubts
        holders += len(found) if search.plans else 0
    if recording.attached and holders > 1:
        recording.doubts.append("what any of the plans holds is taken as held throughout them all")
    return recording


def _add_plan(
    recording: Recording, plan: Message, start: dict[str, float], place: str, sent: float | None
) -> None:
    """Each plan is checked whole, so one that would cut another short comes after it."""
    earlier, first = recording.waypoints, len(recording.waypoints)
    offset, begins = sent or 0.0, plan.points[0].time_from_start
    if earlier and offset + begins <= earlier[-1].time:
        offset = earlier[-1].time + (PAUSE if begins <= 0 else 0)
        if sent is not None:
            recording.doubts.append("some plans overlap in time, and are checked one after another")
    for i, point in enumerate(plan.points):
        where = f"{place}, waypoint {i}" if place else f"waypoint {first + i}"
        values = point.positions, point.velocities, point.accelerations
        time = offset + point.time_from_start
        earlier.append(Waypoint(where, time, plan.joint_names, *values, first, start))


def _choose(found: dict[_Keys, list[Any]], joints: Collection[str]) -> list[Any]:
    if len(found) > 1:
        found = {
            keys: each
            for keys, each in found.items()
            if any(heading(name, joints) for name in names_in(fields_of(each[0][0])))
        } or found
    if len(found) > 1:
        raise InvalidInput(f"has several trajectories; keep one of {[*map('.'.join, found)]}")
    return next(iter(found.values()), [])


class _MessageSearch:
    """Gathers the messages in some data, each with its start state. Those in a list go together."""

    def __init__(self) -> None:
        self.plans: dict[_Keys, list[tuple[Message, dict[str, float]]]] = {}
        self.states: dict[_Keys, list[tuple[Message, dict[str, float]]]] = {}
        self.attached: list[Any] = []
        self.doubts: list[str] = []

    def visit(self, node: Any, keys: _Keys, start: dict[str, float] | None = None) -> bool:
        """Whether there is a message in the node, even one that gives no position."""
        if len(keys) >= DEEPEST:
            return False
        if isinstance(node, list | tuple):
            found = [self.visit(item, (*keys, "[]"), start) for item in node]
            if any(found) and not all(found):
                msg = f"entry {found.index(False)} has no joints and positions, as the others do"
                raise InvalidInput(msg)
            return any(found)
        if not (fields := fields_of(node)):
            return False
        if (is_message := self._take(fields, keys, start or {})) is not None:
            return is_message
        # A start state is no path: where planning has failed, it is all that there is.
        if has_start := "trajectorystart" in fields:
            start = self._start_state(fields.pop("trajectorystart"))
        if _is_list(attached := fields.pop("attachedcollisionobjects", None)):
            self.attached += attached
        found = [self.visit(value, (*keys, key), start) for key, value in fields.items()]
        return has_start or any(found)

    def _take(self, fields: dict[str, Any], keys: _Keys, start: dict[str, float]) -> bool | None:
        """None if the fields are not those of a plan or a state."""
        names, rows = names_in(fields), _first_list(fields, (*PATHS, *VALUES))
        if len(names) and len(rows) and (_is_list(rows[0]) or fields_of(rows[0])):
            self.plans.setdefault(keys, []).append((self._plan(names, rows, fields), start))
        elif len(names) and len(rows):
            state = {"header": {"stamp": _time(fields)}, "name": names, "position": rows}
            self.states.setdefault(keys, []).append((as_message(state, "JointState"), {}))
        else:
            # A plan without points stops a controller, and a belt may publish only its speed.
            speeds = len(names) and len(_first_list(fields, ("velocity", "effort")))
            is_empty = any(_is_list(fields.get(key)) for key in ("points", "position"))
            has_names = any(_is_list(fields.get(key)) for key in NAMES)
            return True if speeds or (is_empty and has_names and not len(rows)) else None
        return True

    def _plan(self, names: Any, rows: Any, fields: dict[str, Any]) -> Message:
        """As a JointTrajectory, from one or from rows with their times beside them."""
        points = [{"positions": row} if _is_list(row) else fields_of(row) or row for row in rows]
        # Beside `positions`, velocities could be measured. Beside `waypoints`, they are a plan's.
        beside = ("times", *_TIMES, *(DERIVATIVES if "waypoints" in fields else ()))
        for key in beside:
            if len(column := _first_list(fields, [key])) == len(rows):
                key = key if key in DERIVATIVES else "timefromstart"
                points = [_with(point, key, x) for point, x in zip(points, column, strict=True)]
            elif key in DERIVATIVES and len(column):
                raise InvalidInput(f"has {len(column)} rows of {key} for {len(rows)} waypoints")
        first = points[0] if isinstance(points[0], dict) else {}
        if "transforms" in first:
            raise InvalidInput(f"the multi-DOF trajectory of {list(names)!r:.200} is not read")
        unread = [key for key in _OTHER_RATES if key in first or key in fields]
        unread += [key for key in DERIVATIVES if key in fields and key not in beside]
        if unread:
            msg = f'"{unread[0]}" is left out, as if it were measured; a plan\'s points give theirs'
            self.doubts.append(f'{msg} as "velocities" and "accelerations"')
        is_timed = any(
            key in point for point in points if isinstance(point, dict) for key in _TIMES
        )
        for i, point in enumerate(points):
            if isinstance(point, dict):
                points[i] = {key: point.get(key) for key in DERIVATIVES} | {
                    "positions": _first_list(point, VALUES),
                    "time_from_start": _time(point, 0.0) if is_timed else math.nan,
                }
        return as_message({"joint_names": names, "points": points}, "JointTrajectory")

    def _start_state(self, state: Any) -> dict[str, float]:
        """Where the joints are that the plan does not move."""
        fields = fields_of(state)
        self.attached += _first_list(fields, ["attachedcollisionobjects"])
        with located("trajectory_start"):
            joints = as_message(fields.get("jointstate"), "JointState")
            base = as_message(fields.get("multidofjointstate"), "MultiDOFJointState")
        for name, placed in zip(base.joint_names, base.transforms, strict=False):
            if placed.translation.any() or placed.rotation[:3].any():
                self.doubts.append(f"the plan's start state moves {name!r}, which is left out")
        if len(joints.name) != len(joints.position):
            return {}
        return dict(zip(joints.name, joints.position.tolist(), strict=True))


def _with(point: Any, key: str, value: Any) -> Any:
    return {key: value} | point if isinstance(point, dict) else point


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)


def _first_list(fields: dict[str, Any], keys: Iterable[str]) -> Any:
    return next((fields[key] for key in keys if _is_list(fields.get(key))), [])


def names_in(fields: dict[str, Any]) -> Any:
    names = _first_list(fields, NAMES)
    return names if all(isinstance(name, str | int | float) for name in names) else []


def _time(fields: dict[str, Any], default: float = math.nan) -> float:
    """NaN where it is no number, such as a date: a path can do without its times."""
    if (key := next((key for key in _TIMES if key in fields), None)) is None:
        return default
    if key == "header":
        return _time(fields_of(fields[key]), default)
    try:
        return as_seconds(fields[key])
    except InvalidInput:
        return math.nan
