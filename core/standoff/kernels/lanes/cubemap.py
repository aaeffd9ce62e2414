"""A hull's support points in eight directions."""

from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import ConvexTerm
from standoff.kernels.convex.cubemap import farthest_in
from standoff.kernels.language import inline, prefetch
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
    cells, farthest = choose(active, _cell_of(d, float(hull.side)), Lanes(0.0)), spread(zero())
    for lane in range(WIDTH):
        prefetch(hull.cells[int(cells[lane])])
    while active:
        lane, bit = first_lane(active), active & -active
        vertex, active = farthest_in(hull, hull.cells[int(cells[lane])], d[lane]), active - bit
        farthest = choose(bit, hull.points[vertex], farthest)
    return farthest
