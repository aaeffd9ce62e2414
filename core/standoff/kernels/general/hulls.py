"""A hull's points, as the solvers take them."""

import math

from standoff.kernels.general.vectors import Reals, blend, clear, dot, row
from standoff.kernels.language import kernel


@kernel
def find_mean(points: Reals, mean: Reals) -> float:
    """Returns how far the points reach from the origin."""
    n, count, square = len(mean), len(points) // len(mean), 0.0
    clear(mean)
    for i in range(count):
        point = row(points, i, n)
        blend(mean, 1.0, 1 / count, point)
        square = max(square, dot(point, point))
    return math.sqrt(square)


@kernel
def find_extent(points: Reals, extent: Reals) -> None:
    """How far the points reach along each axis, either way."""
    n = len(extent)
    clear(extent)
    for i in range(len(points) // n):
        point = row(points, i, n)
        for j in range(n):
            extent[j] = max(extent[j], abs(point[j]))
