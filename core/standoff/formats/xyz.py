"""XYZ: a point on each line, as scanners and spreadsheets save them."""

import re
import warnings

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.text import decode, numbers, quoted, without_comments

_NUMBER = re.compile(r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf)")
_ROW = re.compile(rf"\s*{_NUMBER.pattern}[\s,;|]+[-+]?(?:[.,]?\d|nan|inf)")
_SPREADSHEET_ERROR = re.compile(r"#(?:div/0!|n/a\b|name\?|null!|num!|ref!|value!)")
_COMMA_DECIMAL = re.compile(r"(?<![\d,])(?![1-9]\d{0,2},\d{3}(?!\d))\d+,\d")
_SMALL_UNIT = re.compile(r"\bx\s*[(\[_]\s*([cm]m)\b|\bunits?\s*[:=]\s*([cm]m)\b")
_MOST_COLUMNS = 12  # a position, a normal, a colour with alpha, an intensity and a label
_TALLEST_IMAGE = 8  # rows for each column


def read_xyz(data: bytes) -> Array:
    """(N, 3) points: the first three columns, or those that a header calls x, y and z."""
    text = decode(data).lower().replace('"', "").replace("−", "-")
    if error := _SPREADSHEET_ERROR.search(text):  # which would pass for a comment
        raise InvalidInput(f"{quoted(error[0].upper())} is not a number")
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines) if _ROW.match(line)), None)
    if start is None:
        raise InvalidInput(f"not an XYZ file: no line has x, y and z: {quoted(text.strip())}")
    body = without_comments("\n".join(lines[start:]))
    separator = _separator(body.partition("\n")[0])
    if separator != "," and "," in body:
        if "." in body or not _COMMA_DECIMAL.search(body):
            raise InvalidInput("its commas may mark decimals or thousands; write decimal points")
        body = body.replace(",", ".")

    rows = [_cells(line, separator) for line in body.split("\n")]
    width = max(len(rows[0]), 3)
    named = _named_columns(lines[:start], separator, width)
    columns = x, y, z = named or [0, 1, 2]
    for number, row in enumerate(rows, start + 1):
        if row and len(row) != width:
            msg = f"line {number} is cut off or damaged: it has {len(row)} cells, not {width}"
            raise InvalidInput(msg)
        if row and not all(row[i] and " " not in row[i] for i in columns):
            raise InvalidInput(f"line {number} has an empty cell, or one with a space in it")
    points = numbers(" ".join(f"{row[x]} {row[y]} {row[z]}" for row in rows if row))
    for line in lines[:start]:
        _check_line_above(_cells(line, separator), len(points) // 3)
    if not named:
        require_points(len(points) // 3, width)
        steps = points[3::3] - points[:-3:3]
        if width > 3 and len(steps) > 2 and points[0] in (0, 1) and (steps == 1).all():
            msg = "the first column counts the rows, but is read as x; a header can name x, y and z"
            warnings.warn(msg, stacklevel=4)
    if unit := _SMALL_UNIT.search("\n".join(lines[:start])):
        msg = f"the file says that it is in {unit[1] or unit[2]}, and only a scale converts it"
        warnings.warn(msg, stacklevel=4)
    return points.reshape(-1, 3)


def require_points(rows: int, columns: int) -> None:
    """Columns after z hold colours or normals, unless the table is an image, or on its side."""
    is_wide, is_short = columns > _MOST_COLUMNS, rows < _TALLEST_IMAGE * columns
    if is_wide and is_short:
        raise InvalidInput(
            f"must have a point in each row, but {rows} rows of {columns} numbers look like a "
            "depth image, or like points on their side; save x, y and z alone, as (..., 3)"
        )
    if is_wide or (columns > 3 and is_short):
        msg = f"of {columns} columns, the first three are read as x, y and z"
        warnings.warn(f"{msg}; a depth image must be made into points first", stacklevel=5)


def _separator(row: str) -> str | None:
    """None stands for white space. Where anything else parts the numbers, a comma does not."""
    for mark in ";|":
        if mark in row:
            return mark
    return None if re.search(r"[^,\s]\s+[^,\s]", row) else ","


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.rstrip(" \t,;|")
    return [" ".join(cell.split()) for cell in line.split(separator)] if line else []


def _check_line_above(cells: list[str], count: int) -> None:
    """A title or a header is skipped, but not a first row that has one bad cell."""
    if len(cells) == 1 and re.fullmatch(r"[0-9]{1,15}", cells[0]):  # some exporters count
        if int(cells[0]) != count:
            raise InvalidInput(f"the file is cut off: it has {count} of {cells[0]} points")
        return
    numeric = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    if len(numeric) >= max(2, len(cells) - 2) and not cells[0].startswith(("#", "//")):
        raise InvalidInput(f"a row is damaged: {quoted(' '.join(cells))}")


def _named_columns(above: list[str], separator: str | None, width: int) -> list[int] | None:
    """Where a header has x, y and z, if there is one that names them."""
    for line in reversed(above):
        bare = re.sub(r"[(\[].*?[)\]]|[#/]|(?<=\b[xyz])_[cm]?m\b", "", line)
        words = re.findall(r"[^\s,;|]+", bare)
        # A label may have spaces in it, and pandas' index has none at all.
        for labels in (words, _cells(bare, separator or "\t")):
            if {*"xyz"} <= {*labels} and len(labels) == width:
                return [labels.index(axis) for axis in "xyz"]
        if {*"xyz"} <= {*words} and words[:3] != [*"xyz"] and width > 3:
            raise InvalidInput(f"the header {quoted(line)} must have a label for each column")
    return None
