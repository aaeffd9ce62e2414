"""Eight simplices, and the point of each that is nearest the origin."""

from standoff.kernels.language import Struct, inline
from standoff.kernels.language.simd import (
    Lanes,
    VecLanes,
    choose,
    choose_vectors,
    crosses,
    exact_crosses,
    lesser,
    product,
)


class Corners(Struct):
    """One vector for each vertex of the simplex, and for the vertex that is to join it."""

    new: VecLanes
    b: VecLanes
    c: VecLanes
    d: VecLanes


class Simplices(Struct):
    w: Corners
    on_a: Corners
    direction: Corners
    has_c: int  # the lanes with two vertices or three
    has_d: int  # those with three


@inline
def add_new(simplices: Simplices, active: int) -> tuple[VecLanes, int]:
    """Keep the nearest face that has the new vertex. Returns the next direction, and the lanes that
    have none: the origin is inside, or rounding made the signs disagree."""
    w, has_c, has_d = simplices.w, simplices.has_c & active, simplices.has_d & active
    a = w.new
    e1, e2, e3 = w.b - a, w.c - a, w.d - a
    m1, m2, m3 = exact_crosses(a, e1), exact_crosses(a, e2), exact_crosses(a, e3)
    n1, n2, n3 = exact_crosses(e1, e2), exact_crosses(e2, e3), exact_crosses(e3, e1)
    outside1, outside2, outside3 = n1 @ a > 0.0, n2 @ a > 0.0, n3 @ a > 0.0
    first1, first2, first3 = has_c & (n1 @ m1 > 0.0), has_d & (n2 @ m2 > 0.0), n3 @ m3 > 0.0
    second1, second2, second3 = n1 @ m2 < 0.0, n2 @ m3 < 0.0, has_d & (n3 @ m1 < 0.0)
    toward1, toward2, toward3 = a @ e1 < 0.0, a @ e2 < 0.0, a @ e3 < 0.0

    face1 = (outside1 | ~has_d) & first1 & second1
    face2 = outside2 & first2 & second2 & ~face1
    face3 = outside3 & first3 & second3 & ~(face1 | face2)
    face, flipped = face1 | face2 | face3, face1 & (n1 @ a < 0.0)
    edge1 = active & toward1 & ~(first1 | second3 | face)
    edge2 = has_c & toward2 & ~(first2 | (has_d & second1) | face | edge1)
    edge3 = has_d & toward3 & ~(first3 | second2 | face | edge1 | edge2)
    edge = edge1 | edge2 | edge3
    lost = ~(outside1 | outside2 | outside3) | ((toward1 | toward2 | toward3) & ~(face | edge))

    b_to_c, d_to_c = edge1 | (face1 & ~flipped), edge3 | face3
    b_to_d, c_to_d = flipped | face3, face1
    _move(w, active, b_to_c, d_to_c, b_to_d, c_to_d)
    _move(simplices.on_a, active, b_to_c, d_to_c, b_to_d, c_to_d)
    _move(simplices.direction, active, b_to_c, d_to_c, b_to_d, c_to_d)
    simplices.has_c = (simplices.has_c & ~active) | face | edge
    simplices.has_d = (simplices.has_d & ~active) | face

    e = choose_vectors(edge1, e1, choose_vectors(edge2, e2, e3))
    m = choose_vectors(edge1, m1, choose_vectors(edge2, m2, m3))
    n = choose_vectors(flipped, -n1, choose_vectors(face1, n1, choose_vectors(face2, n2, n3)))
    return choose_vectors(face, n, choose_vectors(edge, crosses(e, m), a)), has_d & lost


@inline
def _move(
    corners: Corners, active: int, b_to_c: int, d_to_c: int, b_to_d: int, c_to_d: int
) -> None:
    b, c, d = corners.b, corners.c, corners.d
    corners.b = choose_vectors(active, corners.new, b)
    corners.c = choose_vectors(b_to_c, b, choose_vectors(d_to_c, d, c))
    corners.d = choose_vectors(b_to_d, b, choose_vectors(c_to_d, c, d))


@inline
def weigh(simplices: Simplices) -> tuple[VecLanes, int]:
    """The weights on b, c and d, and the lanes where rounding put the point off the triangle."""
    w, has_d, none = simplices.w, simplices.has_d, Lanes(0.0)
    e1, e2 = w.c - w.b, w.d - w.b
    along, n = -(w.b @ e1), exact_crosses(e1, e2)
    on_edge = choose(simplices.has_c & (along > 0.0), lesser(along / (e1 @ e1), 1.0), none)
    scale = 1.0 / (n @ n)
    on_c = choose(has_d, product(scale, n @ exact_crosses(e2, w.b)), on_edge)
    on_d = choose(has_d, product(scale, n @ exact_crosses(w.b, e1)), none)
    is_within = (on_c >= 0.0) & (on_d >= 0.0) & (on_c + on_d <= 1.0)
    return VecLanes(1.0 - (on_c + on_d), on_c, on_d), ~is_within


@inline
def blended(weights: VecLanes, corners: Corners) -> VecLanes:
    on_edge = product(weights.x, corners.b) + product(weights.y, corners.c)
    return on_edge + product(weights.z, corners.d)
