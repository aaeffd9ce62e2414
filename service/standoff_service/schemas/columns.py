"""Holding a request's columns to the limit on batches, and charging for reading them."""

from typing import Any

import numpy as np

from standoff import limits
from standoff.errors import located
from standoff.limits import check_limit
from standoff.model.paths import are_paths
from standoff.model.queries.columns import WORK_PER_ROW
from standoff_service.errors import check_batch
from standoff_service.settings import Settings

COLUMNS = frozenset({"poses_a", "poses_b", "poses", "q", "waypoints", "paths"})
_AXES_OF_ONE = {"q": 1, "waypoints": 2}
# The deepest is a robot, a field of its trajectory, and a joint.
_NAMED_LEVELS = {"q": 1, "poses": 1, "waypoints": 3, "paths": 3}
_WORK_PER_POSE_OBJECT = 600
_WORK_PER_JOINT_VALUE = 30


def check_columns(data: dict[str, Any], settings: Settings) -> bool:
    """Returns whether the request asks more than one thing."""
    is_batch = False
    for key, value in data.items():
        if key not in COLUMNS or value is None:
            continue
        if type(value) is np.ndarray and value.ndim == _AXES_OF_ONE.get(key):
            if key != "q":
                check_batch(len(value), settings.max_batch, key)
            limits.spend(len(value) * WORK_PER_ROW)
        elif key == "paths" or (key == "waypoints" and are_paths(value)):
            is_batch = True
            _check_column(value, settings, key)
            # The paths in an array are all as long as its first.
            is_array = isinstance(value, np.ndarray)
            for i, path in enumerate(
                value[:1] if is_array else value if type(value) is list else ()
            ):
                _check_column(path, settings, key, i)
        else:
            is_batch |= _check_column(value, settings, key) and key != "waypoints"
    return is_batch


def _check_column(value: Any, settings: Settings, key: str, *loc: int, depth: int = 0) -> bool:
    """One column, or several by name. Returns whether it has rows."""
    has_rows = False
    if isinstance(value, list | np.ndarray):
        if has_rows := _has_rows(key, value, is_named=depth > 0):
            check_batch(len(value), settings.max_batch, key, *loc)
    elif key == "poses" and depth == 1 and isinstance(value, dict) and "poses" in value:
        _check_column(value["poses"], settings, key, *loc, depth=2)  # it has as many times
    elif isinstance(value, dict) and depth < _NAMED_LEVELS.get(key, 0):
        check_limit("terms", len(value), settings.max_terms, [key, *loc])
        found = [_check_column(v, settings, key, *loc, depth=depth + 1) for v in value.values()]
        return any(found)
    limits.spend(_reading_work(value, key))
    return has_rows


def _has_rows(key: str, column: Any, is_named: bool) -> bool:
    """One configuration or one matrix is no batch, however small the limit."""
    if not len(column):
        return False
    first = column[0]
    if key == "q" and not is_named:
        return isinstance(first, list | dict | np.ndarray)
    if key.startswith("poses") and isinstance(first, list | np.ndarray) and len(first):
        return isinstance(first[0], list | np.ndarray)
    return True


def _reading_work(column: Any, key: str) -> float:
    if isinstance(column, np.ndarray):
        return len(column) * WORK_PER_ROW
    rows = column if isinstance(column, list) else [column]
    objects = [row for row in rows if isinstance(row, dict)]
    work = (len(rows) + sum(map(len, objects))) * _WORK_PER_JOINT_VALUE
    if not key.startswith("poses") or not objects:
        return work
    # A position of n numbers becomes a matrix of n², and a rotation takes n³ to check.
    sized = (part for row in objects for part in row.values())
    n = max((len(part) for part in sized if isinstance(part, list | np.ndarray)), default=0)
    with located(key):
        limits.check("dimension", n if n > 4 else 0)  # four may be a quaternion
    return work + len(rows) * (_WORK_PER_POSE_OBJECT + 4 * n**2 + n**3 / 1000)
