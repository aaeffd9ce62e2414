"""EPA: the depth of two cores that meet.

The signed distance is the greatest, over unit n, of the least n·w over the difference. So each n
that is tried gives a lower bound, as in GJK. A polytope inside the difference whose faces are all δ
or more from the origin holds a ball of that radius, which gives the upper bound −δ. The nearest
face is pushed outward until the two meet.

Below three dimensions the difference is extruded into a prism too tall to be left by its ends.
"""

import math

from standoff.kernels.basics.frames import TINY_SQUARE, flattened, length, perpendicular, unit, zero
from standoff.kernels.basics.tables import CONVERGED, CUTOFF, MAX_ITERATIONS, STALLED, Workspace
from standoff.kernels.convex.contact import GJK_SLOTS, find_contact
from standoff.kernels.convex.difference import Difference, Progress, blended_w, try_normal
from standoff.kernels.convex.polytope import (
    GONE,
    Polytope,
    add_vertex,
    corners_of,
    grid_for,
    nearest_face,
    sees,
    side_of,
    snapped,
    start_with_triangle,
)
from standoff.kernels.convex.simplex import triangle_weights
from standoff.kernels.convex.ties import depth_by_symmetry
from standoff.kernels.language import Vec, exact_cross, inline, kernel, local

# Few pairs need so many vertices unless directions tie. Symmetry is tried at each, for about as
# long as EPA has taken so far, since it is the slower where there is none.
_TRY_SYMMETRY_AT = 256, 1024, 4096, 16384
_VERTICES_PER_SPLIT = 4


@kernel
def _push_out(
    difference: Difference,
    outward: Vec,
    dimension: int,
    polytope: Polytope,
    work: Workspace,
    progress: Progress,
) -> int:
    """Add the support point for a unit direction to the vertices, and note its lower bound."""
    slot = polytope.vertex_count
    polytope.vertex_count += 1
    progress.iterations += 1
    normal = (
        -outward if dimension == 3 else unit(flattened(-outward, dimension), Vec(1.0, 0.0, 0.0))
    )
    w = try_normal(difference, normal, work.vertices[slot], progress)
    if dimension < 3:
        tall = difference.size
        w = Vec(
            w.x,
            w.y if dimension > 1 else math.copysign(tall, outward.y),
            math.copysign(tall, outward.z),
        )
    work.vertices[slot].w = snapped(w, polytope.grid)
    return slot


@inline
def _adds_dimension(work: Workspace, count: int, w: Vec, grid: float) -> bool:
    """Whether w is off the point, line or plane of the first `count` vertices in `work.horizon`."""
    vertices, choose = work.vertices, work.horizon
    if count == 0:
        return True
    first = vertices[choose[0]].w
    if count == 3:
        return side_of(first, vertices[choose[1]].w, vertices[choose[2]].w, w, grid) != 0
    span = w - first if count == 1 else exact_cross(vertices[choose[1]].w - first, w - first)
    return span @ span > TINY_SQUARE


@inline
def _across(work: Workspace, count: int) -> Vec:
    """A unit vector at right angles to those vertices' line or plane."""
    vertices, choose = work.vertices, work.horizon
    first, across = vertices[choose[0]].w, zero()
    if count == 2:
        across = perpendicular(vertices[choose[1]].w - first)
    elif count == 3:
        across = exact_cross(vertices[choose[1]].w - first, vertices[choose[2]].w - first)
    return unit(across, Vec(1.0, 0.0, 0.0))


