"""What a trajectory file holds in any format: labelled columns, whose cells may be numbers."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput

ANGLE_UNITS = {"rad": 1.0, "radians": 1.0} | dict.fromkeys(("deg", "degrees", "°"), math.pi / 180)
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
UNITS = ANGLE_UNITS | LENGTH_UNITS

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_POSITION = re.compile(r"(.*)[/._ ](?:position|pos)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass
class LabelledColumns:
    labels: list[str]
    rows: list[list[Any]]  # each as long as `labels`
    places: list[str]  # of the rows, as the file's author would look for them: "line 7"


class Heading(NamedTuple):
    joint: str
    unit: str | None


def without_unit(label: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(label.strip())
    return (match[1], match[2].lower()) if match else (label.strip(), None)


def heading(label: str, joints: Collection[str]) -> Heading | None:
    """The joint whose values a column has: `j`, `J (deg)`, `j_pos`, `/joint_states/j/position`."""
    if label.strip() in joints:
        return Heading(label.strip(), None)
    name, unit = without_unit(label)
    if unit is not None and unit not in UNITS:
        return None  # a speed or a torque
    spellings = [name]
    if match := _POSITION.fullmatch(name):
        spellings += [match[1], match[1].rpartition("/")[2]]
    for spelling in spellings:
        alike = [joint for joint in joints if joint.casefold() == spelling.casefold()]
        if spelling in alike or len(alike) == 1:
            return Heading(spelling if spelling in alike else alike[0], unit)
    return None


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
