"""Eight numbers at once.

They are LLVM's vectors, which it fits to the CPU: one register with AVX-512, two with AVX2, and
four with SSE2 or NEON. They are float64, so what they compute needs no second, exact pass. Products
may be fused, which only drops a rounding. Dot and cross products have the bits that they have for a
`Vec`, so that a lane's support point can be found again.

A comparison gives a mask: an `int` whose bit i says whether it holds in lane i.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model

from standoff.kernels.language.natives import (
    VEC,
    Vec,
    build_cross,
    build_dot,
    build_exact_cross,
    cross,
    exact_cross,
    kernels_only,
)

WIDTH = 8
ALL_LANES = (1 << WIDTH) - 1
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# With narrow registers, eight rows of a batch at once take twice as long as one after another.
# A run that checks bounds is there to reach all the code, and not to be quick.
BATCHES_USE_LANES = "+avx2" in _FEATURES.split(",") or bool(config.BOUNDSCHECK)

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_VECTOR_BYTES = 8 * WIDTH
_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
_FUSABLE = ("contract",)


class Lanes:
    """Eight floats. `Lanes(x)` has x in each, and a float in an operation stands for that."""

    if TYPE_CHECKING:

        def __init__(self, each: float) -> None: ...
        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __radd__(self, other: float) -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __rsub__(self, other: float) -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __rmul__(self, other: float) -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
        def __rtruediv__(self, other: float) -> "Lanes": ...
        def __neg__(self) -> "Lanes": ...
        def __abs__(self) -> "Lanes": ...
        def __lt__(self, other: "Lanes | float") -> int: ...
        def __le__(self, other: "Lanes | float") -> int: ...
        def __gt__(self, other: "Lanes | float") -> int: ...
        def __ge__(self, other: "Lanes | float") -> int: ...
        def __getitem__(self, lane: int) -> float: ...


class VecLanes:
    """Eight 3-vectors, with the operations of `Vec`. A `Vec` in one stands for eight of itself."""

    x: Lanes
    y: Lanes
    z: Lanes

    if TYPE_CHECKING:

        def __init__(self, x: Lanes, y: Lanes, z: Lanes) -> None: ...
        def __add__(self, other: "VecLanes | Vec") -> "VecLanes": ...
        def __sub__(self, other: "VecLanes | Vec") -> "VecLanes": ...
        def __neg__(self) -> "VecLanes": ...
        def __abs__(self) -> "VecLanes": ...
        def __rmul__(self, factor: Lanes | float) -> "VecLanes": ...
        def __matmul__(self, other: "VecLanes | Vec") -> Lanes: ...
        def __getitem__(self, lane: int) -> Vec: ...


L = TypeVar("L", Lanes, VecLanes)
Real = TypeVar("Real", float, Lanes)  # for an inline function that serves one row or eight


def spread(each: Vec) -> VecLanes:
    return kernels_only(each)  # type: ignore[no-any-return]


def lesser(a: Lanes, b: Lanes | float) -> Lanes:
    """Lane by lane. Where either is NaN, it is b."""
    return kernels_only(a, b)  # type: ignore[no-any-return]


def greater(a: Lanes, b: Lanes | float) -> Lanes:
    """Lane by lane. Where either is NaN, it is b."""
    return kernels_only(a, b)  # type: ignore[no-any-return]


def least(a: Lanes) -> float:
    return kernels_only(a)  # type: ignore[no-any-return]


def greatest(a: Lanes) -> float:
    return kernels_only(a)  # type: ignore[no-any-return]


def square_root(a: Lanes) -> Lanes:
    return kernels_only(a)  # type: ignore[no-any-return]


def truncated(a: Lanes) -> Lanes:
    return kernels_only(a)  # type: ignore[no-any-return]


def choose(mask: int, if_set: L | float | Vec, otherwise: L) -> L:
    return kernels_only(mask, if_set, otherwise)  # type: ignore[no-any-return]


def following(a: L) -> L:
    """Each lane takes the next one's value, and the last keeps its own."""
    return kernels_only(a)  # type: ignore[no-any-return]


