"""The 3-vector, and a few operations that are written straight in LLVM's terms.

Products are fused where this file says so and nowhere else. So the same expression gives the same
bits in every kernel, and a support point can be found again from its direction.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

if TYPE_CHECKING:
    from standoff.kernels.language.simd import VecLanes

T = TypeVar("T")
V = TypeVar("V", "Vec", "VecLanes")
_DOUBLE = ir.DoubleType()


class Vec:
    """A 3-vector in a kernel: `a + b`, `a - b`, `-a`, `k * a`, and `a @ b` for the dot product."""

    x: float
    y: float
    z: float

    if TYPE_CHECKING:

        def __init__(self, x: float, y: float, z: float) -> None: ...
        def __add__(self, other: "Vec") -> "Vec": ...
        def __sub__(self, other: "Vec") -> "Vec": ...
        def __neg__(self) -> "Vec": ...
        def __rmul__(self, factor: float) -> "Vec": ...
        def __matmul__(self, other: "Vec") -> float: ...


def kernels_only(*_: Any) -> Any:
    raise TypeError("this function exists only inside kernels")


def cross(a: V, b: V) -> V:
    return kernels_only(a, b)  # type: ignore[no-any-return]


def exact_cross(a: V, b: V) -> V:
    """Right to two ulps in each coordinate, however nearly parallel a and b are (Kahan)."""
    return kernels_only(a, b)  # type: ignore[no-any-return]


def orientation(a: Vec, b: Vec, c: Vec) -> int:
    """The exact sign of (a × b)·c, for coordinates that are whole numbers below 2⁶²."""
    return kernels_only(a, b, c)  # type: ignore[no-any-return]


def pick(condition: bool, if_true: T, if_false: T) -> T:
    """A choice between two numbers with no branch, for conditions that a CPU cannot guess."""
    return if_true if condition else if_false


class _VecType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Vec")


VEC = _VecType()


@register_model(_VecType)
class _VecModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [(axis, types.float64) for axis in "xyz"])


for _axis in "xyz":
    make_attribute_wrapper(_VecType, _axis, _axis)


def _native(functions: list[Any], signature: Any, build: Callable[..., Any]) -> None:
    """Define functions by `build(builder, *arguments)`, to which a vector is a list of three."""

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        arguments = [
            cgutils.unpack_tuple(builder, value, 3) if kind == VEC else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        result = build(builder, *arguments)
        return cgutils.pack_struct(builder, result) if signature.return_type == VEC else result

    for function in functions:
        template = make_concrete_template(function.__name__, function, [signature])
        infer_global(function, types.Function(template))
        lower_builtin(function, *signature.args)(lower)


def _fused(builder: Any, a: Any, b: Any, c: Any, name: str = "llvm.fmuladd") -> Any:
    """a·b + c, for floats or for lanes of them."""
    name += ".f64" if a.type == _DOUBLE else f".v{a.type.count}f64"
    shape = ir.FunctionType(a.type, [a.type] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [a, b, c])


def build_dot(builder: Any, a: Any, b: Any) -> Any:
    return _fused(builder, a[2], b[2], _fused(builder, a[1], b[1], builder.fmul(a[0], b[0])))


_CYCLE = ((1, 2), (2, 0), (0, 1))


def build_cross(builder: Any, a: Any, b: Any) -> Any:
    return [_fused(builder, a[i], b[j], builder.fneg(builder.fmul(a[j], b[i]))) for i, j in _CYCLE]


def build_exact_cross(builder: Any, a: Any, b: Any) -> Any:
    def coordinate(i: int, j: int) -> Any:
        rounded = builder.fneg(builder.fmul(a[j], b[i]))
        lost = _fused(builder, a[j], b[i], rounded, "llvm.fma")
        return builder.fsub(_fused(builder, a[i], b[j], rounded, "llvm.fma"), lost)

    return [coordinate(i, j) for i, j in _CYCLE]


def _orientation(builder: Any, *vectors: Any) -> Any:
    word, wide = ir.IntType(64), ir.IntType(192)
    a, b, c = ([builder.sext(builder.fptosi(x, word), wide) for x in v] for v in vectors)
    volume = wide(0)
    for k, (i, j) in enumerate(_CYCLE):
        area = builder.sub(builder.mul(a[i], b[j]), builder.mul(a[j], b[i]))
        volume = builder.add(volume, builder.mul(area, c[k]))
    above, below = (builder.zext(builder.icmp_signed(op, volume, wide(0)), word) for op in "><")
    return builder.sub(above, below)


_REAL = types.float64
_native([Vec], VEC(_REAL, _REAL, _REAL), lambda _, *xyz: xyz)
_native([operator.add, operator.iadd], VEC(VEC, VEC), lambda do, a, b: list(map(do.fadd, a, b)))
_native([operator.sub, operator.isub], VEC(VEC, VEC), lambda do, a, b: list(map(do.fsub, a, b)))
_native([operator.neg], VEC(VEC), lambda do, a: list(map(do.fneg, a)))
_native([operator.mul], VEC(_REAL, VEC), lambda do, k, a: [do.fmul(k, x) for x in a])
_native([operator.matmul], _REAL(VEC, VEC), build_dot)
_native([cross], VEC(VEC, VEC), build_cross)
_native([exact_cross], VEC(VEC, VEC), build_exact_cross)
_native([orientation], types.int64(VEC, VEC, VEC), _orientation)


@type_callable(pick)  # type: ignore[untyped-decorator]
def _type_pick(context: Any) -> Any:
    def typer(condition: Any, if_true: Any, if_false: Any) -> Any:
        kind = context.unify_pairs(types.unliteral(if_true), types.unliteral(if_false))
        return kind(types.boolean, kind, kind)

    return typer


@lower_builtin(pick, types.Boolean, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _lower_pick(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    choice = builder.select(*values)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice
