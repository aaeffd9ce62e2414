"""Vectors of any length. A matrix is its rows, end to end."""

import math

import numpy as np

from standoff.kernels.language import Span, inline, kernel, vectorised

Reals = Span[float]
_ALL_BUT_THE_SIGN = 2**63 - 1


@inline
def row(matrix: Reals, i: int, width: int) -> Reals:
    return matrix[i * width : (i + 1) * width]


@vectorised
def _dot(a: Reals, b: Reals) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def dot(a: Reals, b: Reals) -> float:
    return _dot(a, b)


@inline
def norm(a: Reals) -> float:
    return math.sqrt(dot(a, a))


@kernel
def p_norm(a: Reals, p: float) -> float:
    """For p = 1, 2 or ∞."""
    if p == 2:
        return norm(a)
    total = 0.0
    for i in range(len(a)):
        total = total + abs(a[i]) if p == 1 else max(total, abs(a[i]))
    return total


@kernel
def assign(out: Reals, weight: float, x: Reals) -> None:
    """out = weight·x."""
    for i in range(len(out)):
        out[i] = weight * x[i]


@kernel
def blend(out: Reals, keep: float, weight: float, x: Reals) -> None:
    """out = keep·out + weight·x."""
    for i in range(len(out)):
        out[i] = keep * out[i] + weight * x[i]


@inline
def clear(out: Reals) -> None:
    for i in range(len(out)):
        out[i] = 0.0


@vectorised
def _four_dots(x: Reals, rows: Reals) -> tuple[float, float, float, float]:
    n, first, second, third, fourth = len(x), 0.0, 0.0, 0.0, 0.0
    for i in range(n):
        first, second = first + x[i] * rows[i], second + x[i] * rows[n + i]
        third, fourth = third + x[i] * rows[2 * n + i], fourth + x[i] * rows[3 * n + i]
    return first, second, third, fourth


@kernel
def dot_rows(out: Reals, matrix: Reals, x: Reals) -> None:
    """out = matrix·x, over as many rows as `out` has numbers."""
    n, whole = len(x), len(out) - len(out) % 4
    if n == 3:  # rows so short are taken side by side
        first, second, third = x[0], x[1], x[2]
        for i in range(len(out)):
            out[i] = first * matrix[3 * i] + second * matrix[3 * i + 1] + third * matrix[3 * i + 2]
        return
    for i in range(0, whole, 4):
        out[i], out[i + 1], out[i + 2], out[i + 3] = _four_dots(x, matrix[i * n :])
    for i in range(whole, len(out)):
        out[i] = _dot(x, row(matrix, i, n))


@vectorised
def _add_row(out: Reals, weight: float, x: Reals) -> None:
    for i in range(len(out)):
        out[i] += weight * x[i]


@vectorised
def _blend_triples(matrix: Reals, weights: Reals) -> tuple[float, float, float]:
    x, y, z = 0.0, 0.0, 0.0
    for i in range(len(weights)):
        x, y = x + weights[i] * matrix[3 * i], y + weights[i] * matrix[3 * i + 1]
        z += weights[i] * matrix[3 * i + 2]
    return x, y, z


@kernel
def add_rows(out: Reals, factor: float, matrix: Reals, weights: Reals) -> None:
    """out += factor·matrixᵀ·weights. Most of a large hull's weights are zero, and cost little."""
    if len(out) == 3:  # a row so short costs less than a test of its weight
        x, y, z = _blend_triples(matrix, weights)
        out[0], out[1], out[2] = out[0] + factor * x, out[1] + factor * y, out[2] + factor * z
        return
    for i in range(len(weights)):
        if weights[i] != 0:
            _add_row(out, factor * weights[i], row(matrix, i, len(out)))


@inline
def _in_order(bits: int) -> int:
    """A float's bits as an integer that sorts as the float does, and the way back too."""
    return bits ^ ((bits >> 63) & _ALL_BUT_THE_SIGN)


@kernel
def greatest(a: Reals) -> float:
    """As integers, which LLVM compares in vectors. For floats it will not, lest one be a NaN."""
    best = -_ALL_BUT_THE_SIGN
    for i in range(len(a)):
        best = max(best, _in_order(int(np.float64(a[i]).view(np.int64))))
    return float(np.int64(_in_order(best)).view(np.float64))
