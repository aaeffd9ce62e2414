"""Trajectories in JSON, YAML and ROS messages. Each form names its joints."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from standoff.errors import InvalidInput
from standoff.loaders.trajectories.columns import LabelledColumns, State, from_states, is_number
from standoff.loaders.trajectories.headings import NAME_COLUMNS, heading

_FORMS = (
    'must name its joints: {"joint_names": [...], "waypoints": [[...], ...]}, a list of objects '
    f"by joint name, an object of columns, a JointTrajectory or JointStates. Or {NAME_COLUMNS}"
)
# Keys, as `_plain` spells them, in the order in which they are tried.
_NAMES = ("jointnames", "name", "names", "joints")
_VALUES = ("positions", "position", "jointpositions", "q", "values")
_ROWS = ("waypoints", "points", "states", "trajectory", "path", *_VALUES)
_TIMES = ("timefromstart", "time", "t", "timestamp", "stamp", "header")
_DEEPEST = 12  # a MoveIt action's result lies five levels down

Found = dict[tuple[str, ...], list[State]]  # by the keys that lead to them


def read_documents(documents: list[Any], joints: Collection[str]) -> LabelledColumns:
    """`joints` are the headings to look for, or none if the columns are given by number."""
    data = documents[0] if len(documents) == 1 else documents
    table = _plain_table(data, joints) or from_states(find_states(data, joints))
    table.notes += _notes(data)
    _take_units_by_joint(table, data)
    return table


def _plain(key: str) -> str:
    return re.sub(r"[ _-]", "", key).lower()


def _fields(node: Any) -> dict[str, Any]:
    return {_plain(key): value for key, value in node.items()} if isinstance(node, dict) else {}


def _names_joints(node: Any, joints: Collection[str]) -> bool:
    return isinstance(node, dict) and any(heading(key, joints) for key in node)


def _plain_table(data: Any, joints: Collection[str], depth: int = 0) -> LabelledColumns | None:
    """Objects by joint name, an object of columns, or bare rows whose columns are numbered."""
    fields = _fields(data)
    paths = [key for key in _ROWS[:5] if _has_rows(fields.get(key))]
    if len(paths) > 1:
        raise InvalidInput(f'has both "{paths[0]}" and "{paths[1]}"; keep one')
    if isinstance(data, list) and data:
        records = [_flat(record) for record in data]
        if any(_names_joints(record, joints) for record in records):
            if not all(isinstance(record, dict) for record in records):
                raise InvalidInput("some waypoints are objects by joint name, and some are not")
            labels = list({key: None for record in records for key in record})
            return _table(labels, [[record.get(key, "") for key in labels] for record in records])
        if not joints and isinstance(data[0], list):
            return _table([f"column {i + 1}" for i in range(len(data[0]))], data)
    columns = {k: v for k, v in data.items() if isinstance(v, list)} if fields else {}
    if _names_joints(columns, joints):
        lengths = {key: len(column) for key, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise InvalidInput(f"the columns differ in length: {lengths}")
        return _table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    inner = [fields[key] for key in _ROWS if key in fields]
    if inner and depth < _DEEPEST and (joints or not _names(fields)):
        return _plain_table(inner[0], joints, depth + 1)
    return None


def _has_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _flat(record: Any) -> Any:
    """`{"time": 0, "joints": {"a": 1}}` as `{"time": 0, "a": 1}`."""
    fields = _fields(record)
    inner = [fields[key] for key in ("joints", *_VALUES) if isinstance(fields.get(key), dict)]
    return {k: v for k, v in record.items() if v is not inner[0]} | inner[0] if inner else record


def _table(labels: list[str], rows: list[Any]) -> LabelledColumns:
    places = [f"waypoint {i}" for i in range(len(rows))]
    for place, row in zip(places, rows, strict=True):
        if not isinstance(row, list) or len(row) != len(labels):
            raise InvalidInput(f"{place} must list {len(labels)} values, as the first does")
    return LabelledColumns(labels, rows, places)


def find_states(data: Any, joints: Collection[str]) -> list[State]:
    """The points of the trajectories in the data, or else its states, under any wrappers."""
    paths, states = _search(data, ())
    found = paths or states
    if len(found) > 1:
        found = {
            keys: each
            for keys, each in found.items()
            if any(heading(str(n), joints) for n in each[0].names)
        } or found
    if len(found) > 1:
        raise InvalidInput(f"has several trajectories; keep one of {[*map('.'.join, found)]}")
    if not found:
        keys = f" Its keys are {list(data)!r:.200}" if isinstance(data, dict) else ""
        raise InvalidInput(f"{_FORMS}{keys}")
    [chosen] = found.values()
    return [state._replace(place=f"waypoint {i}") for i, state in enumerate(chosen)]


def _search(node: Any, keys: tuple[str, ...]) -> tuple[Found, Found]:
    """The trajectories, and the single states. Those in one list are joined."""
    fields = _fields(node)
    if names := _names(fields):
        rows = _first_list(fields, _ROWS)
        if rows and isinstance(rows[0], list | dict):
            times = _first_list(fields, ("times", *_TIMES))
            stamps = times if len(times) == len(rows) else rows
            return {keys: [_point(names, *each) for each in zip(rows, stamps, strict=True)]}, {}
        if rows:
            return {}, {keys: [State("", _seconds(node), names, rows)]}
    paths: Found = {}
    states: Found = {}
    if isinstance(node, list | dict) and len(keys) < _DEEPEST:
        inside = node.items() if isinstance(node, dict) else (("[]", item) for item in node)
        results = [_search(value, (*keys, key)) for key, value in inside]
        for i, result in enumerate(results):
            if isinstance(node, list) and not any(result) and any(map(any, results)):
                raise InvalidInput(f"entry {i} has no joints and positions, as the others do")
            for merged, more in zip((paths, states), result, strict=True):
                for where, found in more.items():
                    merged.setdefault(where, []).extend(found)
    return paths, states


def _first_list(fields: dict[str, Any], keys: tuple[str, ...]) -> list[Any]:
    return next((fields[key] for key in keys if isinstance(fields.get(key), list)), [])


def _names(fields: dict[str, Any]) -> list[Any]:
    names = _first_list(fields, _NAMES)
    return [] if any(isinstance(name, list | dict) for name in names) else names


def _point(names: list[Any], point: Any, stamp: Any) -> State:
    fields = _fields(point)
    if "transforms" in fields:
        raise InvalidInput(f"the multi-DOF trajectory of {names!r:.200} is not read")
    values = point if isinstance(point, list) else _first_list(fields, _VALUES)
    return State("", _seconds(stamp), names, values)


def _seconds(node: Any) -> float | None:
    match _fields(node) or node:
        case {"sec": s, "nanosec": ns} | {"secs": s, "nsecs": ns} | {"sec": s, "nsec": ns}:
            whole, part = _seconds(s), _seconds(ns)
            return None if whole is None or part is None else whole + part / 1e9
        case dict(fields):
            return next((_seconds(fields[key]) for key in _TIMES if key in fields), None)
        case int(seconds) | float(seconds) | str(seconds) if is_number(str(seconds)):
            return float(str(seconds).replace(",", ".").replace("−", "-"))
    return None


def _notes(node: Any, depth: int = 0) -> Iterator[str]:
    """What the data says beside its numbers, as `key: text`. One entry speaks for a list."""
    if isinstance(node, list) and node and depth < _DEEPEST:
        yield from _notes(node[0], depth + 1)
    elif isinstance(node, dict) and depth < _DEEPEST:
        for key, value in node.items():
            if isinstance(value, str):
                yield f"{key}: {value}"
            elif value is True and _plain(key).endswith(("deg", "degrees")):
                yield "units: degrees"
            elif depth or _plain(key) != "units":  # which `_take_units_by_joint` reads
                yield from _notes(value, depth + 1)


def _take_units_by_joint(table: LabelledColumns, data: Any) -> None:
    """`"units"` may be a list beside the joints' names, or an object by joint or by quantity."""
    units, names = _fields(data).get("units"), _names(_fields(data))
    if isinstance(units, list) and len(units) == len(names):
        units = dict(zip(map(str, names), units, strict=True))
    if isinstance(units, dict):
        table.notes += [f"units {key}: {units[key]}" for key in units if key not in table.labels]
        table.labels = [f"{x} ({units[x]})" if x in units else x for x in table.labels]
    elif isinstance(units, list):
        table.notes.append(f"units: {' '.join(map(str, units))}")
