"""A hull's support points in eight directions."""

from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import Term
from standoff.kernels.convex.cubemap import farthest_of
from standoff.kernels.language import inline, pick, prefetch
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    choose_vectors,
    first_lane,
    greater,
    lesser,
    product,
    spread,
    truncated,
)


@inline
def _cells_of(d: VecLanes, side: float) -> Lanes:
    size = abs(d)
    y_leads, z_leads = size.y > size.x, size.z > greater(size.y, size.x)
    in_turn = choose_vectors(y_leads, VecLanes(d.y, d.z, d.x), d)
    in_turn = choose_vectors(z_leads, VecLanes(d.z, d.x, d.y), in_turn)
    face = choose(z_leads, 4.0, choose(y_leads, 2.0, Lanes(0.0)))
    face, half = choose(in_turn.x < 0.0, face + 1.0, face), 0.5 * side
    scale = half / (abs(in_turn.x) + 1e-300)
    # `lesser` also keeps within the map an idle lane that holds a NaN.
    row = truncated(lesser(product(in_turn.y, scale) + half, side - 1))
    column = truncated(lesser(product(in_turn.z, scale) + half, side - 1))
    return (face * side + row) * side + column


@inline
def farthest_vertices(hull: Term, d: VecLanes, active: int) -> VecLanes:
    points, crowded = hull.points, 0
    cells = choose(active, _cells_of(d, float(hull.side)), Lanes(0.0))
    first = second = third = fourth = spread(zero())
    for lane in range(WIDTH):
        prefetch(hull.cells[int(cells[lane])])
    while active:
        bit = active & -active
        cell, active = hull.cells[int(cells[first_lane(bit)])], active - bit
        has_room = cell.fourth >= 0
        crowded |= pick(has_room, 0, bit)
        first = choose_vectors(bit, points[pick(has_room, cell.first, 0)], first)
        second = choose_vectors(bit, points[pick(has_room, cell.second, 0)], second)
        third = choose_vectors(bit, points[cell.third], third)
        fourth = choose_vectors(bit, points[max(cell.fourth, 0)], fourth)
    early = choose_vectors(first @ d > second @ d, first, second)
    late = choose_vectors(third @ d > fourth @ d, third, fourth)
    is_early = greater(first @ d, second @ d) > greater(third @ d, fourth @ d)
    farthest = choose_vectors(is_early, early, late)
    while crowded:
        lane, bit = first_lane(crowded), crowded & -crowded
        cell, crowded = hull.cells[int(cells[lane])], crowded - bit
        vertex = farthest_of(points, hull.crowd[cell.first : cell.second], d[lane])
        farthest = choose_vectors(bit, points[vertex], farthest)
    return farthest
