"""GJK on two cores.

Any unit n bounds the distance from below by the least n·w over the difference, and any point of
the difference bounds it from above by its length. The loop makes the two meet.
"""

import math

from standoff.kernels.basics.frames import length
from standoff.kernels.basics.tables import CONVERGED, CUTOFF, MAX_ITERATIONS, STALLED, Vertex
from standoff.kernels.convex.difference import Difference, Progress, probe
from standoff.kernels.convex.simplex import (
    fraction_along,
    on_simplex,
    tetrahedron_weights,
    triangle_weights,
)
from standoff.kernels.language import Span, Vec, inline, kernel

# Beside a long straight edge, a curved one moves neither bound for some steps, and then both.
PATIENCE = 12
# A shorter direction, times a small radius, would underflow in a support point.
LEAST_SQUARE = 1e-200


@kernel
def gjk(difference: Difference, direction: Vec, vertices: Span[Vertex], progress: Progress) -> None:
    """Start from any `direction`. Where the cores meet, the status is STALLED."""
    direction = direction if direction @ direction > LEAST_SQUARE else Vec(1.0, 0.0, 0.0)
    b, c, d, new = 1, 2, 3, 0  # the simplex is the first `count` of the slots b, c, d
    count = iterations = idle = 0
    upper = least_upper = math.inf
    best_lower, normal, inverse_length = -math.inf, direction, 1 / length(direction)
    status = MAX_ITERATIONS
    while iterations < difference.cap:
        iterations += 1
        lower = inverse_length * (direction @ probe(difference, direction, vertices[new]))
        # Stopping on this direction, not the best one, keeps the normal in line with the points.
        if upper - lower <= difference.wanted:
            best_lower, normal, status = lower, inverse_length * direction, CONVERGED
            break
        idle += 1
        if lower > best_lower:
            best_lower, normal, idle = lower, inverse_length * direction, 0
        if lower > difference.cutoff and count:
            status = CUTOFF
            break

        b, c, d, new, count, direction = on_simplex(vertices, count, new, b, c, d)

        square = direction @ direction
        inverse_length = 1 / math.sqrt(square)
        upper = inverse_length * (direction @ vertices[b].w) if square > LEAST_SQUARE else 0.0
        if upper < least_upper:
            least_upper, idle = upper, 0
        if (lower > difference.cutoff) | (upper <= difference.enough) | (idle > PATIENCE):
            status = CUTOFF if lower > difference.cutoff else STALLED
            break

    progress.lower, progress.normal = best_lower, normal
    progress.iterations, progress.status, progress.count = iterations, status, count
    _weigh(vertices, b, c, d, new, count, progress)


@inline
def _weigh(
    vertices: Span[Vertex], a: int, b: int, c: int, d: int, count: int, progress: Progress
) -> None:
    first = vertices[a].w
    if count == 1:
        progress.slots, progress.weights = (a, a, a, a), (1.0, 0.0, 0.0, 0.0)
    elif count == 2:
        t = fraction_along(first, vertices[b].w - first)
        progress.slots, progress.weights = (a, b, a, a), (1 - t, t, 0.0, 0.0)
    elif count == 3:
        weights = triangle_weights(first, vertices[b].w, vertices[c].w)
        progress.slots, progress.weights = (a, b, c, a), (weights.x, weights.y, weights.z, 0.0)
    else:
        progress.slots = a, b, c, d
        progress.weights = tetrahedron_weights(first, vertices[b].w, vertices[c].w, vertices[d].w)
