"""JointState messages as `rostopic echo -p` and `ros2 topic echo --csv` print them.

Each row names its own joints. A header fits only the first message, so it is hardly used.
"""

import re
from collections.abc import Collection
from itertools import takewhile

from standoff.errors import InvalidInput
from standoff.loaders.trajectories.columns import LabelledColumns, State, from_states, is_number
from standoff.loaders.trajectories.headings import heading

Record = tuple[int, list[str]]  # a line's number and cells

_FIRST_NAME = re.compile(r"(?:.*[./])?name[._\[]?0]?", re.IGNORECASE)
_FIRST_POSITION = re.compile(r"(?:.*[./])?position[._\[]?0]?", re.IGNORECASE)
_ROS2_NAMES_AT = 3  # after the stamp's two numbers and the frame


def starts_echo(cells: list[str], joints: Collection[str]) -> bool:
    """Whether a line is ROS 1's header, or a message from ROS 2, which prints none."""
    if _names_at(cells) is not None:
        return True
    names = _names(cells[_ROS2_NAMES_AT:])
    is_stamped = len(cells) > _ROS2_NAMES_AT + len(names) and all(map(is_number, cells[:2]))
    return is_stamped and any(heading(name, joints) for name in names)


def is_message(cells: list[str], joints: Collection[str]) -> bool:
    """Whether a line has a joint's name among numbers, in any order."""
    return sum(map(is_number, cells)) > 1 and any(heading(cell, joints) for cell in cells)


def read_echo(records: list[Record]) -> LabelledColumns:
    start = _names_at(records[0][1])
    if has_header := start is not None:
        (_, labels), *records = records
        if not any(_FIRST_POSITION.fullmatch(label.strip()) for label in labels):
            raise InvalidInput("its messages have no positions")
    states, skipped = [], []
    lengths: dict[tuple[str, ...], int] = {}  # of the rows that have these names
    for number, cells in records:
        filled = [i for i, cell in enumerate(cells) if cell.strip()]
        if len(filled) == 1 and not is_number(cells[filled[0]]):
            skipped.append(f"line {number} is no message, and is left out: {cells[0]!r:.60}")
        elif filled:
            rest = cells[_ROS2_NAMES_AT if start is None else start : filled[-1] + 1]
            names = _names(rest)
            length = sum(bool(cell.strip()) for cell in rest)  # ROS 2 prints [] as an empty cell
            if not names or not _fits(names, length, lengths):
                msg = "is cut off or damaged, or is not a JointState like the rest"
                raise InvalidInput(f"line {number} {msg}: {','.join(rest)!r:.120}")
            lengths[names] = length
            positions = rest[len(names) : 2 * len(names)]
            states.append(State(f"line {number}", _seconds(cells, has_header), names, positions))
    table = from_states(states)
    table.warnings = skipped[:1]
    return table


def _fits(names: tuple[str, ...], length: int, earlier: dict[tuple[str, ...], int]) -> bool:
    """Whether a row's cells, counted from its first name on, divide as those before it did.

    With fewer numbers than before, the last may be cut, or speeds may stand for positions.
    With one name more in as many cells, that name is a first position that is not a number.
    """
    if names in earlier:
        return earlier[names] == length
    return length % len(names) == 0 and not any(
        n == length and other[0] == names[0] and len(other) != len(names)
        for other, n in earlier.items()
    )


def _names_at(labels: list[str]) -> int | None:
    return next((i for i, text in enumerate(labels) if _FIRST_NAME.fullmatch(text.strip())), None)


def _names(cells: list[str]) -> tuple[str, ...]:
    def is_name(cell: str) -> bool:
        return cell.lower().lstrip("+-") not in ("", "nan", "inf") and not is_number(cell)

    return tuple(takewhile(is_name, map(str.strip, cells)))


def _seconds(cells: list[str], has_header: bool) -> float | None:
    try:
        stamp = [float(cell.replace(",", ".")) for cell in cells[: 1 if has_header else 2]]
    except ValueError:
        return None
    if has_header:
        return stamp[0] / 1e9 if stamp[0].is_integer() else stamp[0]  # ROS 1 counts nanoseconds
    return stamp[0] + stamp[1] / 1e9
