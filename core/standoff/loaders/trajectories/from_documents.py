"""Trajectories in JSON and YAML. Each form names its joints."""

from collections.abc import Collection, Iterator
from typing import Any

from standoff.errors import InvalidInput
from standoff.formats.ros.bags import Recorded
from standoff.formats.ros.messages import fields_of, plain_key
from standoff.loaders.trajectories.columns import LabelledColumns
from standoff.loaders.trajectories.from_messages import (
    DEEPEST,
    PATHS,
    VALUES,
    names_in,
    read_messages,
)
from standoff.loaders.trajectories.headings import heading


def read_documents(documents: list[Any], joints: Collection[str]) -> LabelledColumns:
    """`joints` are the headings to look for, or none if the columns are given by number."""
    data = documents[0] if len(documents) == 1 else documents
    table = _plain_table(data, joints) or read_messages([Recorded(data)], joints).table()
    table.notes += _notes(data)
    _take_units_by_joint(table, data)
    return table


def _names_joints(node: Any, joints: Collection[str]) -> bool:
    return isinstance(node, dict) and any(heading(key, joints) for key in node)


def _plain_table(data: Any, joints: Collection[str], depth: int = 0) -> LabelledColumns | None:
    """Objects by joint name, an object of columns, or bare rows whose columns are numbered."""
    fields = fields_of(data)
    paths = [key for key in PATHS if _has_rows(fields.get(key))]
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
    inner = [fields[key] for key in (*PATHS, *VALUES) if key in fields]
    if inner and depth < DEEPEST and (joints or not names_in(fields)):
        return _plain_table(inner[0], joints, depth + 1)
    return None


def _has_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _flat(record: Any) -> Any:
    """`{"time": 0, "joints": {"a": 1}}` as `{"time": 0, "a": 1}`."""
    fields = fields_of(record)
    inner = [fields[key] for key in ("joints", *VALUES) if isinstance(fields.get(key), dict)]
    return {k: v for k, v in record.items() if v is not inner[0]} | inner[0] if inner else record


def _table(labels: list[str], rows: list[Any]) -> LabelledColumns:
    places = [f"waypoint {i}" for i in range(len(rows))]
    for place, row in zip(places, rows, strict=True):
        if not isinstance(row, list) or len(row) != len(labels):
            raise InvalidInput(f"{place} must list {len(labels)} values, as the first does")
    return LabelledColumns(labels, rows, places)


def _notes(node: Any, depth: int = 0) -> Iterator[str]:
    """What the data says beside its numbers, as `key: text`. One entry speaks for a list."""
    if isinstance(node, list) and node and depth < DEEPEST:
        yield from _notes(node[0], depth + 1)
    elif isinstance(node, dict) and depth < DEEPEST:
        for key, value in node.items():
            if isinstance(value, str):
                yield f"{key}: {value}"
            elif value is True and plain_key(key).endswith(("deg", "degrees")):
                yield "units: degrees"
            elif depth or plain_key(key) != "units":  # which `_take_units_by_joint` reads
                yield from _notes(value, depth + 1)


def _take_units_by_joint(table: LabelledColumns, data: Any) -> None:
    """`"units"` may be a list beside the joints' names, or an object by joint or by quantity."""
    units, names = fields_of(data).get("units"), names_in(fields_of(data))
    if isinstance(units, list) and len(units) == len(names):
        units = dict(zip(map(str, names), units, strict=True))
    if isinstance(units, dict):
        table.notes += [f"units {key}: {units[key]}" for key in units if key not in table.labels]
        table.labels = [f"{x} ({units[x]})" if x in units else x for x in table.labels]
    elif isinstance(units, list):
        table.notes.append(f"units: {' '.join(map(str, units))}")