def preceding(a: L) -> L:
    """Each lane takes the value of the one before, and the first keeps its own."""
    return kernels_only(a)  # type: ignore[no-any-return]


def with_sign(size: float, sign: Lanes) -> Lanes:
    return kernels_only(size, sign)  # type: ignore[no-any-return]


def product(factor: Lanes | float, a: L) -> L:
    """`factor * a`, never fused with a sum, so that it has the bits that it has alone."""
    return kernels_only(factor, a)  # type: ignore[no-any-return]


def lane_numbers() -> Lanes:
    """0 to 7."""
    return kernels_only()  # type: ignore[no-any-return]


def first_lane(mask: int) -> int:
    """The lowest bit that is set, or 64 if none is."""
    return kernels_only(mask)  # type: ignore[no-any-return]


def count_lanes(mask: int) -> int:
    return kernels_only(mask)  # type: ignore[no-any-return]


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _VecLanesType(types.Type):  # type: ignore[misc]
    pass


LANES, VEC_LANES = _LanesType("Lanes"), _VecLanesType("VecLanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    """In memory it is packed, since NumPy does not align an array to a vector's size."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([_VECTOR], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(self.get_data_type()(ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


@register_model(_VecLanesType)
class _VecLanesModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [(axis, LANES) for axis in "xyz"])


for _axis in "xyz":
    make_attribute_wrapper(_VecLanesType, _axis, _axis)


def _shuffled(builder: Any, a: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, a, ir.VectorType(_INDEX, WIDTH)(lanes))


def _widened(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _native(functions: list[Any], signatures: list[Any], build: Callable[..., Any]) -> None:
    """As for `Vec`, and each float that `build` is given has been spread over the lanes."""

    def argument(builder: Any, kind: Any, value: Any) -> Any:
        if kind in (VEC, VEC_LANES):
            return [_widened(builder, x) for x in cgutils.unpack_tuple(builder, value, 3)]
        return _widened(builder, value) if kind == _REAL else value

    def lower(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Or else LLVM spills lanes across two cache lines, from where they are slow to load again.
        builder.function.attributes.alignstack = _VECTOR_BYTES
        builder.function.attributes.add("nounwind")  # llvmlite writes no alignment on its own
        result = build(builder, *map(partial(argument, builder), signature.args, values))
        return cgutils.pack_struct(builder, result) if isinstance(result, list) else result

    for function in functions:
        template = make_concrete_template(function.__name__, function, signatures)
        infer_global(function, types.Function(template))
        for signature in signatures:
            lower_builtin(function, *signature.args)(lower)


def _intrinsic(name: str, builder: Any, *values: Any) -> Any:
    shape = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)


def _arithmetic(name: str, builder: Any, a: Any, b: Any, flags: Any = _FUSABLE) -> Any:
    if isinstance(b, list):
        left = a if isinstance(a, list) else [a] * 3
        return [_arithmetic(name, builder, x, y, flags) for x, y in zip(left, b, strict=True)]
    return getattr(builder, name)(a, b, flags=flags)


def _mask(comparison: str, builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(comparison, a, b), ir.IntType(WIDTH))
    return builder.zext(bits, _WORD)


def _choose(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    if isinstance(a, list):
        return [_choose(builder, mask, x, y) for x, y in zip(a, b, strict=True)]
    bits = builder.trunc(mask, ir.IntType(WIDTH))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH)), a, b)


