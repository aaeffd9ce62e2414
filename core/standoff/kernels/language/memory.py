# mypy: disable-error-code="misc, untyped-decorator"
"""How kernels reach structs and spans: by plain pointers, with no reference counts."""

import operator
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, overload

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr, signature
from numba.extending import (
    NativeValue,
    lower_builtin,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from standoff.kernels.language.natives import VEC, Vec
from standoff.kernels.language.simd import LANES, VEC_LANES, Lanes, VecLanes
from standoff.kernels.language.structs import (
    CACHE_LINE,
    SpanOf,
    Struct,
    dtype_of,
    fields_of,
    is_a,
    is_ref,
)

T = TypeVar("T")
S = TypeVar("S", bound=Struct)
_WORD = ir.IntType(64)
_IN_REGISTERS = {Vec: VEC, Lanes: LANES, VecLanes: VEC_LANES}


class Span(SpanOf[T]):
    """Items side by side. An index is never negative, and is checked under NUMBA_BOUNDSCHECK."""

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        @overload
        def __getitem__(self, index: int) -> T: ...
        @overload
        def __getitem__(self, index: slice) -> "Span[T]": ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: int, item: T) -> None: ...


def local(kind: type[S]) -> S:
    """A struct on the stack, with its fields not yet set. It ends with the function."""
    raise TypeError("this function exists only inside kernels")


def only(item: S) -> Span[S]:
    """A span of this one struct."""
    raise TypeError("this function exists only inside kernels")


def copy(target: S, source: S) -> None:
    raise TypeError("this function exists only inside kernels")


def prefetch(item: Struct) -> None:
    """Start to bring the struct into the CPU's cache."""
    raise TypeError("this function exists only inside kernels")


def at_address(kind: type[S], address: int) -> S:
    """The struct that lies there. Python passes an address faster than an array."""
    raise TypeError("this function exists only inside kernels")


class _StructType(types.Type):
    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__name__}")


class _SpanType(types.Type):
    def __init__(self, kind: Any) -> None:
        self.kind = kind
        # Numba takes types with one name for the same, and a Ref has its struct's type.
        super().__init__(f"Span[{'Ref to ' if is_ref(kind) else ''}{numba_type(kind)}]")


class _ObjectType(types.Type):
    """An argument that is annotated `object`: any of Python's. A kernel can only take its `id`."""


_OBJECT = _ObjectType("borrowed object")


@cache
def numba_type(kind: Any) -> Any:
    """The Numba type for an annotation."""
    if kind is type(None):
        return types.none
    if kind is object:
        return _OBJECT
    if kind in _IN_REGISTERS:
        return _IN_REGISTERS[kind]
    if is_a(kind, Span):
        return _SpanType(get_args(kind)[0])
    if is_a(kind, Struct) or is_ref(kind):
        return _StructType(get_args(kind)[0] if is_ref(kind) else kind)
    if get_origin(kind) is tuple:
        return types.Tuple([numba_type(member) for member in get_args(kind)])
    if is_a(kind, tuple):
        return types.BaseTuple.from_types(list(map(numba_type, fields_of(kind).values())), kind)
    return numba.from_dtype(dtype_of(kind))


register_model(_StructType)(models.OpaqueModel)
register_model(_ObjectType)(models.OpaqueModel)


@register_model(_SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("address", types.voidptr), ("length", types.int64)])


_typeof_others = typeof_impl.dispatch(type)


@typeof_impl.register(type)
def _typeof_class(value: type, context: Any) -> Any:
    is_ours = issubclass(value, Struct)
    return types.TypeRef(numba_type(value)) if is_ours else _typeof_others(value, context)


def _advance(builder: Any, address: Any, count: Any, size: int) -> Any:
    return builder.gep(address, [builder.mul(count, _WORD(size))], inbounds=True)


def _load(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    if is_a(kind, Struct):
        return address
    stored = context.get_data_type(numba_type(kind)).as_pointer()
    return context.unpack_value(builder, numba_type(kind), builder.bitcast(address, stored))


def _store(context: Any, builder: Any, kind: Any, address: Any, value: Any, given: Any) -> Any:
    value = context.cast(builder, value, given, numba_type(kind))
    if is_a(kind, Struct):
        cgutils.raw_memmove(builder, address, value, _WORD(dtype_of(kind).itemsize), 1)
    else:
        stored = context.get_data_type(numba_type(kind)).as_pointer()
        context.pack_value(builder, numba_type(kind), value, builder.bitcast(address, stored))
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        fields = fields_of(struct.kind)
        return numba_type(fields[name]) if name in fields else None


def _field(builder: Any, struct: _StructType, address: Any, name: str) -> tuple[Any, Any]:
    layout: Any = dtype_of(struct.kind).fields
    return fields_of(struct.kind)[name], _advance(builder, address, _WORD(1), layout[name][1])


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct: Any, address: Any, name: str) -> Any:
    return _load(context, builder, *_field(builder, struct, address, name))


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> Any:
    kind, address = _field(builder, call.args[0], values[0], name)
    return _store(context, builder, kind, address, values[1], call.args[1])


def _require(context: Any, builder: Any, index: Any, comparison: str, limit: Any) -> None:
    if numba.config.BOUNDSCHECK:
        with builder.if_then(builder.not_(builder.icmp_unsigned(comparison, index, limit))):
            context.call_conv.return_user_exc(builder, IndexError, ("past the end of a span",))


def _item(context: Any, builder: Any, span: _SpanType, value: Any, index: Any) -> Any:
    address, length = cgutils.unpack_tuple(builder, value, 2)
    _require(context, builder, index, "<", length)
    return _advance(builder, address, index, dtype_of(span.kind).itemsize)


