"""Oriented boxes: fitting them, and lower bounds on the distance between two."""

import math

from standoff.kernels.basics.frames import (
    Frame,
    Mat,
    absolute,
    flattened,
    identity,
    largest,
    length,
    maximum,
    minimum,
    perpendicular,
    place,
    times,
    times_rows,
    transposed,
    transposed_times,
    unit,
    zero,
)
from standoff.kernels.basics.tables import (
    BOX,
    HULL,
    NO_SLOT,
    Convex,
    ConvexTerm,
    OrientedBox,
    TreeNode,
)
from standoff.kernels.convex.support import sum_support
from standoff.kernels.language import Span, Vec, cross, inline, kernel, only

_SAMPLED = 64  # points that choose a box's axes; all of them set its size
_TERMS_TRIED = 4  # for the axes of a sum's box


@inline
def moved(box: OrientedBox, frame: Frame) -> OrientedBox:
    return OrientedBox(
        place(frame, box.centre), times_rows(frame.rotation, box.axes), box.half, box.radius
    )


@inline
def girth(box: OrientedBox) -> float:
    """Squared, for comparing sizes."""
    return box.half @ box.half


@inline
def reach_along(box: OrientedBox, direction: Vec) -> float:
    """How far it reaches along a unit vector."""
    return direction @ box.centre + box.half @ absolute(times(box.axes, direction)) + box.radius


@inline
def as_convex(box: OrientedBox, term: ConvexTerm, convex: Convex) -> Convex:
    term.kind, term.is_mapped, term.size, term.matrix = BOX, True, box.half, transposed(box.axes)
    convex.terms, convex.has_triangle, convex.cost = only(term), False, 1
    convex.centre, convex.radius, convex.extent = box.centre, box.radius, length(box.half)
    return convex


@inline
def gap_along(a: OrientedBox, b: OrientedBox, direction: Vec) -> float:
    """The lower bound that a unit direction from a to b proves."""
    reach_a = a.half @ absolute(times(a.axes, direction)) + a.radius
    reach_b = b.half @ absolute(times(b.axes, direction)) + b.radius
    return direction @ (b.centre - a.centre) - reach_a - reach_b


@inline
def excess(box: OrientedBox, point: Vec) -> Vec:
    """How far a point lies beyond each pair of faces, negative between them."""
    return absolute(times(box.axes, point - box.centre)) - box.half


@inline
def _away_from(box: OrientedBox, point: Vec) -> Vec:
    """The unit direction to a point from the nearest face, edge or corner."""
    local = times(box.axes, point - box.centre)
    over = absolute(local) - box.half
    out = Vec(max(over.x, 0.0), max(over.y, 0.0), max(over.z, 0.0))
    if out @ out == 0:
        most = max(over.x, over.y, over.z)
        out = Vec(over.x == most, over.y == most, over.z == most)
    out = Vec(
        math.copysign(out.x, local.x), math.copysign(out.y, local.y), math.copysign(out.z, local.z)
    )
    return transposed_times(box.axes, out)


@inline
def separation(a: OrientedBox, b: OrientedBox, dimension: int) -> tuple[float, Vec]:
    """A lower bound on the signed distance, and its direction: from the larger to the smaller's
    centre. That is exact beside a face of the larger, and tends to exact as the smaller shrinks."""
    direction = _away_from(a, b.centre) if girth(a) >= girth(b) else -_away_from(b, a.centre)
    direction = unit(flattened(direction, dimension), Vec(1.0, 0.0, 0.0))
    return gap_along(a, b, direction), direction


@inline
def _axes_along(first: Vec, second: Vec) -> Mat:
    x = unit(first, Vec(1.0, 0.0, 0.0))
    z = unit(cross(x, second), zero())
    # Crossing twice leaves a right angle to rounding, even where the two were nearly parallel.
    y = cross(z, x)
    y = unit(y if y @ y > 0.5 else perpendicular(x), zero())
    return Mat(x, y, cross(x, y))