def _extreme(comparison: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _reduced(comparison: str, builder: Any, a: Any) -> Any:
    for step in (4, 2, 1):
        a = _extreme(
            comparison, builder, a, _shuffled(builder, a, [i ^ step for i in range(WIDTH)])
        )
    return builder.extract_element(a, _INDEX(0))


def _lane(builder: Any, a: Any, index: Any) -> Any:
    return builder.extract_element(a, builder.and_(index, _WORD(WIDTH - 1)))


def _each(build: Callable[..., Any]) -> Callable[..., Any]:
    """`build` for lanes, or for each coordinate of vectors."""
    return lambda do, a, *rest: (
        [build(do, x, *rest) for x in a] if isinstance(a, list) else build(do, a, *rest)
    )


_REAL, _INT = types.float64, types.int64
_NUMBERS = [LANES(LANES, LANES), LANES(LANES, _REAL), LANES(_REAL, LANES)]
_VECTORS = [VEC_LANES(VEC_LANES, VEC_LANES), VEC_LANES(VEC_LANES, VEC)]
_SCALED = [VEC_LANES(LANES, VEC_LANES), VEC_LANES(_REAL, VEC_LANES)]
_UNARY = [LANES(LANES), VEC_LANES(VEC_LANES)]
_NEXT, _PREVIOUS = [*range(1, WIDTH), WIDTH - 1], [0, *range(WIDTH - 1)]

_native([Lanes], [LANES(_REAL)], lambda _, each: each)
_native([VecLanes], [VEC_LANES(LANES, LANES, LANES)], lambda _, *xyz: list(xyz))
_native([spread], [VEC_LANES(VEC)], lambda _, xyz: xyz)
_native([operator.add, operator.iadd], _NUMBERS + _VECTORS, partial(_arithmetic, "fadd"))
_native([operator.sub, operator.isub], _NUMBERS + _VECTORS, partial(_arithmetic, "fsub"))
_native([operator.mul], _NUMBERS + _SCALED, partial(_arithmetic, "fmul"))
_native([product], _NUMBERS + _SCALED, partial(_arithmetic, "fmul", flags=()))
_native([operator.truediv], _NUMBERS, partial(_arithmetic, "fdiv"))
_native([operator.matmul], [LANES(VEC_LANES, VEC_LANES), LANES(VEC_LANES, VEC)], build_dot)
_native([cross], _VECTORS, build_cross)
_native([exact_cross], _VECTORS, build_exact_cross)
_native([operator.neg], _UNARY, _each(lambda do, a: do.fneg(a)))
_native([abs], _UNARY, _each(partial(_intrinsic, "llvm.fabs.v8f64")))
_native([square_root], [LANES(LANES)], partial(_intrinsic, "llvm.sqrt.v8f64"))
_native([truncated], [LANES(LANES)], partial(_intrinsic, "llvm.trunc.v8f64"))
_native([operator.getitem], [_REAL(LANES, _INT), VEC(VEC_LANES, _INT)], _each(_lane))
_native([following], _UNARY, _each(lambda do, a: _shuffled(do, a, _NEXT)))
_native([preceding], _UNARY, _each(lambda do, a: _shuffled(do, a, _PREVIOUS)))
_native([lesser], _NUMBERS, partial(_extreme, "<"))
_native([greater], _NUMBERS, partial(_extreme, ">"))
_native([least], [_REAL(LANES)], partial(_reduced, "<"))
_native([greatest], [_REAL(LANES)], partial(_reduced, ">"))
_native([choose], [LANES(_INT, kind, LANES) for kind in (LANES, _REAL)], _choose)
_native([choose], [VEC_LANES(_INT, kind, VEC_LANES) for kind in (VEC_LANES, VEC)], _choose)
_native([with_sign], [LANES(_REAL, LANES)], partial(_intrinsic, "llvm.copysign.v8f64"))
_native([lane_numbers], [LANES()], lambda _: _VECTOR(list(map(float, range(WIDTH)))))
_native([first_lane], [_INT(_INT)], lambda do, mask: do.cttz(mask, cgutils.false_bit))
_native([count_lanes], [_INT(_INT)], lambda do, mask: do.ctpop(mask))
for _sign, _test in {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}.items():
    _native(
        [getattr(operator, _test)], [_INT(LANES, LANES), _INT(LANES, _REAL)], partial(_mask, _sign)
    )
