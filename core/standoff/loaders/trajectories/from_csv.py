"""CSV as spreadsheets and loggers save it."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import suppress

from standoff.errors import InvalidInput
from standoff.formats.text import decode
from standoff.loaders.trajectories.columns import UNITS, LabelledColumns, heading, is_number

_DELIMITERS = ";\t,| "  # a tie, as for a single column, goes to one that allows decimal commas
_LINES_ABOVE_HEADER = 100
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_csv(data: bytes, joints: Collection[str]) -> LabelledColumns:
    if data.startswith(_WORKBOOKS):
        raise InvalidInput("this is a workbook or an archive; save the sheet as CSV")
    lines = decode(data).split("\n")
    start, delimiter, named = _find_header(lines, joints)
    for number, line in enumerate(lines[:start], 1):
        if sum(map(is_number, line.split(delimiter))) >= named:
            raise InvalidInput(f"line {number} has a row of numbers above the header")

    records = _records([lines[start].removeprefix("#"), *lines[start + 1 :]], delimiter, start)
    table = LabelledColumns(next(records)[1], [], [])
    for number, cells in records:
        if any(map(str.strip, cells)) and not _is_comment(cells):
            table.rows.append(cells)
            table.places.append(f"line {number}")
    _require_even_rows(table)
    _take_units_row(table, joints)
    return table


def _find_header(lines: list[str], joints: Collection[str]) -> tuple[int, str, int]:
    """The first line and the delimiter that name the most joints, and how many that is."""
    most, found = 0, None
    for i, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            with suppress(InvalidInput):
                for _, labels in _records([line.removeprefix("#")], delimiter, i):
                    named = {each.joint for label in labels if (each := heading(label, joints))}
                    if len(named) > most:
                        most, found = len(named), (i, delimiter, len(named))
        if most == len(joints):
            break
    if found is None:
        raise InvalidInput(f"no header names a joint of the robot: {', '.join(joints)}")
    return found


def _records(lines: list[str], delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    text = "\n".join(line.strip(" ") for line in lines)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InvalidInput(f"line {number} is not valid CSV; check its quotes: {error}") from None


def _is_comment(cells: list[str]) -> bool:
    """Not every # starts one: a spreadsheet writes #N/A or #### into a row that matters."""
    return cells[0] == "#" or cells[0].startswith("# ")


def _take_units_row(table: LabelledColumns, joints: Collection[str]) -> None:
    """Some loggers give the units in a row under the header, with a dash for none."""
    units = [cell.strip(" ()[]").lower() for row in table.rows[:1] for cell in row]
    columns = [i for i, label in enumerate(table.labels) if heading(label, joints)]
    if units and all(units[i] in (*UNITS, "-") for i in columns):
        for i in columns:
            table.labels[i] += "" if units[i] == "-" else f" ({units[i]})"
        del table.rows[0], table.places[0]


def _require_even_rows(table: LabelledColumns) -> None:
    """A row with a cell more or less may have its values under the wrong labels.

    A logger may end every row, or its header alone, with a delimiter, which shifts nothing.
    """
    width = len(table.labels)
    if len({len(row) for row in table.rows}) == 1:
        common = min(width, len(table.rows[0]))
        if not any(cell.strip() for row in (table.labels, *table.rows) for cell in row[common:]):
            table.labels, table.rows = table.labels[:common], [row[:common] for row in table.rows]
            return
    for place, row in zip(table.places, table.rows, strict=True):
        if len(row) != width:
            raise InvalidInput(f"{place} has {len(row)} cells, but the header has {width}")
