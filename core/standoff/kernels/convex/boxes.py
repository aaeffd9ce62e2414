"""The exact depth of two cores that are boxes, segments or points.

Their difference is a sum of six segments, so each of its faces is parallel to two of them. The
depth is its least reach along those fifteen normals.
"""

import math

from standoff.kernels.basics.frames import (
    TINY_SQUARE,
    Mat,
    absolute,
    identity,
    times,
    times_rows,
    transposed,
    zero,
)
from standoff.kernels.basics.tables import BOX, CONVERGED, Convex, Vertex
from standoff.kernels.convex.contact import find_contact
from standoff.kernels.convex.difference import Difference, Progress, try_normal
from standoff.kernels.language import Span, Struct, Vec, exact_cross, inline, kernel, local, pick

# From this many sizes away, GJK's directions stay near the normal and it needs few steps. It cannot
# tell nearly coplanar faces apart from there, so a second try is from contact.
_FAR = 4.0


class _Axes(Struct):
    each: tuple[Vec, Vec, Vec, Vec, Vec, Vec]


@inline
def is_box(convex: Convex) -> bool:
    terms = convex.terms
    return not convex.has_triangle and len(terms) < 2 and (not len(terms) or terms[0].kind == BOX)


@inline
def _axes_and_half(box: Convex) -> tuple[Mat, Vec]:
    if len(box.terms) == 0:
        return identity(), zero()
    term = box.terms[0]
    return transposed(term.matrix) if term.is_mapped else identity(), term.size


@kernel
def box_depth(difference: Difference, vertices: Span[Vertex], progress: Progress) -> bool:
    """Carry on from GJK's `progress`. Where it returns False, EPA can do so still."""
    (of_a, half_a), (own, half_b) = _axes_and_half(difference.a[0]), _axes_and_half(difference.b[0])
    of_b, axes = times_rows(difference.rotation, own), local(_Axes)
    axes.each = of_a.x, of_a.y, of_a.z, of_b.x, of_b.y, of_b.z
    depth, first, second = math.inf, 0, 0
    for i in range(6):
        for j in range(i):
            n = exact_cross(axes.each[i], axes.each[j])
            reach = absolute(times(of_a, n)) @ half_a + absolute(times(of_b, n)) @ half_b
            reach = (reach - abs(n @ difference.shift)) / math.sqrt(n @ n)
            is_less = (reach < depth) & (n @ n > TINY_SQUARE)
            depth = pick(is_less, reach, depth)
            first, second = pick(is_less, i, first), pick(is_less, j, second)
    if depth == math.inf:  # a map has left no two axes apart
        return False
    n = exact_cross(axes.each[first], axes.each[second])
    normal = math.copysign(1 / math.sqrt(n @ n), n @ difference.shift) * n
    try_normal(difference, normal, local(Vertex), progress)
    if depth > 2 * difference.noise:  # less than that, and they may be apart
        progress.upper = -depth
    if progress.lower > difference.noise or progress.upper - progress.lower > difference.wanted:
        return False
    for clearance in (_FAR * difference.size, 0.0):
        if find_contact(
            difference, clearance, difference.noise, difference.cap, vertices, progress
        ):
            progress.status = CONVERGED
            return True
    return False
