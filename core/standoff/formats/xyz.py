"""XYZ: a point on each line, as scanners and spreadsheets save them."""

import re

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.text import decode, numbers, quoted, without_comments

_NUMBER = r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf)"
_ROW = re.compile(rf"\s*{_NUMBER}[\s,;|]+[-+]?(?:[.,]?\d|nan|inf)")
_CELL = re.compile(rf"(?<![^\s,;|]){_NUMBER}(?![^\s,;|])")
_COMMA_DECIMAL = re.compile(r"(?<![\d,])(?![1-9]\d{0,2},\d{3}(?!\d))\d+,\d")


def read_xyz(data: bytes) -> Array:
    """(N, 3) points: the first three columns, or those that a header calls x, y and z."""
    text = decode(data).lower().replace('"', "").replace("−", "-")
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines) if _ROW.match(line)), None)
    if start is None:
        raise InvalidInput(f"not an XYZ file: no line has x, y and z: {quoted(text.strip())}")
    above = [line.strip(" \t,;|") for line in lines[:start]]
    body = _with_spaces(without_comments("\n".join(lines[start:])))

    rows = [(i, row) for i, row in enumerate(map(str.split, body.split("\n")), start + 1) if row]
    width = len(rows[0][1])
    for number, row in rows:
        if len(row) != width or width < 3:
            msg = f"line {number} is cut off or damaged: it has {len(row)} numbers"
            raise InvalidInput(f"{msg}, not {max(width, 3)}")
    for line in above:
        if re.fullmatch(r"[0-9]{1,15}", line):  # some exporters count the points
            if int(line) != len(rows):
                raise InvalidInput(f"the file is cut off: it has {len(rows)} of {line} points")
        elif len(_CELL.findall(line)) >= width - 1 and not line.startswith(("#", "//")):
            raise InvalidInput(f"a row is damaged: {quoted(line)}")
    return np.take(numbers(body).reshape(-1, width), _columns(above, width), axis=1)


def _with_spaces(body: str) -> str:
    """The rows with spaces between their numbers, and points for decimals."""
    body = re.sub(r"(?m)[ \t,;|]+$", "", body)
    if gap := re.search(r"(?m)^(?:.*[,;|])?[ \t]*[,;|](?!\d).*", body):
        raise InvalidInput(f"a row has an empty cell: {quoted(gap[0])}")
    # Where something else parts the numbers, a comma between digits is a decimal mark.
    first = body.partition("\n")[0].strip()
    if "," in body and re.search(r"[;|]|[^,\s]\s+[^,\s]", first):
        if "." in body or not _COMMA_DECIMAL.search(body):
            raise InvalidInput("its commas may mark decimals or thousands; write decimal points")
        body = body.replace(",", ".")
    return re.sub(r"[,;|]", " ", body)


def _columns(above: list[str], width: int) -> list[int]:
    for line in reversed(above):
        labels = re.findall(r"[^\s,;|#/]+", re.sub(r"[(\[].*?[)\]]", "", line))
        if len(labels) == width and {*"xyz"} <= {*labels}:
            return [labels.index(axis) for axis in "xyz"]
    return [0, 1, 2]
