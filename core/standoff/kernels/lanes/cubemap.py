"""A hull's support points in eight directions."""

from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import ConvexTerm
from standoff.kernels.convex.cubemap import farthest_of
from standoff.kernels.language import inline, pick, prefetch
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    greater,
    lesser,
    product,
    spread,
    truncated,
)


@inline
def _cell_of(d: VecLanes, side: float) -> Lanes:
    size = abs(d)
    y_leads, z_leads = size.y > size.x, size.z > greater(size.y, size.x)
    in_turn = choose(y_leads, VecLanes(d.y, d.z, d.x), d)
    in_turn = choose(z_leads, VecLanes(d.z, d.x, d.y), in_turn)
    face = choose(z_leads, 4.0, choose(y_leads, 2.0, Lanes(0.0)))
    face, half = choose(in_turn.x < 0.0, face + 1.0, face), 0.5 * side
    scale = half / (abs(in_turn.x) + 1e-300)
    # `lesser` also keeps within the map an idle lane that holds a NaN.
    row = truncated(lesser(product(in_turn.y, scale) + half, side - 1))
    column = truncated(lesser(product(in_turn.z, scale) + half, side - 1))
    return (face * side + row) * side + column


@inline
def farthest_vertex(hull: ConvexTerm, d: VecLanes, active: int) -> VecLanes:
    points, overflowing = hull.points, 0
    cells = choose(active, _cell_of(d, float(hull.side)), Lanes(0.0))
    first = second = third = fourth = spread(zero())
    for lane in range(WIDTH):
        prefetch(hull.cells[int(cells[lane])])
    while active:
        bit = active & -active
        cell, active = hull.cells[int(cells[first_lane(bit)])], active - bit
        has_room = cell.fourth >= 0
        overflowing |= pick(has_room, 0, bit)
        first = choose(bit, points[pick(has_room, cell.first, 0)], first)
        second = choose(bit, points[pick(has_room, cell.second, 0)], second)
        third = choose(bit, points[cell.third], third)
        fourth = choose(bit, points[max(cell.fourth, 0)], fourth)
    early = choose(first @ d > second @ d, first, second)
    late = choose(third @ d > fourth @ d, third, fourth)
    is_early = greater(first @ d, second @ d) > greater(third @ d, fourth @ d)
    farthest = choose(is_early, early, late)
    while overflowing:
        lane, bit = first_lane(overflowing), overflowing & -overflowing
        cell, overflowing = hull.cells[int(cells[lane])], overflowing - bit
        vertex = farthest_of(points, hull.overflow[cell.first : cell.second], d[lane])
        farthest = choose(bit, points[vertex], farthest)
    return farthest