@inline
def _leading_axis(m: Mat) -> Vec:
    """Of a positive semi-definite matrix: a high power of it has little else left."""
    for _ in range(6):
        scale = 1 / (abs(m.x.x) + abs(m.y.y) + abs(m.z.z) + 1e-300)
        m = Mat(scale * m.x, scale * m.y, scale * m.z)
        m = times_rows(m, m)
    row = m.x if m.x.x >= max(m.y.y, m.z.z) else m.y if m.y.y >= m.z.z else m.z
    return unit(row, Vec(1.0, 0.0, 0.0))


@kernel
def principal_axes(points: Span[Vec]) -> Mat:
    stride = (len(points) // _SAMPLED) | 1
    count, total, x, y, z = 0, zero(), zero(), zero(), zero()
    for i in range(0, len(points), stride):
        p = points[i] - points[0]
        count, total, x, y, z = count + 1, total + p, x + p.x * p, y + p.y * p, z + p.z * p
    mean = (1 / count) * total
    spread = Mat(x - mean.x * total, y - mean.y * total, z - mean.z * total)
    first = _leading_axis(spread)
    rest = (first @ times(spread, first)) * first
    others = Mat(spread.x - first.x * rest, spread.y - first.y * rest, spread.z - first.z * rest)
    return _axes_along(first, _leading_axis(others))


@inline
def _area(box: OrientedBox) -> float:
    """With a little for the length, which tells the boxes around a segment apart."""
    half = box.half
    return half.x * half.y + half.y * half.z + half.z * half.x + 1e-6 * largest(half) ** 2


@inline
def box_from_extent(low: Vec, high: Vec, origin: Vec, axes: Mat, radius: float) -> OrientedBox:
    return OrientedBox(
        origin + transposed_times(axes, 0.5 * (low + high)), axes, 0.5 * (high - low), radius
    )


@inline
def _around_points(points: Span[Vec], axes: Mat, stride: int) -> OrientedBox:
    low = high = zero()
    for i in range(0, len(points), stride):
        p = times(axes, points[i] - points[0])
        low, high = minimum(p, low), maximum(p, high)
    return box_from_extent(low, high, points[0], axes, 0.0)


@inline
def _tighter_box(points: Span[Vec], stride: int) -> OrientedBox:
    aligned = _around_points(points, identity(), stride)
    turned = _around_points(points, principal_axes(points), stride)
    return aligned if _area(aligned) <= _area(turned) else turned


@inline
def box_around_points(points: Span[Vec]) -> OrientedBox:
    return _tighter_box(points, 1)


@kernel
def axes_for(points: Span[Vec]) -> Mat:
    """Those of a tight box, to judge by a sample."""
    return _tighter_box(points, (len(points) // _SAMPLED) | 1).axes


@kernel
def _around_convex(convex: Convex, axes: Mat) -> OrientedBox:
    terms, (x, y, z) = convex.terms, axes
    low = Vec(x @ sum_support(terms, -x), y @ sum_support(terms, -y), z @ sum_support(terms, -z))
    high = Vec(x @ sum_support(terms, x), y @ sum_support(terms, y), z @ sum_support(terms, z))
    return box_from_extent(low, high, convex.centre, axes, convex.radius)


@kernel
def fit_convex(convex: Convex, node: TreeNode) -> None:
    node.box = _around_convex(convex, identity())
    for i in range(min(len(convex.terms), _TERMS_TRIED)):
        term = convex.terms[i]
        if term.kind == HULL or term.is_mapped:
            columns = transposed(term.matrix)
            axes = (
                principal_axes(term.points)
                if term.kind == HULL
                else _axes_along(columns.x, columns.y)
            )
            box = _around_convex(convex, axes)
            if _area(box) < _area(node.box):
                node.box = box


@kernel
def add_convex(convex: Convex, nodes: Span[TreeNode]) -> None:
    """Grow each box by a Minkowski sum."""
    added = OrientedBox(convex.centre, identity(), zero(), convex.radius)
    for i in range(len(nodes)):
        box = nodes[i].box
        if len(convex.terms):
            added, nodes[i].points = _around_convex(convex, box.axes), nodes[i].points[0:0]
            nodes[i].slot = NO_SLOT
        nodes[i].box = OrientedBox(
            box.centre + added.centre, box.axes, box.half + added.half, added.radius
        )
