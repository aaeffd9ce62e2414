"""The point of a simplex that is nearest the origin.

GJK's newest vertex a is nearer along the search direction than all the others, so the nearest
point lies on a face that has a. With edges eᵢ from a, moments mᵢ = a × eᵢ and a face's normal
n = e₁ × e₂, the origin projects onto that face with weights −n·m₂/n² on e₁ and n·m₁/n² on e₂.

Regions are told apart by such signs, and never by comparing distances, which tie to rounding long
before the signs do. The next direction is n, or e × m for an edge. Unlike the nearest point itself,
these keep all their digits however near the origin is.
"""

from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import Vertex
from standoff.kernels.language import Span, Vec, cross, exact_cross, inline, kernel

# The slots of the vertices in use, then the free ones; how many are in use; the next direction.
Step = tuple[int, int, int, int, int, Vec]


@inline
def on_simplex(vertices: Span[Vertex], count: int, new: int, b: int, c: int, d: int) -> Step:
    """Keep the nearest face that has the new vertex. The others are the first `count` slots."""
    if count == 0:
        return new, b, c, d, 1, vertices[new].w
    if count == 1:
        return _on_segment(vertices, new, b, c, d)
    if count == 2:
        return _on_triangle(vertices, new, b, c, d)
    return _on_tetrahedron(vertices, new, b, c, d)


@inline
def _on_segment(vertices: Span[Vertex], new: int, b: int, free: int, spare: int) -> Step:
    a = vertices[new].w
    e = vertices[b].w - a
    if a @ e < 0:
        return new, b, free, spare, 2, cross(e, exact_cross(a, e))
    return new, b, free, spare, 1, a


@inline
def _on_triangle(vertices: Span[Vertex], new: int, b: int, c: int, free: int) -> Step:
    """A whole triangle is ordered so that its normal points away from the origin."""
    a = vertices[new].w
    e1, e2 = vertices[b].w - a, vertices[c].w - a
    n, m1, m2 = exact_cross(e1, e2), exact_cross(a, e1), exact_cross(a, e2)
    needs_b, needs_c = n @ m2 < 0, n @ m1 > 0
    if needs_b & needs_c:
        return (new, b, c, free, 3, n) if n @ a >= 0 else (new, c, b, free, 3, -n)
    if (not needs_c) & (a @ e1 < 0):
        return new, b, c, free, 2, cross(e1, m1)
    if a @ e2 < 0:
        return new, c, b, free, 2, cross(e2, m2)
    return new, b, c, free, 1, a


@inline
def _on_tetrahedron(vertices: Span[Vertex], new: int, b: int, c: int, d: int) -> Step:
    """By the order of b, c and d, the normals here point inward, even where it is nearly flat."""
    a = vertices[new].w
    e1, e2, e3 = vertices[b].w - a, vertices[c].w - a, vertices[d].w - a
    n1, n2, n3 = exact_cross(e1, e2), exact_cross(e2, e3), exact_cross(e3, e1)
    outside1, outside2, outside3 = n1 @ a > 0, n2 @ a > 0, n3 @ a > 0
    if not (outside1 | outside2 | outside3):
        return new, b, c, d, 4, zero()
    m1, m2, m3 = exact_cross(a, e1), exact_cross(a, e2), exact_cross(a, e3)
    # Whether the origin is on the inner side of each face's first and second edge.
    first1, first2, first3 = n1 @ m1 > 0, n2 @ m2 > 0, n3 @ m3 > 0
    second1, second2, second3 = n1 @ m2 < 0, n2 @ m3 < 0, n3 @ m1 < 0
    if outside1 & first1 & second1:
        return new, b, c, d, 3, n1
    if outside2 & first2 & second2:
        return new, c, d, b, 3, n2
    if outside3 & first3 & second3:
        return new, d, b, c, 3, n3
    if (a @ e1 < 0) & (not (first1 | second3)):
        return new, b, c, d, 2, cross(e1, m1)
    if (a @ e2 < 0) & (not (first2 | second1)):
        return new, c, d, b, 2, cross(e2, m2)
    if (a @ e3 < 0) & (not (first3 | second2)):
        return new, d, b, c, 2, cross(e3, m3)
    # The vertex's region; or else the origin is on an edge, and rounding made the signs disagree.
    square1, square2, square3 = _square_to(a, e1), _square_to(a, e2), _square_to(a, e3)
    if square1 <= min(square2, square3):
        return _on_segment(vertices, new, b, c, d)
    return (
        _on_segment(vertices, new, c, d, b)
        if square2 <= square3
        else _on_segment(vertices, new, d, b, c)
    )


@inline
def fraction_along(a: Vec, e: Vec) -> float:
    """Of the way from a to a + e, at the point nearest the origin."""
    along = -(a @ e)
    return min(along / (e @ e), 1.0) if along > 0 else 0.0


@inline
def _square_to(a: Vec, e: Vec) -> float:
    nearest = a + fraction_along(a, e) * e
    return nearest @ nearest


@kernel
def triangle_weights(a: Vec, b: Vec, c: Vec) -> Vec:
    """The convex weights of the triangle's point nearest the origin, wherever that is."""
    e1, e2 = b - a, c - a
    n = exact_cross(e1, e2)
    scale = 1 / (n @ n)
    on_b, on_c = scale * (n @ exact_cross(e2, a)), scale * (n @ exact_cross(a, e1))
    if (on_b >= 0) & (on_c >= 0) & (on_b + on_c <= 1):  # false for a triangle with no area
        return Vec(1 - (on_b + on_c), on_b, on_c)
    ab, ac, bc = _square_to(a, e1), _square_to(a, e2), _square_to(b, c - b)
    if ab <= min(ac, bc):
        t = fraction_along(a, e1)
        return Vec(1 - t, t, 0.0)
    t = fraction_along(a, e2) if ac <= bc else fraction_along(b, c - b)
    return Vec(1 - t, 0.0, t) if ac <= bc else Vec(0.0, 1 - t, t)


@inline
def tetrahedron_weights(a: Vec, b: Vec, c: Vec, d: Vec) -> tuple[float, float, float, float]:
    """For an origin inside: a's weight is a ratio of heights, and the rest lies on the base."""
    n = exact_cross(c - b, d - b)
    height, whole = n @ b, n @ (b - a)
    on_a = min(height / whole, 1.0) if height > 0 and whole > 0 else 0.0
    part, rest = on_a * a, 1 - on_a
    base = rest * triangle_weights(part + rest * b, part + rest * c, part + rest * d)
    return on_a, base.x, base.y, base.z
