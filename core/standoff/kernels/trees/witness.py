"""The share of each term in an answer's point, found again from the answer's directions."""

from standoff.kernels.basics.frames import relative, transposed_times, zero
from standoff.kernels.basics.tables import HULL, Body, Convex, Report, Term
from standoff.kernels.convex.cubemap import farthest_vertex
from standoff.kernels.convex.support import farthest_corner, local_direction, primitive_support
from standoff.kernels.language import Span, Struct, Vec, inline, kernel, local
from standoff.kernels.trees.search import convex_at


class Share(Struct):
    """A primitive's point before its matrix, or the vertices of a hull that the weights blend."""

    point: Vec
    vertices: tuple[int, int, int, int]


@inline
def _share_of(
    term: Term,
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
def split_witness(body: Body, report: Report, is_b: bool, shares: Span[Share]) -> None:
    """A share for each term of the part, then one with the unit ball's point and the triangle's
    corners."""
    answer, witness = report.answer, report.answer.witness
    part = body.parts[answer.part_b if is_b else answer.part_a]
    convex = convex_at(part, answer.element_b if is_b else answer.element_a, local(Convex))
    (p, q, r, s), radial = witness.directions, witness.radial
    if is_b:
        turn = relative(report.frame_a, report.frame_b).rotation
        p, q = transposed_times(turn, -p), transposed_times(turn, -q)
        r, s = transposed_times(turn, -r), transposed_times(turn, -s)
        radial = transposed_times(turn, -radial)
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
