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
    keeps_directions: bool  # which only witnesses need
    has_c: int  # the lanes with two vertices or three
    has_d: int  # those with three


@inline
def add_new(simplices: Simplices, active: int) -> tuple[VecLanes, int]:
    """Keep the nearest face that has the new vertex. Returns the next direction, and the lanes that
    have none: the origin is inside, or rounding made the signs disagree."""
    w, has_c, has_d = simplices.w, simplices.has_c & active, simplices.has_d & active
    a = w.new
    e1, e2 = w.b - a, w.c - a
    m1, m2, n = exact_crosses(a, e1), exact_crosses(a, e2), exact_crosses(e1, e2)
    toward1, toward2 = active & (a @ e1 < 0.0), has_c & (a @ e2 < 0.0)
    first1, second1 = has_c & (n @ m1 > 0.0), n @ m2 < 0.0
    face1, flipped = first1 & second1, first1 & second1 & (n @ a < 0.0) & ~has_d
    edge1, edge2 = toward1 & ~first1, toward2
    face2 = face3 = edge3 = lost = 0
    e, m = e2, m2
    if has_d:
        e3 = w.d - a
        m3, n2, n3 = exact_crosses(a, e3), exact_crosses(e2, e3), exact_crosses(e3, e1)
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
        n = choose_vectors(face2, n2, choose_vectors(face3, n3, n))
        e, m = choose_vectors(edge3, e3, e), choose_vectors(edge3, m3, m)
    face = face1 | face2 | face3
    edge = (edge1 | edge2 | edge3) & ~face

    b_to_c, d_to_c = edge1 | (face1 & ~flipped), edge3 | face3
    b_to_d, c_to_d = flipped | face3, face1
    _move(w, active, b_to_c, d_to_c, b_to_d, c_to_d)
    _move(simplices.on_a, active, b_to_c, d_to_c, b_to_d, c_to_d)
    if simplices.keeps_directions:
        _move(simplices.direction, active, b_to_c, d_to_c, b_to_d, c_to_d)
    simplices.has_c = (simplices.has_c & ~active) | face | edge
    simplices.has_d = (simplices.has_d & ~active) | face

    across = crosses(choose_vectors(edge1, e1, e), choose_vectors(edge1, m1, m))
    return choose_vectors(
        face, choose_vectors(flipped, -n, n), choose_vectors(edge, across, a)
    ), lost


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
