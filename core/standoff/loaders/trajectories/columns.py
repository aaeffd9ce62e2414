"""What a trajectory file holds in any format: labelled columns, whose cells may be numbers."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Waypoint(NamedTuple):
    """Some joints' values at one moment, as a ROS message has them."""

    place: str
    time: float  # NaN where there is none
    names: Sequence[str]
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()
    plan: int | None = None  # the same for the points of one plan; None in a log
    start: Mapping[str, float] = MappingProxyType({})  # the plan's start state

    def by_name(self) -> dict[str, float]:
        given = dict(zip(self.names, self.positions, strict=False))
        if not len(given) == len(self.names) == len(self.positions):
            msg = f"must have one value for each of its joints, {list(self.names)!r:.200}"
            raise InvalidInput(f"{self.place} {msg}, not {list(map(float, self.positions))!r:.200}")
        return given


@dataclass
class LabelledColumns:
    labels: list[str]
    rows: list[list[Any]]  # each as long as `labels`
    places: list[str]  # of the rows, as the file's author would look for them: "line 7"
    waypoints: list[Waypoint] = field(default_factory=list)  # the rows, where they were messages
    is_sparse: bool = False  # a row has only what changed, and leaves the other cells empty
    standing: set[str] = field(default_factory=set)  # the labels that only a start state has
    attached: list[Any] = field(default_factory=list)  # AttachedCollisionObject messages
    notes: list[str] = field(default_factory=list)  # titles and comments, which may give units
    warnings: list[str] = field(default_factory=list)


def from_waypoints(waypoints: list[Waypoint]) -> LabelledColumns:
    """Each may name other joints, since an arm and its gripper publish on one topic."""
    moving = {name: None for each in waypoints for name in each.names}
    standing = {name: None for each in waypoints for name in each.start if name not in moving}
    labels = [*moving, *standing]
    by_name = ({**each.start, **each.by_name()} for each in waypoints)
    rows = [[float(given[x]) if x in given else "" for x in labels] for given in by_name]
    places = [each.place for each in waypoints]
    return LabelledColumns(labels, rows, places, waypoints, is_sparse=True, standing={*standing})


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
    plans = [each.plan for each in table.waypoints] or [None] * len(table.rows)
    for i, row in enumerate(table.rows):
        given = {column: row[column] for column in columns if not _is_empty(row[column])}
        is_in_plan = bool(given) and plans[i] not in (None, i)  # whose curve may move unseen
        if waiting and not kept and (is_in_plan or not given.items() <= latest.items()):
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
    waypoints = table.waypoints and [table.waypoints[i] for i in kept]
    places = [table.places[i] for i in kept]
    return replace(table, rows=rows, places=places, waypoints=waypoints, warnings=warnings)


def _is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_trimmed(text)) is not None


def _trimmed(text: str) -> str:
    return text.strip().replace("−", "-")


def numbers(table: LabelledColumns, columns: Sequence[int]) -> Array:
    """Those columns, (rows, columns)."""
    values = np.empty((len(table.rows), len(columns)))
    texts = []

    def cell_at(i: int, column: int) -> str:
        return f"{table.places[i]}, {table.labels[column].strip()}: {table.rows[i][column]!r:.40}"

    for i, row in enumerate(table.rows):
        for k, column in enumerate(columns):
            texts.append(text := _trimmed(str(row[column])))
            value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
            if not math.isfinite(value):
                raise InvalidInput(f"{cell_at(i, column)} is not a number")
            values[i, k] = value
    _require_one_mark(texts, lambda n: cell_at(n // len(columns), columns[n % len(columns)]))
    return values


def with_decimal_points(rows: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    """Rows of cells, each with its place, in which any cell may be a number."""
    if not any("," in (text := "".join(cells)) or "−" in text for _, cells in rows):
        return rows
    found = [(place, cell) for place, cells in rows for cell in cells if is_number(cell)]
    _require_one_mark([_trimmed(cell) for _, cell in found], lambda n: "{}: {!r}".format(*found[n]))
    return [
        (place, [_trimmed(cell).replace(",", ".") if is_number(cell) else cell for cell in cells])
        for place, cells in rows
    ]


def _require_one_mark(texts: list[str], cell_at: Callable[[int], str]) -> None:
    """Decimals have commas or points, but not some of each."""
    comma, point = (next((n for n, x in enumerate(texts) if mark in x), None) for mark in ",.")
    if comma is not None and point is not None:
        raise InvalidInput(f"decimal marks are mixed: {cell_at(comma)}, but {cell_at(point)}")
    if comma is not None and all(_GROUPED.fullmatch(text) for text in texts if "," in text):
        fix = "save it with decimal points, or with more decimals"
        raise InvalidInput(f"{cell_at(comma)} could have a decimal or a thousands comma; {fix}")
