"""The points of an overlap whose depth and normal were found without them."""

import math

from standoff.kernels.basics.frames import length
from standoff.kernels.basics.tables import Vertex
from standoff.kernels.convex.difference import Difference, Progress, try_normal
from standoff.kernels.convex.gjk import gjk
from standoff.kernels.language import Span, copy, kernel, local

GJK_SLOTS = 4


@kernel
def find_contact(
    difference: Difference,
    clearance: float,
    wanted: float,
    cap: int,
    vertices: Span[Vertex],
    progress: Progress,
) -> bool:
    """Blend the point of the difference at lower·normal, and say if that is within what is wanted.

    GJK finds it, with the shapes drawn apart along the normal until they have `clearance`. If it
    misses, the blend stays as it was. `cap` is on all the iterations so far.
    """
    if progress.iterations >= cap:
        return False
    apart, found = local(Difference), local(Progress)
    copy(apart, difference)
    apart.shift += (clearance - progress.lower) * progress.normal
    apart.wanted, apart.enough, apart.cutoff = wanted / 2, wanted, math.inf
    apart.cap = cap - progress.iterations
    gjk(apart, progress.normal, vertices[GJK_SLOTS:], found)
    progress.iterations += found.iterations

    miss = -progress.lower * progress.normal
    for i in range(found.count):  # found again, since drawing apart has rounded them
        vertex = vertices[GJK_SLOTS + found.slots[i]]
        miss += found.weights[i] * try_normal(difference, vertex.direction, vertex, found)
    if length(miss) > difference.wanted:
        return False
    i, j, k, m = found.slots
    progress.slots = GJK_SLOTS + i, GJK_SLOTS + j, GJK_SLOTS + k, GJK_SLOTS + m
    progress.weights = found.weights
    return True
