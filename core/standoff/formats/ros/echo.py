"""Messages as `rostopic echo` and `ros2 topic echo` print them, in YAML or as rows of cells."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from standoff.errors import InvalidInput
from standoff.formats.ros.definitions import FIELDS, MessageField
from standoff.formats.ros.messages import SHORTENED

_LOST = r"A message was lost!!!"
_NOTICE = re.compile(
    rf"""^[ \t"]*(?:{_LOST}|total count(?: change)?: ?\d+|WARNING: (?:topic|no messages) """
    r"|Is /clock being published|Some, but not all, publishers |Could not determine the type"
    r"|\[ ?(?:INFO|WARN|ERROR)\] \[).*?(---)?$",
    re.MULTILINE | re.IGNORECASE,
)
_HIDDEN = re.compile(r"<(?:sequence|array) type: |<string length: ")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d+")
_STEP = re.compile(r"(.*?)(?:[._\[]?(\d+)\]?)?")
_TIMES = {field.name for each in FIELDS.values() for field in each if field.type == "duration"}

# A way to read some cells: the value, the next cell, and how many joints have been named.
Reading = tuple[Any, int, int]


def without_notices(text: str) -> tuple[str, list[str]]:
    """The text with blank lines for what the tools say among the messages, and any warning."""
    if _HIDDEN.search(text):
        raise InvalidInput("the echo hides its values; echo it without --no-arr and --no-str")
    lost = re.search(_LOST, text, re.IGNORECASE)
    doubts = ["the echo says that it lost messages; the rest are read"] if lost else []
    return _NOTICE.sub(r"\1", text), doubts


def read_row(cells: list[str], kind: str) -> Any:
    """The message in a row of `ros2 topic echo --csv`, or None if it is no `kind`.

    A row gives no lengths. But an empty list is an empty cell, and any other list of numbers has
    one for each joint. Where that still leaves two readings, neither is taken.
    """
    if "..." in cells:
        raise InvalidInput(SHORTENED)
    filled = _filled(cells)
    # An empty string that starts a row gets no cell at all.
    rows = [cells, ["", *cells]] if FIELDS[kind][0].type == "string" else [cells]
    readings = [
        value
        for row in rows
        for value, end, _ in _message(FIELDS[kind], row, 0, 0)
        if end >= filled + len(row) - len(cells)
    ]
    return readings[0] if len(readings) == 1 else None


def _filled(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _message(
    fields: tuple[MessageField, ...], cells: list[str], at: int, joints: int
) -> Iterator[Reading]:
    if not fields:
        yield {}, at, joints
        return
    read = _list if fields[0].is_list else _single
    for value, after, named in read(fields[0], cells, at, joints):
        for rest, end, last_named in _message(fields[1:], cells, after, named):
            yield {fields[0].name: value, **rest}, end, last_named


def _single(field: MessageField, cells: list[str], at: int, joints: int) -> Iterator[Reading]:
    cell = cells[at] if at < len(cells) else ""
    if field.type in FIELDS:
        yield from _message(FIELDS[field.type], cells, at, joints)
    elif field.type in ("time", "duration"):
        parts = cells[at : at + 2]
        if field.type == "time":  # pandas may have saved it again, as floats
            parts = [part.removesuffix(".0") for part in parts]
        if len(parts) == 2 and all(map(_WHOLE.fullmatch, parts)):
            yield parts, at + 2, joints
    elif field.type == "bool":
        if cell.lower() in ("true", "false"):
            yield cell, at + 1, joints
    elif field.type == "string" or _NUMBER.fullmatch(cell):
        yield cell, at + 1, joints


def _list(field: MessageField, cells: list[str], at: int, joints: int) -> Iterator[Reading]:
    if at >= len(cells) or not cells[at]:  # a spreadsheet drops the empty cells at the end
        yield [], at + 1, joints
    elif field.type == "string":
        if names := leading_names(cells[at:]):
            yield names, at + len(names), len(names)
    elif field.type not in FIELDS:
        values = cells[at : at + joints]
        if len(values) == joints > 0 and all(map(_NUMBER.fullmatch, values)):
            yield values, at + joints, joints
    else:
        pending: list[Reading] = [([], at, joints)]
        while pending:
            items, at, joints = pending.pop()
            for item, after, named in _single(field, cells, at, joints):
                pending.append(([*items, item], after, named))
                yield pending[-1]


def leading_names(cells: list[str]) -> list[str]:
    return list(takewhile(lambda cell: cell and not _NUMBER.fullmatch(cell), cells))


def read_labelled_row(labels: list[str], cells: list[str]) -> Any:
    """The message in a row of `rostopic echo -p`, or None if the labels cannot be made to fit.

    They are those of the first message. A later one may have more points, or fewer.
    """
    # A spreadsheet pads rows with empty cells, and a row may end with an empty string of its own.
    filled = _filled(cells)
    fits = (_for_length(labels, n) for n in range(filled, min(len(cells), filled + 2) + 1))
    labels = next((each for n, each in enumerate(fits, filled) if len(each) == n), [])
    if not labels:
        return None
    message: dict[str, Any] = {}
    for label, cell in zip(labels, cells, strict=False):
        steps = [_STEP.fullmatch(step) for step in label.lower().split(".")[1:]]
        path = [part for step in steps if step for part in step.groups() if part]
        value: Any = cell
        if path and path[-1] in (*_TIMES, "stamp"):
            # Being whole, the times show whether the cells are where the labels expect them.
            if path[-1] in _TIMES and not re.fullmatch(r"\d+|\d(\.\d+)?[eE]\+\d+", cell):
                return None
            value = float(cell) / 1e9 if _NUMBER.fullmatch(cell) else cell
        elif path[-2:-1] == ["joint_names"] and not leading_names([cell]):
            return None
        node = message
        for key in path[:-1]:
            if not isinstance(node := node.setdefault(key, {}), dict):
                return None
        node.update(dict.fromkeys(path[-1:], value))
    return _with_lists(message)


def _for_length(labels: list[str], length: int) -> list[str]:
    points = [i for i, label in enumerate(labels) if re.search(r"(?i)\.points\d+\.", label)]
    first = [label for label in labels if ".points0." in label.lower()]
    if length == len(labels) or not first or points[-1] - points[0] >= len(points):
        return labels
    count = (length - len(labels) + len(points)) // len(first)
    more = [re.sub(r"(?i)(?<=\.points)0", str(i), each) for i in range(count) for each in first]
    return [*labels[: points[0]], *more, *labels[points[-1] + 1 :]] if count > 0 else labels


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if node and all(map(str.isdigit, node)):
        return [_with_lists(node[key]) for key in sorted(node, key=int)]
    return {key: _with_lists(value) for key, value in node.items()}
