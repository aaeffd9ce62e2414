"""Holding a request's columns to the limit on batches, and charging for reading them."""

from typing import Any

import numpy as np

from standoff import limits
from standoff.errors import located
from standoff.model.paths import are_paths
from standoff.model.queries.columns import WORK_PER_ROW
from standoff_service.errors import check_batch, check_limit
from standoff_service.settings import Settings

COLUMNS = frozenset({"poses_a", "poses_b", "poses", "q", "waypoints", "paths"})
_WORK_PER_POSE_OBJECT = 600
_WORK_PER_JOINT_VALUE = 30


def check_columns(data: dict[str, Any], settings: Settings) -> bool:
    """Returns whether the request asks more than one thing."""
    is_batch = False
    for key, value in data.items():
        if key not in COLUMNS or value is None:
            continue
        is_named = isinstance(value, dict) and key not in ("poses_a", "poses_b")
        if is_named:
            check_limit("terms", len(value), settings.max_terms, [key])
        has_paths = key == "paths" or (key == "waypoints" and are_paths(value))
        for column in value.values() if is_named else [value]:
            if isinstance(column, list | np.ndarray) and _has_rows(key, column, is_named):
                check_batch(len(column), settings.max_batch, key)
                is_batch |= has_paths or key != "waypoints"
            if has_paths and isinstance(column, list):
                limits.spend(sum(_reading_work(path, key) for path in column))
            limits.spend(_reading_work(column, key))
    return is_batch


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
