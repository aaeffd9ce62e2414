"""A quick look over plain data, to hold it to the limits before any model is built from it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from standoff import limits
from standoff.errors import InvalidInput, LimitExceeded
from standoff.limits import check_limit
from standoff_service.schemas.columns import COLUMNS
from standoff_service.settings import Settings

Path = tuple[str | int, ...]

# Lists under these keys are read whole, as arrays, so their items need no look.
_VECTORS = frozenset({"at", "size", "radii", "offset", "displacement", "position"})
_MATRICES = frozenset({"matrix", "rotation"})
_ARRAYS = _VECTORS | _MATRICES | {"points", "quat_wxyz", "quat_xyzw", "rpy", "scale", "axis"}

_SCALARS = frozenset({float, int, bool})  # not text, which may be a shape's type
_FIELDS_PER_TERM = 10
_LEVELS_AROUND_SHAPES = 6  # as in robots.NAME.links.NAME and, inside the last shape, its pose
_WORK_PER_FIELD = 60
# A position of n numbers becomes a matrix of n². At a step a byte, work bounds their memory too.
_WORK_PER_POSE_ENTRY = 8


class RefLocation(NamedTuple):
    """A ref, and how many shapes lie around it."""

    id: str
    loc: Path
    nesting: int


@dataclass(slots=True)
class Complexity:
    terms: int = 0
    nesting: int = 0
    fields: int = 0
    refs: list[RefLocation] = field(default_factory=list)


def measure(data: Any, settings: Settings) -> Complexity:
    found = Complexity()
    if isinstance(data, dict):  # its columns hold no shapes, and have limits of their own
        data = {key: item for key, item in data.items() if key not in COLUMNS}
        if len(data) <= _FIELDS_PER_TERM and _SCALARS.issuperset(map(type, data.values())):
            return found
    _visit(data, (), 0, found, settings)
    return found


def _visit(value: Any, loc: Path, nesting: int, found: Complexity, settings: Settings) -> None:
    if not isinstance(value, dict | list | tuple | np.ndarray):
        return
    found.fields += len(value)
    if found.fields > _FIELDS_PER_TERM * settings.max_terms:
        msg = f"past the limit of {_FIELDS_PER_TERM} fields for each of max_terms"
        raise LimitExceeded(f"{msg} = {settings.max_terms}", loc, "limit_exceeded")
    # Lists and objects that are no shapes can nest too. A shape takes at most two levels.
    check_limit("nesting", (len(loc) - _LEVELS_AROUND_SHAPES) // 2, settings.max_nesting, loc)
    limits.spend(len(value) * _WORK_PER_FIELD)
    if isinstance(value, dict):
        _visit_object(value, loc, nesting, found, settings)
    elif not isinstance(value, np.ndarray):
        for i, item in enumerate(value):
            _visit(item, (*loc, i), nesting, found, settings)


def _visit_object(
    value: dict[Any, Any], loc: Path, nesting: int, found: Complexity, settings: Settings
) -> None:
    if isinstance(kind := value.get("type"), str):
        if kind == "ref":
            found.refs.append(RefLocation(value.get("id", ""), loc, nesting))
        found.terms += 1
        found.nesting = max(found.nesting, nesting := nesting + 1)
        check_limit("nesting", nesting, settings.max_nesting, loc)
        check_limit("terms", found.terms, settings.max_terms, loc)
    for key, item in value.items():
        if not isinstance(key, str):
            raise InvalidInput("keys must be text", loc)
        if key in _ARRAYS and isinstance(item, list | np.ndarray):
            _check_array(key, item, loc, settings)
        elif not isinstance(item, str | float):
            _visit(item, (*loc, key), nesting, found, settings)


def _check_array(key: str, array: Any, loc: Path, settings: Settings) -> None:
    if key == "points":
        check_limit("vertices", len(array), settings.max_vertices, (*loc, key))
    elif key in _VECTORS or key in _MATRICES:
        check_limit("dimension", len(array), settings.max_dimension, (*loc, key))
        if key in _MATRICES:
            limits.spend(len(array) ** 3 / 1000)  # checking one takes a factorisation
        if key == "position":
            limits.spend(len(array) ** 2 * _WORK_PER_POSE_ENTRY)
