"""Which column of a file holds which joint."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from standoff.errors import InvalidInput, require_known
from standoff.loaders.trajectories.units import UNITS, without_unit
from standoff.model.robots import RobotSpec
from standoff.model.scenes import SceneSpec

_POSITION = re.compile(r"(.*)[/._ ](?:position|pos)", re.IGNORECASE)
NAME_COLUMNS = "give the joints' columns with --columns A,B,..."


class Heading(NamedTuple):
    name: str
    unit: str | None


class JointColumn(NamedTuple):
    position: int  # from 0
    unit: str | None


def heading(label: str, names: Collection[str]) -> Heading | None:
    """The name that a label stands for: `j`, `J (deg)`, `j_pos`, `/joint_states/j/position`."""
    if label.strip() in names:
        return Heading(label.strip(), None)
    bare, unit = without_unit(label)
    if unit is not None and unit not in UNITS:
        bare, unit = label.strip(), None  # a speed, a torque or an index, unless it is named whole
    for spelling, its_unit in ((label.strip(), None), *((s, unit) for s in _spellings(bare))):
        alike = [name for name in names if name.casefold() == spelling.casefold()]
        if spelling in alike or len(alike) == 1:
            return Heading(spelling if spelling in alike else alike[0], its_unit)
    return None


def _spellings(bare: str) -> list[str]:
    if not (match := _POSITION.fullmatch(bare)):
        return [bare]
    steps = match[1].split("/")  # a joint's own name may have slashes too
    return [bare, *("/".join(steps[i:]) for i in range(len(steps)))]


def spellings_of(owner: SceneSpec | RobotSpec) -> dict[str, str]:
    """The joint that each name means. `robot/` may be left out where no other robot has it."""
    short: dict[str, list[str]] = {}
    for name, robot in owner.robots.items() if isinstance(owner, SceneSpec) else ():
        for joint in robot.joint_names:
            short.setdefault(joint, []).append(f"{name}/{joint}")
    unique = {joint: meant[0] for joint, meant in short.items() if len(meant) == 1}
    return unique | {joint: joint for joint in owner.joint_names}


def held_joints(held: Mapping[str, float] | None, joints: Mapping[str, str]) -> dict[str, float]:
    """By their full names. `joints` is what `spellings_of` gives."""
    for name in held or ():
        require_known(name, joints, "joint", "held")
    return {joints[name]: value for name, value in (held or {}).items()}


def by_heading(labels: list[str], joints: Mapping[str, str]) -> dict[str, JointColumn]:
    """Each joint's column, for those that have one. `joints` is what `spellings_of` gives."""
    found: dict[str, list[JointColumn]] = {}
    for i, label in enumerate(labels):
        if named := heading(label, joints):
            found.setdefault(joints[named.name], []).append(JointColumn(i, named.unit))
    chosen = {}
    for joint, columns in found.items():
        # A log may repeat a joint in degrees, for people to read.
        plain = [column for column in columns if column.unit is None or UNITS[column.unit] == 1]
        chosen[joint], *others = plain or columns
        if others:
            first, second = labels[chosen[joint].position], labels[others[0].position]
            raise InvalidInput(f"{joint} has two columns, {first!r} and {second!r}; {NAME_COLUMNS}")
    return chosen


def as_number(column: str | int) -> int | None:
    """The number, from 1, of a column that is not given by its heading."""
    return int(column) if re.fullmatch(r"\s*-?[0-9]{1,9}\s*", str(column)) else None


def as_chosen(labels: list[str], chosen: Sequence[str | int]) -> list[JointColumn]:
    """The columns that a user names, by heading or by number."""
    positions = []
    for column in chosen:
        if (number := as_number(column)) is None:
            name = str(column).strip()
            matches = [i for i, label in enumerate(labels) if label.strip() == name] or [
                i for i, label in enumerate(labels) if heading(label, [name])
            ]
            if len(matches) != 1:
                raise InvalidInput(f"{len(matches)} columns are headed {name!r}: {labels!r:.400}")
            positions += matches
        elif 1 <= number <= len(labels):
            positions.append(number - 1)
        else:
            raise InvalidInput(f"there is no column {number}: they run from 1 to {len(labels)}")
    if len(set(positions)) < len(positions):
        raise InvalidInput("--columns names one column twice")
    units = (without_unit(labels[i])[1] for i in positions)
    return [
        JointColumn(i, u if u in UNITS else None) for i, u in zip(positions, units, strict=True)
    ]
