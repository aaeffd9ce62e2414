"""Reading Python's lists and arrays in a kernel, where Python's own checks would outlast the query.

An object is given by its `id`. The caller keeps it alive, and the kernel must hold the GIL. Only
the plainest forms are read: whatever is refused here goes the long way, which says what is wrong.
"""

from typing import Any

import numpy as np
from numba import types

from standoff.kernels.language.compiler import inline, kernel
from standoff.kernels.language.memory import Span, at_address
from standoff.kernels.language.structs import I32, U8, Struct, Table

REFUSED = -1
_HEAD = object.__basicsize__  # every object starts with this many bytes, which end with its type
_WORD = 8


class PythonTypes(Struct):
    """Their addresses differ from run to run, so they cannot be compiled in."""

    none: int
    a_dict: int
    a_list: int
    a_tuple: int
    a_float: int
    an_int: int
    a_float64: int
    an_array: int
    swapped: int  # the character for the byte order that is not this machine's


PYTHON_TYPES = Table(
    PythonTypes,
    none=id(None),
    a_dict=id(dict),
    a_list=id(list),
    a_tuple=id(tuple),
    a_float=id(float),
    an_int=id(int),
    a_float64=id(np.float64),
    an_array=id(np.ndarray),
    swapped=ord(np.dtype(np.float64).newbyteorder().byteorder),
)


class _Word(Struct):
    value: int


class _Real(Struct):
    value: float


class _TwoAxes(Struct):
    first: int
    second: int


class _Array(Struct):
    """What follows the head in NumPy's PyArrayObject, whose layout is part of its C interface."""

    data: int
    axes: I32
    shape: int
    strides: int
    base: int
    dtype: int


class _Dtype(Struct):
    """Likewise for PyArray_Descr. An array that was pickled has one of its own."""

    scalar_type: int
    kind: U8
    code: U8
    byte_order: U8


def _from_c(name: str, result: Any, arguments: int) -> Any:
    return types.ExternalFunction(name, result(*[types.int64] * arguments))


_length = _from_c("PyObject_Size", types.int64, 1)
_list_item = _from_c("PyList_GetItem", types.int64, 2)
_tuple_item = _from_c("PyTuple_GetItem", types.int64, 2)
_dict_item = _from_c("PyDict_GetItem", types.int64, 2)
_as_double = _from_c("PyFloat_AsDouble", types.float64, 1)
_error = _from_c("PyErr_Occurred", types.int64, 0)
_clear_error = _from_c("PyErr_Clear", types.void, 0)


@inline
def _type_of(given: int) -> int:
    return at_address(_Word, given + _HEAD - _WORD).value


@inline
def length_of(known: PythonTypes, given: int) -> int:
    """Of a list or a tuple."""
    kind = _type_of(given)
    return _length(given) if (kind == known.a_list) | (kind == known.a_tuple) else REFUSED


@inline
def item_of(known: PythonTypes, given: int, index: int) -> int:
    is_list = _type_of(given) == known.a_list
    item: int = _list_item(given, index) if is_list else _tuple_item(given, index)
    return item


@inline
def is_dict_of(known: PythonTypes, given: int, count: int) -> bool:
    """Whether it is a dict of that many items. None counts as an empty one."""
    if _type_of(given) == known.a_dict:
        return bool(_length(given) == count)
    return count == 0 and given == known.none


@inline
def value_in(known: PythonTypes, given: int, key: int) -> int:
    """Of a dict, or None."""
    value: int = _dict_item(given, key)
    return value if value else known.none


@inline
def read_number(known: PythonTypes, given: int) -> float:
    """NaN for anything else, such as a bool."""
    kind = _type_of(given)
    if not ((kind == known.a_float) | (kind == known.an_int) | (kind == known.a_float64)):
        return np.nan
    number: float = _as_double(given)
    if number == -1 and _error():  # an int too large for a float
        _clear_error()
        return np.nan
    return number


@inline
def read_whole_number(known: PythonTypes, given: int) -> float:
    return read_number(known, given) if _type_of(given) == known.an_int else np.nan


@inline
def _is_array(known: PythonTypes, given: int, axes: int) -> bool:
    array = at_address(_Array, given + _HEAD)
    if _type_of(given) != known.an_array or array.axes != axes:
        return False
    dtype = at_address(_Dtype, array.dtype + _HEAD)
    return dtype.scalar_type == known.a_float64 and dtype.byte_order != known.swapped


@kernel
def read_row(known: PythonTypes, given: int, row: Span[float]) -> bool:
    """Whether it has as many items as `row`. One that is no number is read as NaN."""
    if _is_array(known, given, 1):
        array = at_address(_Array, given + _HEAD)
        if at_address(_Word, array.shape).value != len(row):
            return False
        stride = at_address(_Word, array.strides).value
        for i in range(len(row)):
            row[i] = at_address(_Real, array.data + i * stride).value
        return True
    if length_of(known, given) != len(row):
        return False
    for i in range(len(row)):
        row[i] = read_number(known, item_of(known, given, i))
    return True


@kernel
def read_rows(known: PythonTypes, given: int, width: int, rows: Span[float]) -> int:
    """Returns how many rows of that width there are, if they fit."""
    if _is_array(known, given, 2):
        array = at_address(_Array, given + _HEAD)
        shape, strides = at_address(_TwoAxes, array.shape), at_address(_TwoAxes, array.strides)
        if shape.second != width or shape.first * width > len(rows):
            return REFUSED
        for i in range(shape.first if width else 0):
            for k in range(width):
                address = array.data + i * strides.first + k * strides.second
                rows[i * width + k] = at_address(_Real, address).value
        return shape.first
    count = length_of(known, given)
    if count * width > len(rows):
        return REFUSED
    for i in range(count):
        if not read_row(known, item_of(known, given, i), rows[i * width : (i + 1) * width]):
            return REFUSED
    return count
