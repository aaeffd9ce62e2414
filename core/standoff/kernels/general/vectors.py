"""Vectors of any length. A matrix is its rows, end to end."""

import math

from standoff.kernels.language import Span, inline, kernel, vectorised

Reals = Span[float]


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


@kernel
def dot_rows(out: Reals, matrix: Reals, x: Reals) -> None:
    """out = matrix·x, over as many rows as `out` has numbers."""
    for i in range(len(out)):
        out[i] = _dot(x, row(matrix, i, len(x)))


@kernel
def add_rows(out: Reals, factor: float, matrix: Reals, weights: Reals) -> None:
    """out += factor·matrixᵀ·weights. Most of a large hull's weights are zero, and cost nothing."""
    for i in range(len(weights)):
        if weights[i] != 0:
            blend(out, 1.0, factor * weights[i], row(matrix, i, len(out)))
