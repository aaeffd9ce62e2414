"""Support points in eight directions."""

from standoff.kernels.basics.frame_lanes import times_lanes
from standoff.kernels.basics.frames import TINY_SQUARE, transposed, zero
from standoff.kernels.basics.tables import BOX, CYLINDER, ELLIPSOID, HULL, Convex, ConvexTerm
from standoff.kernels.lanes.cubemap import farthest_vertex
from standoff.kernels.language import Span, inline, kernel
from standoff.kernels.language.simd import (
    Lanes,
    VecLanes,
    choose,
    product,
    spread,
    square_root,
    with_sign,
)


@inline
def _primitive_support(term: ConvexTerm, d: VecLanes) -> VecLanes:
    size, none = term.size, Lanes(0.0)
    if term.kind == BOX:
        points = VecLanes(with_sign(size.x, d.x), with_sign(size.y, d.y), with_sign(size.z, d.z))
    elif term.kind == ELLIPSOID:
        u = VecLanes(size.x * d.x, size.y * d.y, size.z * d.z)
        scale = choose(u @ u > TINY_SQUARE, 1.0 / square_root(u @ u), none)
        points = scale * VecLanes(size.x * u.x, size.y * u.y, size.z * u.z)
    else:
        square = product(d.x, d.x) + product(d.y, d.y)
        scale = choose(square > TINY_SQUARE, size.x / square_root(square), none)
        points = VecLanes(scale * d.x, scale * d.y, with_sign(size.z, d.z))
        if term.kind != CYLINDER:
            rim, apex = (
                VecLanes(points.x, points.y, Lanes(-size.z)),
                VecLanes(none, none, Lanes(size.z)),
            )
            points = choose(rim @ d > apex @ d, rim, apex)
    return points


@kernel
def _sum_support(terms: Span[ConvexTerm], direction: VecLanes, active: int) -> VecLanes:
    total = lost = spread(zero())
    for i in range(len(terms)):
        term = terms[i]
        if term.kind == HULL:
            point = farthest_vertex(term, direction, active)
        else:
            d = times_lanes(transposed(term.matrix), direction) if term.is_mapped else direction
            point = _primitive_support(term, d)
            point = times_lanes(term.matrix, point) if term.is_mapped else point
        if len(terms) == 1:
            return point
        point += lost
        new_total = total + point
        lost, total = point - (new_total - total), new_total
    return total


@inline
def support(convex: Convex, direction: VecLanes, active: int) -> VecLanes:
    """For a set with no triangle. Lanes that are not active may hold anything."""
    terms = convex.terms
    if len(terms) == 1 and not terms[0].is_mapped:  # with no call, which would spill every lane
        if terms[0].kind == HULL:
            return farthest_vertex(terms[0], direction, active)
        return _primitive_support(terms[0], direction)
    return _sum_support(terms, direction, active)
