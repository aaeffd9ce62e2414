"""Cutting a batch into requests that the server takes."""

import math
from collections.abc import Awaitable, Callable, Iterator, Mapping
from typing import Any

import numpy as np

from standoff.arrays import as_numbers
from standoff.errors import InvalidInput, located
from standoff.model.paths import are_paths
from standoff.model.pose import Pose
from standoff.model.pose_trajectories import PoseTrajectory
from standoff_client.errors import TooLarge, context
from standoff_client.session import Session

# Warm starts begin afresh this often, so cuts at its multiples change no answer.
_WARM_RUN = 256


class BatchRows:
    """Marks the part of a request that has a row for each query."""

    def __init__(self, rows: Any) -> None:
        self.rows = rows


def poses(value: Any, *loc: str) -> Any:
    """One pose as it is, and several as `BatchRows`."""
    if value is None or isinstance(value, Pose | Mapping | PoseTrajectory):
        return value
    if _has_objects(value):
        return BatchRows([row if isinstance(row, Pose | Mapping) else _array(row) for row in value])
    array = _array(value, *loc)
    return BatchRows(array) if array.ndim == 3 else array


def configurations(value: Any, key: str) -> Any:
    """One configuration as it is, and several as `BatchRows`."""
    if value is None:
        return None
    if isinstance(value, Mapping):
        columns = {name: _array(column, key, name) for name, column in value.items()}
        return {name: BatchRows(c) if c.ndim == 1 else c for name, c in columns.items()}
    if _has_objects(value):
        return BatchRows(value)
    array = _array(value, key)
    return BatchRows(array) if array.ndim == 2 else array


def paths(value: Any) -> Any:
    """Several paths as `BatchRows`. Anything else is for the server to refuse."""
    is_rows = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    return BatchRows(value) if is_rows else value


def _one_or_more_paths(value: Any) -> Any:
    if are_paths(value):
        return paths(value)
    try:  # the server reads an array sooner than lists
        return as_numbers(value) if type(value) is list else value
    except InvalidInput:
        return value


# By the field that a query names as its `rows`.
MARKERS: dict[str, Callable[[Any], Any]] = {
    "q": lambda q: configurations(q, "q"),
    "waypoints": _one_or_more_paths,
    "paths": paths,
}


def _has_objects(value: Any) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(v, Pose | Mapping) for v in value)


def _array(value: Any, *loc: str) -> np.ndarray:
    with located(*loc):
        return as_numbers(value)


def cut(data: Any, rows: slice) -> Any:
    """A request with only these rows."""
    if isinstance(data, dict):
        return {key: cut(value, rows) for key, value in data.items()}
    return data.rows[rows] if isinstance(data, BatchRows) else data


def _find_rows(data: Any, *loc: str) -> Iterator[tuple[tuple[str, ...], int]]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _find_rows(value, *loc, key)
    elif isinstance(data, BatchRows):
        yield loc, len(data.rows)


async def in_chunks(
    session: Session, send: Callable[[Any], Awaitable[Any]], data: dict[str, Any]
) -> list[Any]:
    """The replies to consecutive chunks of a request: at least one."""
    columns = dict(_find_rows(data))
    if len(set(columns.values())) != 1:  # no batch, or one for the server to refuse
        return [await send(cut(data, slice(None)))]
    total, size = max(columns.values()), session.batch_rows
    replies: list[Any] = []
    start = 0
    while start < total or not replies:
        stop = min(start + (size - size % _WARM_RUN or size), total)
        try:
            reply = await send(cut(data, slice(start, stop)))
        except InvalidInput as error:
            size = _smaller(error, stop - start)
            if not size:
                _shift_rows(error, {loc[0] for loc in columns}, start)
                raise
            # Components and large or slow shapes lower the limit for this call alone.
            if context(error, "max_batch") and not data.get("components"):
                session.batch_rows = size
        else:
            replies.append(reply | {"row": reply["row"] + start} if "row" in reply else reply)
            start = stop
    return replies


def _smaller(error: InvalidInput, rows: int) -> int:
    """How many rows to try next, or 0 where fewer would not help."""
    if isinstance(error, TooLarge):
        return rows // 2
    if context(error, "max_work"):
        # In big strides, since each refusal may take as long as the limit allows.
        return math.ceil(rows / 8) if rows > 1 else 0
    most = context(error, "max_batch")
    return most if most is not None and most < rows else 0


def _shift_rows(error: InvalidInput, keys: set[str], start: int) -> None:
    """Turn a row's index in its chunk into its index in the batch."""
    for fault in error.detail:
        loc = fault["loc"]
        indices = [i for i, key in enumerate(loc) if isinstance(key, int)]
        if indices and loc[0] in keys | ({"qs"} if "q" in keys else set()):
            loc[indices[0]] += start
