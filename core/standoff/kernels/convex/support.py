"""Support points: the farthest point of a set in a direction, which need not be a unit vector."""

import math

from standoff.kernels.basics.frames import (
    TINY_SQUARE,
    Mat,
    absolute,
    maximum,
    times,
    transposed_times,
    zero,
)
from standoff.kernels.basics.tables import BOX, CYLINDER, ELLIPSOID, HULL, Convex, ConvexTerm
from standoff.kernels.convex.cubemap import farthest_vertex
from standoff.kernels.language import Span, Vec, inline, kernel, pick

_DIRECTIONS = 13  # half of the cells around the middle one of a 3×3×3 grid


@inline
def primitive_support(kind: int, size: Vec, d: Vec) -> Vec:
    if kind == BOX:
        return Vec(
            math.copysign(size.x, d.x), math.copysign(size.y, d.y), math.copysign(size.z, d.z)
        )
    if kind == ELLIPSOID:
        u = Vec(size.x * d.x, size.y * d.y, size.z * d.z)
        square = u @ u
        scale = 1 / math.sqrt(square) if square > TINY_SQUARE else 0.0
        return scale * Vec(size.x * u.x, size.y * u.y, size.z * u.z)
    square = d.x * d.x + d.y * d.y
    scale = size.x / math.sqrt(square) if square > TINY_SQUARE else 0.0
    if kind == CYLINDER:
        return Vec(scale * d.x, scale * d.y, math.copysign(size.z, d.z))
    rim, apex = Vec(scale * d.x, scale * d.y, -size.z), Vec(0.0, 0.0, size.z)
    return rim if rim @ d > apex @ d else apex


@inline
def square_from(convex: Convex, point: Vec) -> float:
    """A point's distance from a core, squared, if that is a plain box or cylinder. Otherwise ∞."""
    if len(convex.terms) != 1 or convex.has_triangle or convex.terms[0].is_mapped:
        return math.inf
    kind, size, p = convex.terms[0].kind, convex.terms[0].size, absolute(point - convex.centre)
    if kind == CYLINDER:
        p = Vec(math.sqrt(p.x * p.x + p.y * p.y), 0.0, p.z)
    elif kind != BOX:
        return math.inf
    outside = maximum(p - size, zero())
    return outside @ outside


@inline
def local_direction(term: ConvexTerm, direction: Vec) -> Vec:
    return transposed_times(term.matrix, direction) if term.is_mapped else direction


@inline
def term_support(term: ConvexTerm, direction: Vec) -> Vec:
    if term.kind == HULL:
        return term.points[farthest_vertex(term, direction)]
    point = primitive_support(term.kind, term.size, local_direction(term, direction))
    return times(term.matrix, point) if term.is_mapped else point


@kernel
def sum_support(terms: Span[ConvexTerm], direction: Vec) -> Vec:
    """Summed with the rounding carried along (Kahan), so that many terms are as exact as one."""
    total, lost = zero(), zero()
    for i in range(len(terms)):
        point = term_support(terms[i], direction) + lost
        new_total = total + point
        lost, total = point - (new_total - total), new_total
    return total


@inline
def farthest_corner(triangle: Mat, direction: Vec) -> int:
    reach = times(triangle, direction)
    return pick(reach.z > max(reach.x, reach.y), 2, pick(reach.y > reach.x, 1, 0))


@inline
def support(convex: Convex, direction: Vec) -> Vec:
    """Of the core, from its centre."""
    if len(convex.terms) == 1 and not convex.has_triangle:
        return term_support(convex.terms[0], direction)
    point = sum_support(convex.terms, direction) if len(convex.terms) else zero()
    if convex.has_triangle:
        point += convex.triangle[farthest_corner(convex.triangle, direction)]
    return point


@kernel
def middle(convex: Convex) -> Vec:
    """A point well inside the set, less any triangle: the mean of its support points along the
    axes and diagonals. Opposite directions pair up, so that of a symmetric set is its centre."""
    total = zero()
    for i in range(_DIRECTIONS):
        direction = Vec(i % 3 - 1.0, i // 3 % 3 - 1.0, i // 9 - 1.0)
        total += sum_support(convex.terms, direction) + sum_support(convex.terms, -direction)
    return convex.centre + (0.5 / _DIRECTIONS) * total
