"""Eight simplices, and the point of each that is nearest the origin."""

from standoff.kernels.language import Struct, cross, exact_cross, inline
from standoff.kernels.language.simd import (
    Lanes,
    VecLanes,
    choose,
    lesser,
    product,
)


class VertexLanes(Struct):
    """One vector for each vertex of the simplex, and for the vertex that is to join it."""

    new: VecLanes
    b: VecLanes
    c: VecLanes
    d: VecLanes


class SimplexLanes(Struct):
    w: VertexLanes
    on_a: VertexLanes
    direction: VertexLanes
    keeps_directions: bool  # which only witnesses need
    has_c: int  # the lanes with two vertices or three
    has_d: int  # those with three


@inline
def on_simplex(simplex: SimplexLanes, active: int) -> tuple[VecLanes, int]:
    """Keep the nearest face that has the new vertex. Returns the next direction, and the lanes that
    have none: the origin is inside, or rounding made the signs disagree."""
    w, has_c, has_d = simplex.w, simplex.has_c & active, simplex.has_d & active
    a = w.new
    e1, e2 = w.b - a, w.c - a
    m1, m2, n = exact_cross(a, e1), exact_cross(a, e2), exact_cross(e1, e2)
    toward1, toward2 = active & (a @ e1 < 0.0), has_c & (a @ e2 < 0.0)
    first1, second1 = has_c & (n @ m1 > 0.0), n @ m2 < 0.0
    face1, flipped = first1 & second1, first1 & second1 & (n @ a < 0.0) & ~has_d
    edge1, edge2 = toward1 & ~first1, toward2
    face2 = face3 = edge3 = lost = 0
    e, m = e2, m2
    if has_d:
        e3 = w.d - a
        m3, n2, n3 = exact_cross(a, e3), exact_cross(e2, e3), exact_cross(e3, e1)
        outside1, outside2, outside3 = n @ a > 0.0, n2 @ a > 0.0, n3 @ a > 0.0
        first2, second2 = has_d & (n2 @ m2 > 0.0), n2 @ m3 < 0.0
        first3, second3 = n3 @ m3 > 0.0, has_d & (n3 @ m1 < 0.0)
        toward3 = has_d & (a @ e3 < 0.0)
        face1 &= outside1 | ~has_d
        face2 = outside2 & first2 & second2 & ~face1
        face3 = outside3 & first3 & second3 & ~(face1 | face2)
        taken = face1 | face2 | face3
        edge1 &= ~(second3 | taken)
        edge2 &= ~(first2 | (has_d & second1) | taken)
        edge3 = toward3 & ~(first3 | second2 | taken | edge1 | edge2)
        lost = (toward1 | toward2 | toward3) & ~(taken | edge1 | edge2 | edge3)
        lost = has_d & (lost | ~(outside1 | outside2 | outside3))
        n = choose(face2, n2, choose(face3, n3, n))
        e, m = choose(edge3, e3, e), choose(edge3, m3, m)
    face = face1 | face2 | face3
    edge = (edge1 | edge2 | edge3) & ~face

    b_to_c, d_to_c = edge1 | (face1 & ~flipped), edge3 | face3
    b_to_d, c_to_d = flipped | face3, face1
    _move(w, active, b_to_c, d_to_c, b_to_d, c_to_d)
    _move(simplex.on_a, active, b_to_c, d_to_c, b_to_d, c_to_d)
    if simplex.keeps_directions:
        _move(simplex.direction, active, b_to_c, d_to_c, b_to_d, c_to_d)
    simplex.has_c = (simplex.has_c & ~active) | face | edge
    simplex.has_d = (simplex.has_d & ~active) | face

    across = cross(choose(edge1, e1, e), choose(edge1, m1, m))
    return choose(face, choose(flipped, -n, n), choose(edge, across, a)), lost


@inline
def _move(
    vertices: VertexLanes, active: int, b_to_c: int, d_to_c: int, b_to_d: int, c_to_d: int
) -> None:
    b, c, d = vertices.b, vertices.c, vertices.d
    vertices.b = choose(active, vertices.new, b)
    vertices.c = choose(b_to_c, b, choose(d_to_c, d, c))
    vertices.d = choose(b_to_d, b, choose(c_to_d, c, d))


@inline
def weigh(simplex: SimplexLanes) -> tuple[VecLanes, int]:
    """The weights on b, c and d, and the lanes where rounding put the point off the triangle."""
    w, has_d, none = simplex.w, simplex.has_d, Lanes(0.0)
    e1, e2 = w.c - w.b, w.d - w.b
    along, n = -(w.b @ e1), exact_cross(e1, e2)
    on_edge = choose(simplex.has_c & (along > 0.0), lesser(along / (e1 @ e1), 1.0), none)
    scale = 1.0 / (n @ n)
    on_c = choose(has_d, product(scale, n @ exact_cross(e2, w.b)), on_edge)
    on_d = choose(has_d, product(scale, n @ exact_cross(w.b, e1)), none)
    is_within = (on_c >= 0.0) & (on_d >= 0.0) & (on_c + on_d <= 1.0)
    return VecLanes(1.0 - (on_c + on_d), on_c, on_d), ~is_within


@inline
def blended(weights: VecLanes, vertices: VertexLanes) -> VecLanes:
    on_edge = product(weights.x, vertices.b) + product(weights.y, vertices.c)
    return on_edge + product(weights.z, vertices.d)
