"""The polytope that EPA grows: the exact convex hull of its vertices.

Vertices are snapped to a grid of 2⁻⁵² of the polytope's size. Their differences are then exact, so
the normal of even a sliver is right, and whole-number arithmetic settles whether a point that is
nearly in a face's plane is above it. So the faces that a new vertex sees always form a disc, and no
face is ever flat or inverted, whatever is coplanar.
"""

import math

import numpy as np

from standoff.kernels.basics.frames import length
from standoff.kernels.basics.tables import EDGE_SLOTS, Edge, Workspace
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
from standoff.kernels.language.simd import WIDTH, Lanes, choose, first_lane, least, lesser

GONE = math.inf  # the distance of a face that has been replaced
_FACES_PER_WORK = 512


class Polytope(Struct):
    grid: float  # cells to a unit of length; a power of two
    noise: float  # in the height of a point above a face
    vertex_count: int
    face_count: int  # with those that are gone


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
    edges = work.edges[EDGE_SLOTS * face :]
    return int(edges[0].start), int(edges[1].start), int(edges[2].start)


@inline
def _following(edge: int) -> int:
    return edge + pick(edge % EDGE_SLOTS == 2, -2, 1)


@inline
def _join(edges: Span[Edge], edge: int, twin: int) -> None:
    edges[edge].twin, edges[twin].twin = twin, edge


@inline
def _set_face(work: Workspace, face: int, a: int, b: int, c: int) -> int:
    """Returns its first edge, from a to b."""
    edges, first = work.edges[EDGE_SLOTS * face :], work.vertices[a].w
    edges[0].start, edges[1].start, edges[2].start = a, b, c
    normal = exact_cross(work.vertices[b].w - first, work.vertices[c].w - first)
    normal = (1 / length(normal)) * normal
    work.normals[face], work.distances[face] = normal, normal @ first
    return EDGE_SLOTS * face


@inline
def nearest_face(polytope: Polytope, work: Workspace) -> int:
    """By a pass over them all, which for the usual few dozen is quicker than a heap's branches."""
    nearest, faces = work.distance_lanes[0], Lanes(0.0)
    for i in range(1, (polytope.face_count + WIDTH - 1) // WIDTH):
        faces = choose(work.distance_lanes[i] < nearest, float(i), faces)
        nearest = lesser(work.distance_lanes[i], nearest)
    work.work_left -= polytope.face_count // _FACES_PER_WORK
    lane = first_lane(nearest <= least(nearest)) % WIDTH
    return WIDTH * int(faces[lane]) + lane


@inline
def sees(polytope: Polytope, work: Workspace, face: int, point: Vec) -> bool:
    height = work.normals[face] @ point - work.distances[face]
    if abs(height) > polytope.noise:  # as it is for a face that is gone, which is not seen
        return height > 0
    a, b, c = corners_of(work, face)
    vertices = work.vertices
    return side_of(vertices[a].w, vertices[b].w, vertices[c].w, point, polytope.grid) > 0


@inline
def start_with_triangle(polytope: Polytope, work: Workspace, a: int, b: int, c: int) -> None:
    """Two faces back to back, 0 anticlockwise. A fourth vertex will see just one of them."""
    work.distance_lanes[0] = work.distance_lanes[1] = Lanes(GONE)
    polytope.face_count = 2
    front, back = _set_face(work, 0, a, b, c), _set_face(work, 1, b, a, c)
    _join(work.edges, front, back)
    _join(work.edges, front + 1, back + 2)
    _join(work.edges, front + 2, back + 1)


@kernel
def add_vertex(polytope: Polytope, work: Workspace, apex: int, seen: int) -> None:
    """Replace the faces that a vertex sees, of which `seen` is one, by a cone on their horizon.

    Which faces it sees cannot be guessed, so each list is written first and then grown or not.
    """
    edges, distances, point = work.edges, work.distances, work.vertices[apex].w
    freed, horizon = work.pending, work.horizon
    distances[seen], freed[0] = GONE, seen
    visited, freed_count, horizon_count = 0, 1, 0
    while visited < freed_count:
        first = EDGE_SLOTS * freed[visited]
        visited += 1
        for side in range(3):
            twin = edges[first + side].twin
            beyond = twin // EDGE_SLOTS
            distance, is_seen = distances[beyond], sees(polytope, work, beyond, point)
            distances[beyond] = pick(is_seen, GONE, distance)
            freed[freed_count], horizon[horizon_count] = beyond, twin
            freed_count += is_seen
            horizon_count += (distance < GONE) & (not is_seen)

    # A cone has at most two faces more than it replaces. The last lanes hold no stale distance.
    for face in (polytope.face_count, polytope.face_count + 1):
        freed[freed_count], distances[face + WIDTH] = face, GONE
        freed_count += 1
    polytope.face_count += 2
    work.work_left -= horizon_count
    for i in range(horizon_count):
        twin = horizon[i]
        start = edges[_following(twin)].start
        base = _set_face(work, freed[i], start, edges[twin].start, apex)
        _join(edges, base, twin)
        work.vertices[start].new_edge = base
    for i in range(horizon_count):
        rising = EDGE_SLOTS * freed[i] + 1
        _join(edges, rising, work.vertices[edges[rising].start].new_edge + 2)
