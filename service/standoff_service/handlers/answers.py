"""Results as plain data. That can take far more time and memory than they did, and is charged."""

from collections.abc import Iterable
from itertools import accumulate, chain
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.model.results import BatchResult, Result
from standoff.model.scene_results import Clearance, ClearanceBatch

WORK_PER_COMPONENT = 50
_WORK_PER_JSON_NUMBER = 2
_WORK_PER_PAIR = 3
_WORK_PER_PLACE = 50
# Each as Python's object, and then as text.
_BYTES_PER_NUMBER = 60
_BYTES_PER_LIST = 70
_BYTES_PER_CHARACTER = 6  # the longest escape. A plain one leaves room for copies
_BYTES_PER_COMPONENT = 1000
_BYTES_PER_RESULT = 2000


def as_plain(result: Any, binary: bool) -> Any:
    """Whatever a query gives."""
    if isinstance(result, bool):
        return result
    if isinstance(result, Result):
        return _as_dict(result)
    if isinstance(result, BatchResult):
        return _as_columns(result, binary)
    if isinstance(result, np.ndarray):
        if not binary:
            _hold_as_json(result)
        return result
    if isinstance(result, list):
        if not result or not isinstance(result[0], tuple):
            return [as_plain(each, binary) for each in result]
        limits.spend(len(result) * _WORK_PER_PAIR)
        _hold_text(chain.from_iterable(result))
        return result
    # A place on a path.
    limits.spend(_WORK_PER_PLACE + result.q.size * _WORK_PER_JSON_NUMBER)
    limits.hold(_BYTES_PER_LIST + result.q.size * _BYTES_PER_NUMBER)
    _hold_text(result.pair or ())
    return result.to_dict()


def _as_dict(result: Result) -> dict[str, Any]:
    a, b = result._both_components()
    work = (len(a) + len(b)) * (WORK_PER_COMPONENT + 2 * result.normal.size)
    size = _BYTES_PER_RESULT + (len(a) + len(b)) * _BYTES_PER_COMPONENT
    names = [each.name for each in a + b if each.name]
    if isinstance(result, Clearance):
        work += result.gradient.size * _WORK_PER_JSON_NUMBER
        size += result.gradient.size * _BYTES_PER_NUMBER
        names += result.pair
    limits.spend(work)
    limits.hold(size + _BYTES_PER_CHARACTER * sum(map(len, names)))
    return result.to_dict()


def _as_columns(results: BatchResult, binary: bool) -> dict[str, Any]:
    arrays = [each for each in vars(results).values() if isinstance(each, np.ndarray)]
    for rows in filter(None, (results.components_a, results.components_b)):
        _hold_text(each.name for row in rows for each in row)
    if binary:
        limits.hold(2 * sum(each.nbytes for each in arrays))  # each alone, and then all together
        return results._columns()
    for each in arrays:
        _hold_as_json(each)
    if isinstance(results, ClearanceBatch):
        _hold_text(chain.from_iterable(results.pair))
    return results.to_dict()


def _hold_as_json(array: NDArray[Any]) -> None:
    lists = sum(accumulate(array.shape[:-1], mul))
    limits.spend((lists + array.size) * _WORK_PER_JSON_NUMBER)
    limits.hold(lists * _BYTES_PER_LIST + array.size * _BYTES_PER_NUMBER)


def _hold_text(names: Iterable[str | None]) -> None:
    """A name that a request gave once may be in its answer a million times."""
    limits.hold(_BYTES_PER_CHARACTER * sum(map(len, filter(None, names))))
