"""The exact depth of two cores that are boxes, segments or points.

Their difference is a sum of six segments, so each of its faces is parallel to two of them. The
depth is its least reach along those fifteen normals.
"""

import math
from itertools import combinations

from standoff.kernels.basics.frame_lanes import times_lanes
from standoff.kernels.basics.frames import TINY_SQUARE, Mat, identity, times_rows, transposed, zero
from standoff.kernels.basics.tables import BOX, CONVERGED, Convex, Vertex
from standoff.kernels.convex.contact import find_contact
from standoff.kernels.convex.difference import Difference, Progress, try_normal
from standoff.kernels.language import Span, Vec, exact_cross, inline, kernel, local
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    choose,
    first_lane,
    least,
    spread,
    square_root,
)

# From this many sizes away, GJK's directions stay near the normal and it needs few steps. It cannot
# tell nearly coplanar faces apart from there, so a second try is from contact.
_FAR = 4.0
# Each pair of axes has a lane. These are the masks of the lanes that each axis is in.
_PAIRS = list(combinations(range(6), 2))
_AS_FIRST, _AS_SECOND = (
    tuple(sum(1 << lane for lane, pair in enumerate(_PAIRS) if pair[k] == i) for i in range(6))
    for k in (0, 1)
)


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
    (of_a, half_a), (own, half_b) = _axes_and_half(difference.a), _axes_and_half(difference.b)
    of_b = times_rows(difference.rotation, own)
    axes, depth, normal = (of_a.x, of_a.y, of_a.z, of_b.x, of_b.y, of_b.z), math.inf, zero()
    for batch in range(2):
        first = second = spread(zero())
        for i in range(len(axes)):
            first = choose(_AS_FIRST[i] >> WIDTH * batch, axes[i], first)
            second = choose(_AS_SECOND[i] >> WIDTH * batch, axes[i], second)
        n = exact_cross(first, second)
        along, scale = n @ difference.shift, 1.0 / square_root(n @ n)
        reach = abs(times_lanes(of_a, n)) @ half_a + abs(times_lanes(of_b, n)) @ half_b - abs(along)
        reach = choose(n @ n > TINY_SQUARE, scale * reach, Lanes(math.inf))
        lane = first_lane(reach <= least(reach))
        if reach[lane] < depth:
            depth, normal = reach[lane], math.copysign(scale[lane], along[lane]) * n[lane]
    if depth == math.inf:  # a map has left no two axes apart
        return False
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
