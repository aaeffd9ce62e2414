"""Arrays of float64, and the checks on those that users give."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.errors import InvalidInput

Array = NDArray[np.float64]

# Far enough from overflow for the products that kernels form, even after a map.
LARGEST = 1e30
_FLOAT = np.dtype(np.float64)
MOST_COUNT = 10**9  # of steps or iterations
_FEW = 32  # numbers, which Python checks sooner than NumPy starts


def as_numbers(value: Any) -> Array:
    """`value` as a float64 array, of any shape. Text and truth values are not numbers."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:
        return value
    level = value if type(value) is list else []
    while level:  # before NumPy, which would pad every number to the length of the longest text
        kinds = set(map(type, level))
        if not kinds.isdisjoint((str, bytes, bool)):
            raise InvalidInput("must hold numbers only")
        level = [x for row in level if type(row) is list for x in row] if list in kinds else []
    try:
        array = np.asarray(value)
    except ValueError:
        raise InvalidInput("rows must all have the same length (mixed dimensions)") from None
    if array.dtype.kind not in "fiu":
        raise InvalidInput("must hold numbers only")
    return array.astype(np.float64, copy=False)


def require_finite(array: Array) -> None:
    if array.size <= _FEW and sum(map(abs, array.ravel().tolist())) <= LARGEST:
        return
    if array.size and not (array.max() <= LARGEST and array.min() >= -LARGEST):
        where = [int(i) for i in np.argwhere(~(abs(array) <= LARGEST))[0]]
        msg = f"must be a finite number within ±{LARGEST:g}, not {array[tuple(where)]}"
        raise InvalidInput(msg, where, "finite_number")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that nothing can change: it lies in `bytes`, so it cannot be made writable again."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
