"""GJK on eight poses of two cores."""

import math

from standoff.kernels.basics.frame_lanes import FrameLanes, turned, turned_back
from standoff.kernels.basics.frames import identity
from standoff.kernels.basics.tables import Convex
from standoff.kernels.convex.gjk import LEAST_SQUARE, PATIENCE
from standoff.kernels.lanes.simplex import SimplexLanes, on_simplex
from standoff.kernels.lanes.support import support
from standoff.kernels.language import Ref, Struct, inline
from standoff.kernels.language.simd import (
    Lanes,
    VecLanes,
    choose,
    lesser,
    product,
    spread,
    square_root,
)


class DifferenceLanes(Struct):
    """A `Difference` in each lane."""

    b_in_a: FrameLanes  # its position is the shift from a's centre to b's
    wanted: Lanes
    cutoff: Lanes
    enough: Lanes
    a: Ref[Convex]
    b: Ref[Convex]
    cap: int


@inline
def gjk(
    difference: DifferenceLanes, direction: VecLanes, active: int, simplex: SimplexLanes
) -> tuple[int, Lanes, VecLanes, Lanes]:
    """Returns the lanes that converged or passed the cutoff, and each one's lower bound, normal
    and iterations."""
    direction = choose(direction @ direction > LEAST_SQUARE, direction, spread(identity().x))
    ended = simplex.has_c = simplex.has_d = 0
    iterations = idle = Lanes(0.0)
    upper = least_upper = Lanes(math.inf)
    best_lower, normal = Lanes(-math.inf), direction
    inverse_length = 1.0 / square_root(direction @ direction)
    for step in range(difference.cap):
        on_a = support(difference.a, direction, active)
        on_b = support(difference.b, turned_back(difference.b_in_a, -direction), active)
        w = turned(difference.b_in_a, on_b) + (difference.b_in_a.position - on_a)
        simplex.w.new, simplex.on_a.new, simplex.direction.new = w, on_a, direction
        lower = product(inverse_length, direction @ w)
        converged = active & (upper - lower <= difference.wanted)
        is_better = converged | (active & (lower > best_lower))
        best_lower = choose(is_better, lower, best_lower)
        normal = choose(is_better, inverse_length * direction, normal)
        iterations = choose(active, iterations + 1.0, iterations)
        ended |= converged | (active & (lower > difference.cutoff))

        if step == 0:
            for vertices in (simplex.w, simplex.on_a, simplex.direction):
                vertices.b = vertices.c = vertices.d = vertices.new
            direction, lost = w, 0
        elif active & ~ended:
            direction, lost = on_simplex(simplex, active & ~ended)
        else:
            break
        square = direction @ direction
        inverse_length = 1.0 / square_root(square)
        upper = product(inverse_length, direction @ w)
        idle = choose(is_better | (upper < least_upper), 0.0, idle + 1.0)
        least_upper = lesser(upper, least_upper)
        goes_on = (square > LEAST_SQUARE) & (upper > difference.enough) & (idle <= PATIENCE)
        active &= goes_on & ~(ended | lost)
        if not active:
            break
    return ended, best_lower, normal, iterations
