"""The polytope that EPA grows: the exact convex hull of its vertices.

Vertices are snapped to a grid of 2⁻⁵² of the polytope's size. Their differences are then exact, so
the normal of even a sliver is right, and whole-number arithmetic settles whether a point that is
nearly in a face's plane is above it. So the faces that a new vertex sees always form a disc, and no
face is ever flat or inverted, whatever is coplanar.
"""

import math

import numpy as np

from standoff.kernels.basics.frames import length
from standoff.kernels.basics.heap import push
from standoff.kernels.basics.tables import Edge, Workspace
from standoff.kernels.language import (
    Span,
    Struct,
    Vec,
    exact_cross,
    inline,
    kernel,
    orientation,
    pick,
)


class Polytope(Struct):
    grid: float  # cells to a unit of length; a power of two
    noise: float  # in the height of a point above a face
    vertex_count: int
    face_count: int  # the dead ones too
    heap_count: int
    depth_bound: float  # a face farther than this will never be the nearest


@inline
def grid_for(size: float) -> float:
    return math.ldexp(1.0, 52 - math.frexp(size)[1])


@inline
def snapped(w: Vec, grid: float) -> Vec:
    return (1 / grid) * Vec(np.rint(grid * w.x), np.rint(grid * w.y), np.rint(grid * w.z))


@kernel
def side_of(a: Vec, b: Vec, c: Vec, point: Vec, grid: float) -> int:
    """1 where `point` is above the anticlockwise triangle, −1 below, and 0 exactly in its plane."""
    return orientation(grid * (b - a), grid * (c - a), grid * (point - a))


@inline
def corners_of(work: Workspace, face: int) -> tuple[int, int, int]:
    edges = work.edges
    return (
        int(edges[3 * face].start),
        int(edges[3 * face + 1].start),
        int(edges[3 * face + 2].start),
    )


@inline
def _following(edge: int) -> int:
    return edge + pick(edge % 3 == 2, -2, 1)


@inline
def _join(edges: Span[Edge], edge: int, twin: int) -> None:
    edges[edge].twin, edges[twin].twin = twin, edge


@inline
def _add_face(polytope: Polytope, work: Workspace, a: int, b: int, c: int) -> int:
    """Returns its first edge, from a to b."""
    index, first = polytope.face_count, work.vertices[a].w
    polytope.face_count += 1
    edges, face = work.edges[3 * index :], work.faces[index]
    edges[0].start, edges[1].start, edges[2].start = a, b, c
    normal = exact_cross(work.vertices[b].w - first, work.vertices[c].w - first)
    normal = (1 / length(normal)) * normal
    face.normal, face.distance, face.is_alive = normal, normal @ first, True
    return 3 * index


@inline
def rank(polytope: Polytope, work: Workspace, face: int) -> None:
    distance = work.faces[face].distance
    if distance <= polytope.depth_bound:
        polytope.heap_count = push(work.heap, polytope.heap_count, distance, face, 0)


@inline
def sees(polytope: Polytope, work: Workspace, face: int, point: Vec) -> bool:
    height = work.faces[face].normal @ point - work.faces[face].distance
    if abs(height) > polytope.noise:
        return height > 0
    a, b, c = corners_of(work, face)
    vertices = work.vertices
    return side_of(vertices[a].w, vertices[b].w, vertices[c].w, point, polytope.grid) > 0


@inline
def start_with_triangle(polytope: Polytope, work: Workspace, a: int, b: int, c: int) -> None:
    """Two faces back to back, 0 anticlockwise. A fourth vertex will see just one of them."""
    front, back = _add_face(polytope, work, a, b, c), _add_face(polytope, work, b, a, c)
    _join(work.edges, front, back)
    _join(work.edges, front + 1, back + 2)
    _join(work.edges, front + 2, back + 1)


@inline
def has_room(polytope: Polytope, work: Workspace) -> bool:
    """A horizon has at most as many edges as there are vertices."""
    vertices = polytope.vertex_count
    return vertices < len(work.vertices) and polytope.face_count + vertices <= len(work.faces)


@kernel
def add_vertex(polytope: Polytope, work: Workspace, apex: int, seen: int) -> None:
    """Replace the faces that a vertex sees, of which `seen` is one, by a cone on their horizon."""
    edges, faces, point = work.edges, work.faces, work.vertices[apex].w
    faces[seen].is_alive = False
    work.pending[0] = seen
    pending, horizon = 1, 0
    while pending:
        pending -= 1
        face = work.pending[pending]
        for edge in range(3 * face, 3 * face + 3):
            beyond = edges[edge].twin // 3
            if not faces[beyond].is_alive:
                continue
            if sees(polytope, work, beyond, point):
                faces[beyond].is_alive = False
                work.pending[pending] = beyond
                pending += 1
            else:
                work.horizon[horizon] = edge
                horizon += 1

    work.work_left -= horizon
    first_new = polytope.face_count
    for i in range(horizon):
        old = work.horizon[i]
        start = edges[old].start
        base = _add_face(polytope, work, start, edges[_following(old)].start, apex)
        _join(edges, base, edges[old].twin)
        work.vertices[start].new_edge = base
    for face in range(first_new, polytope.face_count):
        rising = 3 * face + 1
        _join(edges, rising, work.vertices[edges[rising].start].new_edge + 2)
    # In a pass of its own, so that its branches do not wait for each face's square root.
    for face in range(first_new, polytope.face_count):
        rank(polytope, work, face)
