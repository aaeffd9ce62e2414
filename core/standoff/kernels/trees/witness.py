"""The share of each term in an answer's point, found again from the answer's directions."""

from standoff.kernels.basics.frames import relative, times, transposed_times, zero
from standoff.kernels.basics.tables import HULL, NO_PART, Body, Convex, ConvexTerm, Report
from standoff.kernels.convex.cubemap import farthest_vertex
from standoff.kernels.convex.support import (
    farthest_corner,
    local_direction,
    primitive_support,
    sum_support,
)
from standoff.kernels.language import Span, Struct, Vec, inline, kernel, local
from standoff.kernels.trees.elements import convex_at


class LeafSum(Struct):
    """One of the user's summands: centre + a ball + the terms from the last leaf's end to `end`."""

    centre: Vec
    radius: float
    end: int


class LeafPoints(Struct):
    """A convex body's leaves, and a column with the witness on each. Empty if it is not wanted."""

    leaves: Span[LeafSum]
    points: Span[Vec]


class Share(Struct):
    """A primitive's point before its matrix, or the vertices of a hull that the weights blend."""

    point: Vec
    vertices: tuple[int, int, int, int]


@inline
def _own_directions(report: Report, is_b: bool) -> tuple[tuple[Vec, Vec, Vec, Vec], Vec]:
    """The witness's directions and its `radial`, outward from one body and in that body's frame."""
    (p, q, r, s), radial = report.answer.witness.directions, report.answer.witness.radial
    if is_b:
        turn = relative(report.frame_a, report.frame_b).rotation
        p, q = transposed_times(turn, -p), transposed_times(turn, -q)
        r, s = transposed_times(turn, -r), transposed_times(turn, -s)
        radial = transposed_times(turn, -radial)
    return (p, q, r, s), radial


@kernel
def write_leaf_points(body: Body, report: Report, is_b: bool, out: LeafPoints, row: int) -> None:
    """In the world. The first leaf takes the body's position, so it is what the others leave."""
    leaves, points = out.leaves, out.points[row * len(out.leaves) :]
    rest = report.answer.point_b if is_b else report.answer.point_a
    if report.answer.part_a == NO_PART:
        for k in range(1, len(leaves)):
            points[k] = zero()
    elif len(leaves) > 1:
        directions, radial = _own_directions(report, is_b)
        rotation = report.frame_b.rotation if is_b else report.frame_a.rotation
        weights = report.answer.witness.weights
        for k in range(1, len(leaves)):
            leaf = leaves[k]
            terms = body.parts[0].convex.terms[leaves[k - 1].end : leaf.end]
            point = leaf.centre + leaf.radius * radial
            for i in range(4 if len(terms) else 0):
                if weights[i] != 0:
                    point += weights[i] * sum_support(terms, directions[i])
            points[k] = times(rotation, point)
            rest -= points[k]
    points[0] = rest


@inline
def _share_of(
    term: ConvexTerm,
    weights: tuple[float, float, float, float],
    directions: tuple[Vec, Vec, Vec, Vec],
    share: Share,
) -> None:
    share.point, share.vertices = zero(), (0, 0, 0, 0)
    for i in range(4):
        if term.kind == HULL:
            _, j, k, m = share.vertices
            share.vertices = j, k, m, farthest_vertex(term, directions[i])
        else:
            direction = local_direction(term, directions[i])
            share.point += weights[i] * primitive_support(term.kind, term.size, direction)


@kernel
def split_support(convex: Convex, directions: Span[Vec], shares: Span[Share]) -> None:
    """As `split_witness`, for the support point along one unit direction."""
    d = directions[0]
    for i in range(len(convex.terms)):
        _share_of(convex.terms[i], (1.0, 0.0, 0.0, 0.0), (d, d, d, d), shares[i])
    shares[len(convex.terms)].point = d


@kernel
def split_witness(body: Body, report: Report, is_b: bool, shares: Span[Share]) -> None:
    """A share for each term of the part, then one with the unit ball's point and the triangle's
    corners."""
    answer, witness = report.answer, report.answer.witness
    part = body.parts[answer.part_b if is_b else answer.part_a]
    convex = convex_at(part, answer.element_b if is_b else answer.element_a, local(Convex))
    (p, q, r, s), radial = _own_directions(report, is_b)
    for i in range(len(convex.terms)):
        _share_of(convex.terms[i], witness.weights, (p, q, r, s), shares[i])
    last, triangle = shares[len(convex.terms)], convex.triangle
    last.point = radial
    last.vertices = (
        farthest_corner(triangle, p),
        farthest_corner(triangle, q),
        farthest_corner(triangle, r),
        farthest_corner(triangle, s),
    )
