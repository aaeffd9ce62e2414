"""Checks on a query's arguments."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from standoff.arrays import Array, as_numbers
from standoff.errors import InvalidInput, each_located, located
from standoff.model.frozen import Model, agree
from standoff.model.options import Options
from standoff.model.pose import Pose, as_pose
from standoff.model.shape import Shape

M = TypeVar("M", bound=Model)
NO_POSE = np.empty((0, 4, 4))  # as a kernel takes it
POSE_KEYS = "poses_a", "poses_b"
_PLAIN = frozenset([str, int, float, bool, type(None)])


class BatchQuery(NamedTuple):
    """All of a batch's checked arguments but its two shapes."""

    poses: dict[str, Array]  # by their keywords
    rows: int
    dimension: int
    options: Options
    threads: int
    warm_start: bool = False
    components: bool = False


def options_from(kind: type[M], /, **given: Any) -> M:
    """Checking takes longer than a query, so options that are plain values are remembered."""
    if all(type(value) in _PLAIN for value in given.values()):
        return cast(M, _known_options(kind, **given))
    return kind._parse(given)


@lru_cache(maxsize=256, typed=True)
def _known_options(kind: type[Model], /, **given: Any) -> Model:
    return kind._parse(given)


def one_pose(pose: Any, key: str) -> Pose | None:
    if pose is None:
        return None
    with located(key):
        checked = as_pose(pose)
    return None if checked.dimension is None else checked


def pose_rows(poses: Any, *loc: str) -> Array:
    """An (N, n + 1, n + 1) array, or one matrix for all rows. The numbers are not yet checked."""
    with located(*loc):
        if isinstance(poses, Pose | dict):
            return as_pose(poses).matrix
        if isinstance(poses, list | tuple) and any(isinstance(p, Pose | dict) for p in poses):
            poses = [pose.matrix for pose in each_located(as_pose, poses)]
        array = as_numbers(poses)
        if array.shape == (0,):
            return array.reshape(0, 4, 4)
        if array.ndim not in (2, 3) or not array.shape[-1] == array.shape[-2] > 1:
            raise InvalidInput(f"must have the shape (N, 4, 4) in 3-D, not {array.shape}")
    return np.ascontiguousarray(array)


def pose_in_row(poses: Array, row: int, *loc: str) -> Pose:
    """One of `pose_rows`, checked. A fault names its row."""
    with located(*loc, *([row] if poses.ndim == 3 else [])):
        return Pose.from_matrix(poses[row] if poses.ndim == 3 else poses)


def require_all(stopped: int, count: int, poses: Mapping[str, Array], *loc: str) -> None:
    """A kernel stops at a bad pose. This finds the cause."""
    if stopped < count:
        for key, rows in poses.items():
            pose_in_row(rows, stopped, *loc, key)
        raise InvalidInput(f"a pose in row {stopped} is not rigid", loc)


def two_planes(a: str, b: str, advice: str = "") -> InvalidInput:
    msg = f"{a} and {b} both hold a plane, and two planes have no distance: "
    return InvalidInput(f"{msg}unless they are parallel, they overlap without end{advice}")


def dimension_of(a: Shape, b: Shape, options: Options, **posed: int | None) -> int:
    norm = None if isinstance(options.norm, str) else options.norm.dimension
    fixed = {"a": a.dimension, "b": b.dimension, **posed, "norm": norm}
    return agree({(key,): n for key, n in fixed.items()}) or 3
