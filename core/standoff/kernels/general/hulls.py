"""A hull's points, as the solvers take them."""

import math

from standoff.kernels.general.vectors import Reals, blend, clear, dot, row
from standoff.kernels.language import kernel


@kernel
def centre_points(points: Reals, mean: Reals, spokes: Reals) -> float:
    """Find the points' mean, and take it off them. Returns the longest spoke's length."""
    n, count, square = len(mean), len(points) // len(mean), 0.0
    clear(mean)
    for i in range(count):
        blend(mean, 1.0, 1 / count, row(points, i, n))
    for i in range(count):
        point, spoke = row(points, i, n), row(spokes, i, n)
        for j in range(n):
            spoke[j] = point[j] - mean[j]
        square = max(square, dot(spoke, spoke))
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