@type_callable(operator.getitem)
def _type_get_item(_context: Any) -> Any:
    def typer(span: Any, index: Any) -> Any:
        if not isinstance(span, _SpanType):
            return None
        if isinstance(index, types.SliceType):
            return signature(span, span, types.slice2_type)
        is_number = isinstance(index, types.Integer)
        return signature(numba_type(span.kind), span, types.int64) if is_number else None

    return typer


@lower_builtin(operator.getitem, _SpanType, types.Integer)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    span = call.args[0]
    return _load(context, builder, span.kind, _item(context, builder, span, *values))


@lower_builtin(operator.getitem, _SpanType, types.SliceType)
def _get_slice(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address, length = cgutils.unpack_tuple(builder, values[0], 2)
    bounds = context.make_helper(builder, call.args[1], values[1])
    stop = builder.select(builder.icmp_signed("<", bounds.stop, length), bounds.stop, length)
    _require(context, builder, bounds.start, "<=", stop)
    first = _advance(builder, address, bounds.start, dtype_of(call.args[0].kind).itemsize)
    return cgutils.pack_struct(builder, [first, builder.sub(stop, bounds.start)])


@type_callable(operator.setitem)
def _type_set_item(_context: Any) -> Any:
    def typer(span: Any, index: Any, item: Any) -> Any:
        if isinstance(span, _SpanType) and isinstance(index, types.Integer):
            return signature(types.none, span, types.int64, numba_type(span.kind))
        return None

    return typer


@lower_builtin(operator.setitem, _SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    span, _, item = call.args
    address = _item(context, builder, span, values[0], values[1])
    return _store(context, builder, span.kind, address, values[2], item)


type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, _SpanType) else None)
type_callable(local)(lambda _: lambda kind: kind.instance_type)
type_callable(at_address)(
    lambda _: lambda kind, address: signature(kind.instance_type, kind, types.int64)
)
type_callable(id)(lambda _: lambda given: types.int64 if given == _OBJECT else None)
type_callable(prefetch)(lambda _: lambda item: types.none)
type_callable(only)(lambda _: lambda item: _SpanType(item.kind))
type_callable(copy)(lambda _: lambda target, source: types.none if target == source else None)


@lower_builtin(len, _SpanType)
def _length(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(local, types.TypeRef)
def _local(_context: Any, builder: Any, call: Any, _values: Any) -> Any:
    words = -(-dtype_of(call.return_type.kind).itemsize // 8)
    with builder.goto_entry_block():  # so that a loop uses the same memory each time round
        memory = builder.alloca(ir.ArrayType(_WORD, words))
        if "lanes" in str(dtype_of(call.return_type.kind)):  # so that none lie across two lines
            memory.align = CACHE_LINE
        return builder.bitcast(memory, cgutils.voidptr_t)


@lower_builtin(at_address, types.TypeRef, types.Integer)
def _at_address(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.inttoptr(values[1], cgutils.voidptr_t)


@lower_builtin(id, _ObjectType)
def _id(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.ptrtoint(values[0], _WORD)


@lower_builtin(only, _StructType)
def _only(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return cgutils.pack_struct(builder, [values[0], _WORD(1)])


@lower_builtin(prefetch, _StructType)
def _prefetch(context: Any, builder: Any, call: Any, values: Any) -> Any:
    flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # to read, into every level, as data
    shape = ir.FunctionType(ir.VoidType(), [values[0].type, *(flag.type for flag in flags)])
    hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    for offset in range(0, dtype_of(call.args[0].kind).itemsize, CACHE_LINE):
        builder.call(hint, [_advance(builder, values[0], _WORD(1), offset), *flags])
    return context.get_dummy_value()


@lower_builtin(copy, _StructType, _StructType)
def _copy(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _store(context, builder, call.args[0].kind, values[0], values[1], call.args[1])


def _borrow(kind: Any, array: Any, c: Any) -> tuple[Any, Any, Any]:
    """The address of a contiguous Python array, how many items fit it, and whether that failed."""
    builder = c.builder
    view = c.pyapi.alloca_buffer()
    words = builder.bitcast(view, _WORD.as_pointer())  # Py_buffer: address, owner, bytes, ...
    shape = ir.FunctionType(ir.IntType(32), [array.type, view.type, ir.IntType(32)])
    get_buffer = cgutils.get_or_insert_function(builder.module, shape, "PyObject_GetBuffer")
    failed = cgutils.is_true(builder, builder.call(get_buffer, [array, view, ir.IntType(32)(0)]))
    address, size = (builder.load(builder.gep(words, [_WORD(i)])) for i in (0, 2))
    with builder.if_then(builder.not_(failed)):
        c.pyapi.release_buffer(view)  # the caller holds the array until the kernel returns
    count = builder.udiv(size, _WORD(dtype_of(kind).itemsize))
    return builder.inttoptr(address, cgutils.voidptr_t), count, failed


@unbox(_ObjectType)
def _unbox_object(_kind: _ObjectType, given: Any, c: Any) -> Any:
    return NativeValue(c.builder.bitcast(given, cgutils.voidptr_t))


@unbox(_SpanType)
def _unbox_span(span: _SpanType, array: Any, c: Any) -> Any:
    address, count, failed = _borrow(span.kind, array, c)
    return NativeValue(cgutils.pack_struct(c.builder, [address, count]), is_error=failed)


@unbox(_StructType)
def _unbox_struct(struct: _StructType, array: Any, c: Any) -> Any:
    address, count, failed = _borrow(struct.kind, array, c)
    is_short = c.builder.and_(c.builder.not_(failed), cgutils.is_null(c.builder, count))
    with c.builder.if_then(is_short):
        c.pyapi.err_set_string("PyExc_TypeError", f"the array is too small for a {struct}")
    return NativeValue(address, is_error=c.builder.or_(failed, is_short))
