"""Messages as `rostopic echo -p` and `ros2 topic echo --csv` print them, one in each row."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from standoff.errors import InvalidInput
from standoff.formats.disk import within
from standoff.formats.ros.bags import Recorded
from standoff.formats.ros.echo import leading_names, read_labelled_row, read_row
from standoff.loaders.trajectories.columns import is_number, with_decimal_points
from standoff.loaders.trajectories.from_messages import Recording, read_messages
from standoff.loaders.trajectories.headings import heading

Line = tuple[int, list[str]]  # its number and its cells

_FIRST_NAME = re.compile(r"(?:.*[./])?name[._\[]?0]?", re.IGNORECASE)
_FIRST_OF_LIST = re.compile(r"(?:.*[./])?(position|velocity|effort)[._\[]?0]?", re.IGNORECASE)
_FIRST_OF_PLAN = re.compile(r"field\.(?:.*\.)?joint_names0", re.IGNORECASE)
_KINDS = ("JointState", "JointTrajectory", "RobotTrajectory", "DisplayTrajectory")
_NAMES_AT = 3  # in ROS 2, after the stamp's two numbers and the frame
_AS_YAML = "an echo in YAML, without -p or --csv, says what each number is"


def starts_echo(cells: list[str], joints: Collection[str]) -> bool:
    """Whether a line is ROS 1's header, or a message from ROS 2, which prints none."""
    cells = [cell.strip() for cell in cells]
    if _find(_FIRST_NAME, cells) is not None or _find(_FIRST_OF_PLAN, cells) is not None:
        return True
    for row in (cells, cells[1:]):  # a DisplayTrajectory starts with the robot's name
        names = leading_names(row[_NAMES_AT:])
        is_stamped = len(row) > _NAMES_AT + len(names) and all(map(is_number, row[:2]))
        if is_stamped and any(heading(name, joints) for name in names):
            return True
    return False


def is_message(cells: list[str], joints: Collection[str]) -> bool:
    """Whether a line has a joint's name among numbers, in any order."""
    return sum(map(is_number, cells)) > 1 and any(heading(cell, joints) for cell in cells)


def read_echo(lines: list[Line], joints: Collection[str]) -> Recording:
    messages, doubts = [], []
    for number, cells in lines:
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) == 1 and not is_number(filled[0]):
            doubts = [f"line {number} is no message, and is left out: {filled[0]!r:.60}"]
        elif filled:
            messages.append((f"line {number}", [cell.strip() for cell in cells]))
    (_, labels), *rows = messages = with_decimal_points(messages)
    if _find(_FIRST_OF_PLAN, labels) is not None and _find(_FIRST_NAME, labels[:5]) is None:
        found = _ros1_plans(labels, rows)
    elif (start := _find(_FIRST_NAME, labels)) is not None:
        found = _ros1_states(labels, start, rows, doubts)
    else:
        found = _ros2_messages(messages)
    recording = read_messages(found, joints)
    recording.doubts += doubts
    return recording


def _find(label: re.Pattern[str], labels: list[str]) -> int | None:
    return next((i for i, text in enumerate(labels) if label.fullmatch(text)), None)


def _unlike(place: str, cells: list[str], kind: str) -> InvalidInput:
    msg = f"{place} is cut off or damaged, or is not a {kind} like the rest"
    return InvalidInput(f"{msg}: {','.join(cells)!r:.120}; {_AS_YAML}")


def _ros2_messages(rows: list[tuple[str, list[str]]]) -> Iterator[Recorded]:
    kinds: tuple[str, ...] = _KINDS
    lengths = _RowLengths()
    for place, cells in rows:
        with within(place):
            readings = ((kind, read_row(cells, kind)) for kind in kinds)
            kind, message = next((each for each in readings if each[1]), ("", None))
        # A JointState that shows all three of its lists is whole, whichever of them are empty.
        if message and kind == "JointState" and message["position"]:
            shown = sum(len(message[key]) or 1 for key in ("position", "velocity", "effort"))
            is_whole = len(cells) >= _NAMES_AT + len(message["name"]) + shown
            message = message if lengths.fit(message) or is_whole else None
        if message is None:
            raise _unlike(place, cells, " or ".join(kinds[:2]))
        kinds = (kind,)
        yield Recorded(message, place)


def _ros1_states(
    labels: list[str], start: int, rows: list[tuple[str, list[str]]], doubts: list[str]
) -> Iterator[Recorded]:
    """The header fits only the first message. An empty list has no cell, so it cannot be seen."""
    lists = [found[1].lower() for label in labels if (found := _FIRST_OF_LIST.fullmatch(label))]
    if "position" not in lists:
        raise InvalidInput(f"its first message has no positions; {_AS_YAML}")
    lengths = _RowLengths()
    for place, cells in rows:
        message = read_row(["0", "0", "", *cells[start:]], "JointState")
        if not (message and message["position"] and lengths.fit(message)):
            raise _unlike(place, cells[start:], "JointState")
        if sum(map(bool, cells[start:])) < len(message["name"]) * (1 + len(lists)):
            joints = ", ".join(message["name"])
            doubts.append(f"the first numbers for {joints:.200} are taken as positions; {_AS_YAML}")
        time = float(cells[0]) if is_number(cells[0]) else float("nan")
        yield Recorded(message, place, time / 1e9 if time.is_integer() else time)


def _ros1_plans(labels: list[str], rows: list[tuple[str, list[str]]]) -> Iterator[Recorded]:
    labels = list(filter(None, labels))
    for place, cells in rows:
        message = read_labelled_row(labels, cells)
        if message is None:
            raise _unlike(place, cells, "JointTrajectory")
        yield Recorded(message, place)


class _RowLengths:
    """Whether each JointState's cells divide as those before it did.

    With fewer numbers than before, the last may be cut, or speeds may stand for positions.
    With one name more in as many cells, that name is a first position that is not a number.
    """

    def __init__(self) -> None:
        self.earlier: dict[tuple[str, ...], int] = {}

    def fit(self, state: dict[str, Any]) -> bool:
        names = tuple(state["name"])
        length = sum(len(state[key]) for key in ("name", "position", "velocity", "effort"))
        if names in self.earlier:
            return self.earlier[names] == length
        others, self.earlier = self.earlier, self.earlier | {names: length}
        return not any(
            n == length and other[0] == names[0] and len(other) != len(names)
            for other, n in others.items()
        )
