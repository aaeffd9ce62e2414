"""What a trajectory file holds in any format: labelled columns, whose cells may be numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass
class LabelledColumns:
    labels: list[str]
    rows: list[list[Any]]  # each as long as `labels`
    places: list[str]  # of the rows, as the file's author would look for them: "line 7"
    times: list[float | None] | None = None  # of the rows, where no column has them
    is_sparse: bool = False  # a row has only what changed, and leaves the other cells empty
    notes: list[str] = field(default_factory=list)  # titles and comments, which may give units
    warnings: list[str] = field(default_factory=list)


class State(NamedTuple):
    """Some joints' values at one moment, as a ROS message has them."""

    place: str
    time: float | None
    names: Sequence[Any]
    positions: Sequence[Any]


def from_states(states: Sequence[State]) -> LabelledColumns:
    """Each state may name other joints, since an arm and its gripper publish on one topic."""
    labels = list({str(name): None for state in states for name in state.names})
    rows = []
    for place, _, names, positions in states:
        by_name = dict(zip(map(str, names), positions, strict=False))
        if not len(by_name) == len(names) == len(positions) or "" in by_name.values():
            msg = f"must have one value for each of its joints, {list(names)!r:.200}"
            raise InvalidInput(f"{place} {msg}, not {list(positions)!r:.200}")
        rows.append([by_name.get(label, "") for label in labels])
    places, times = [state.place for state in states], [state.time for state in states]
    return LabelledColumns(labels, rows, places, times, is_sparse=True)


def held_between_rows(table: LabelledColumns, columns: list[int]) -> LabelledColumns:
    """A sparse table's rows that set one of these columns, each with the latest of them all."""
    latest: dict[int, Any] = {}
    for column in columns:
        values = [row[column] for row in table.rows if not _is_empty(row[column])]
        if not values:
            raise InvalidInput(f"the column {table.labels[column]!r} has no value")
        latest[column] = values[0]
    kept: list[int] = []
    before = 0  # the last row that set one of the columns
    rows, waiting, warnings = [], set(columns), list(table.warnings)
    for i, row in enumerate(table.rows):
        given = {column: row[column] for column in columns if not _is_empty(row[column])}
        if waiting and not kept and not given.items() <= latest.items():  # something moves
            late = ", ".join(table.labels[column] for column in sorted(waiting))
            where = table.places[before]
            warnings.append(f"{late} is not yet known at {where}; its first value is used")
            kept, rows = [before], [[latest.get(k, x) for k, x in enumerate(table.rows[before])]]
        waiting -= given.keys()
        latest |= given
        before = i if given else before
        if given and (kept or not waiting):
            kept.append(i)
            rows.append([latest.get(k, cell) for k, cell in enumerate(row)])
    times = table.times and [table.times[i] for i in kept]
    places = [table.places[i] for i in kept]
    return replace(table, rows=rows, places=places, times=times, warnings=warnings)


def _is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_trimmed(text)) is not None


def _trimmed(text: str) -> str:
    return text.strip().replace("−", "-")


def numbers(table: LabelledColumns, columns: Sequence[int]) -> Array:
    """Those columns, (rows, columns). Decimals have commas or points, but not some of each."""
    values = np.empty((len(table.rows), len(columns)))
    marks: dict[str, str] = {}  # each decimal mark, and the first cell that has it
    is_comma_decimal = False

    def cell_at(i: int, column: int) -> str:
        return f"{table.places[i]}, {table.labels[column].strip()}: {table.rows[i][column]!r:.40}"

    for i, row in enumerate(table.rows):
        for k, column in enumerate(columns):
            text = _trimmed(str(row[column]))
            value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
            if not math.isfinite(value):
                raise InvalidInput(f"{cell_at(i, column)} is not a number")
            values[i, k] = value
            for mark in ".,":
                if mark not in marks and mark in text:
                    marks[mark] = cell_at(i, column)
            is_comma_decimal = is_comma_decimal or ("," in text and not _GROUPED.fullmatch(text))
    if len(marks) == 2:
        raise InvalidInput(f"decimal marks are mixed: {marks[',']}, but {marks['.']}")
    if "," in marks and not is_comma_decimal:
        fix = "save it with decimal points, or with more decimals"
        raise InvalidInput(f"{marks[',']} could have a decimal or a thousands comma; {fix}")
    return values
