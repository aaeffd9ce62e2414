"""Structs: one class with annotations gives the layout to both NumPy and the kernels."""

import struct
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from standoff.kernels.language.natives import Vec
from standoff.kernels.language.simd import WIDTH, Lanes, VecLanes

T = TypeVar("T")

I32 = Annotated[int, np.int32]
U8 = Annotated[int, np.uint8]
Ref = Annotated[T, np.uintp]  # a field that points to a struct, and does not hold a copy
CACHE_LINE = 64


class Struct:
    """Named fields in memory. A kernel holds a struct by reference; assigning one copies it.

    A field is an `int`, `float`, `bool`, `I32`, `U8`, `Vec`, `Lanes`, `VecLanes`, tuple, `Span`,
    another struct or a `Ref` to one.
    """


class SpanOf(Generic[T]):
    """The base of `Span`, which says what a kernel can do with one."""


@cache
def fields_of(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


@cache
def is_a(kind: Any, base: type) -> bool:
    origin = get_origin(kind) or kind
    return isinstance(origin, type) and issubclass(origin, base)


def is_ref(kind: Any) -> bool:
    return get_origin(kind) is Annotated and is_a(get_args(kind)[0], Struct)


@cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """The NumPy type with the same bytes."""
    if get_origin(kind) is Annotated:
        stored: np.dtype[Any] = np.dtype(get_args(kind)[1])
        return stored
    if is_a(kind, SpanOf):
        return np.dtype([("address", np.uintp), ("length", np.int64)])
    if kind is Vec:
        return np.dtype((np.float64, 3))
    if kind in (Lanes, VecLanes):
        return np.dtype([("lanes", np.float64, (1 if kind is Lanes else 3, WIDTH))], align=True)
    if get_origin(kind) is tuple:
        return np.dtype((dtype_of(get_args(kind)[0]), len(get_args(kind))))
    if is_a(kind, Struct) or is_a(kind, tuple):
        members = [(name, dtype_of(member)) for name, member in fields_of(kind).items()]
        if is_a(kind, tuple) and all(
            member.base == np.float64 and member.ndim for _, member in members
        ):
            vectors = sum(member.itemsize for _, member in members) // dtype_of(Vec).itemsize
            return np.dtype((np.float64, (vectors, 3)))  # a matrix or a frame: plain rows
        return np.dtype(members, align=True)
    return np.dtype({int: np.int64, float: np.float64, bool: np.bool_}[kind])


class Table:
    """Rows of a struct, as Python builds them. It keeps alive whatever its spans point to.

    Give `rows` to a kernel, for an argument that is either the struct or a span of them.
    """

    def __init__(self, kind: type[Struct], count: int = 1, /, **first_row: Any) -> None:
        self.kind = cast(Any, kind)
        self.rows: NDArray[Any] = np.zeros(count, dtype_of(self.kind))
        self.nbytes = self.rows.nbytes
        self._bytes = self.rows.view(np.uint8).data
        self._kept: list[Any] = []
        self.set(0, **first_row)

    @classmethod
    def of(cls, tables: "list[Table]") -> "Table":
        """The first row of each, side by side."""
        whole = cls(tables[0].kind, len(tables))
        for i, table in enumerate(tables):
            whole.rows[i] = table.rows[0]
            whole.keep(table)
        return whole

    def set(self, row: int, /, **values: Any) -> None:
        """A span or a `Ref` takes a `Table`, or an array with its items' bytes, and shares them."""
        rows, layout = self.rows, _layout(self.kind)
        start = range(len(rows))[row] * rows.itemsize if values else 0
        for name, value in values.items():
            offset, item, pack = layout[name]
            if isinstance(value, Table):
                self.keep(value)
                value = value.rows[0] if item is None else value.rows
            elif item is not None:
                self.keep(value)
            if item is not None:
                pack(self._bytes, start + offset, *_span(value, item))
            elif pack is not None:
                pack(self._bytes, start + offset, value)
            else:
                rows[name][row] = value

    def keep(self, other: "Table | NDArray[Any]") -> None:
        self._kept.append(other)
        self.nbytes += other.nbytes


@cache
def _layout(kind: type) -> dict[str, tuple[int, np.dtype[Any] | None, Any]]:
    """Each field's offset, the type that it points to if any, and a packer unless it is compound.

    Packing is several times as fast as NumPy's assignment to a field.
    """

    def describe(member: Any) -> tuple[np.dtype[Any] | None, Any]:
        if is_a(member, SpanOf):
            return dtype_of(get_args(member)[0]), struct.Struct("Pq").pack_into
        if is_ref(member):
            return dtype_of(get_args(member)[0]), _pack_ref
        code = {int: "q", float: "d", bool: "?"}.get(member)
        return None, struct.Struct(code).pack_into if code else None

    fields: Any = dtype_of(kind).fields
    return {name: (fields[name][1], *describe(member)) for name, member in fields_of(kind).items()}


def _pack_ref(memory: memoryview, offset: int, address: int, count: int) -> None:
    if count == 0:
        raise TypeError("a Ref needs a struct to point to")
    struct.pack_into("P", memory, offset, address)


def _span(array: NDArray[Any], item: np.dtype[Any]) -> tuple[int, int]:
    if array.dtype != item.base or not array.flags.c_contiguous:
        raise TypeError(f"a span needs a contiguous array of {item.base}, not of {array.dtype}")
    return array.ctypes.data, array.nbytes // item.itemsize


def room(kind: Any, count: int) -> NDArray[Any]:
    """Scratch memory that starts a cache line, so that no lanes lie across two."""
    size = count * dtype_of(kind).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)  # pages that are never touched cost nothing
    start = -memory.__array_interface__["data"][0] % CACHE_LINE
    return np.frombuffer(memory, dtype_of(kind), count, start)