@inline
def _start(
    difference: Difference,
    dimension: int,
    cap: int,
    polytope: Polytope,
    work: Workspace,
    progress: Progress,
) -> bool:
    """Grow GJK's simplex into a tetrahedron. That fails where the difference is flat, and then
    looking across it has shown that the depth is zero."""
    vertices, choose = work.vertices, work.horizon
    count, taken = 0, 0
    while count < 4:
        if taken < progress.count:
            slot = progress.slots[taken]
            vertices[slot].w = snapped(vertices[slot].w, polytope.grid)
        elif progress.iterations + 2 > cap:
            progress.status = MAX_ITERATIONS
            return False
        else:
            across = _across(work, count)
            ahead = _push_out(difference, across, dimension, polytope, work, progress)
            behind = _push_out(difference, -across, dimension, polytope, work, progress)
            lean = across @ (vertices[ahead].w + vertices[behind].w - 2.0 * vertices[choose[0]].w)
            slot = ahead if lean > 0 else behind
        taken += 1
        if _adds_dimension(work, count, vertices[slot].w, polytope.grid):
            choose[count] = slot
            count += 1
        elif taken > progress.count:
            return False
    apex = choose[3]
    start_with_triangle(polytope, work, choose[0], choose[1], choose[2])
    seen = 0 if sees(polytope, work, 0, vertices[apex].w) else 1
    add_vertex(polytope, work, apex, seen)
    return True


@inline
def _find_witness(
    polytope: Polytope, nearest: int, dimension: int, work: Workspace, progress: Progress
) -> None:
    """Blend the point of the polytope's surface that is nearest to lower·normal.

    That target is on a plane that supports the polytope, and within the bounds' gap of the ball
    inside it, so it is within that gap of the surface. Most often the nearest face has the point.
    """
    vertices = work.vertices
    target = progress.lower * progress.normal
    miss = length(flattened(blended_w(progress, vertices), dimension) - target)
    good_enough = max(progress.upper - progress.lower, 0.0) + polytope.noise
    for i in range(polytope.face_count + 1):
        if miss <= good_enough:
            break
        index = i - 1 if i else nearest
        distance = work.distances[index]
        if distance < GONE and abs(work.normals[index] @ target - distance) < miss:
            j, k, m = corners_of(work, index)
            a, b, c = vertices[j].w - target, vertices[k].w - target, vertices[m].w - target
            weights = triangle_weights(a, b, c)
            off = length(flattened(weights.x * a + weights.y * b + weights.z * c, dimension))
            if off < miss:
                miss = off
                progress.slots = j, k, m, j
                progress.weights = weights.x, weights.y, weights.z, 0.0


@kernel
def epa(difference: Difference, dimension: int, work: Workspace, progress: Progress) -> None:
    """Carry on from GJK's `progress`, whose upper bound is the length of its point."""
    polytope = local(Polytope)
    polytope.grid, polytope.noise = grid_for(difference.size), 2 * difference.noise
    polytope.vertex_count = GJK_SLOTS
    cap = progress.iterations + difference.cap
    progress.status = STALLED
    if not _start(difference, dimension, cap, polytope, work, progress):
        return

    while True:
        nearest = nearest_face(polytope, work)
        if work.distances[nearest] > polytope.noise:  # nearer than that, the origin may be outside
            progress.upper = -work.distances[nearest]
        if progress.upper - progress.lower <= difference.wanted:
            progress.status = CONVERGED
            break
        if progress.lower > difference.cutoff:
            progress.status = CUTOFF
            break
        is_full = polytope.vertex_count == len(work.vertices)
        if progress.iterations >= cap or work.work_left < 0 or is_full:
            progress.status = MAX_ITERATIONS
            break
        if polytope.vertex_count in _TRY_SYMMETRY_AT and dimension == 3:
            splits = min(polytope.vertex_count // _VERTICES_PER_SPLIT, cap - progress.iterations)
            if depth_by_symmetry(difference, splits, work, progress):
                find_contact(difference, 0.0, difference.wanted / 2, cap, work.vertices, progress)
                return
        slot = _push_out(difference, work.normals[nearest], dimension, polytope, work, progress)
        is_done = progress.upper - progress.lower <= difference.wanted
        if is_done or not sees(polytope, work, nearest, work.vertices[slot].w):
            break
        add_vertex(polytope, work, slot, nearest)
    _find_witness(polytope, nearest, dimension, work, progress)
    progress.upper = min(
        progress.upper, length(flattened(blended_w(progress, work.vertices), dimension))
    )
