"""GJK that only says whether a gap is proved, between a convex set at one or two poses and another.

The hull of a set at two poses has as its support point the better of the two. A direction that
parts it from the other set is a proof by itself, whatever steps led to it.
"""

import math

from standoff.kernels.basics.frames import Frame, place, transposed_times
from standoff.kernels.basics.tables import Answer, Convex, Task, Workspace
from standoff.kernels.convex.gjk import LEAST_SQUARE
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.convex.simplex import on_simplex
from standoff.kernels.convex.support import square_from, support
from standoff.kernels.language import Struct, Vec, inline, kernel, local

APART, NEAR, UNSURE = range(3)

_ITERATIONS = 24  # few pairs need a third of these, and the full solver takes over from there


class Sweep(Struct):
    """A question about a in b's frame: is it more than `gap` away, at both poses and between?"""

    first: Frame
    last: Frame
    is_moving: bool  # otherwise there is only the first pose
    gap: float  # with the allowance, and with the bend if it moves
    direction: Vec  # from b towards a: where to start, and afterwards the proof
    lowest: float  # how low a's core comes along that proof
    task: Task  # for the full solver
    may_be_inside: bool  # a closed surface's triangles were tested, and not its inside


@inline
def lowest_point(a: Convex, pose: Frame, direction: Vec) -> Vec:
    """Of its core at a pose."""
    return place(pose, a.centre + support(a, transposed_times(pose.rotation, -direction)))


@kernel
def seek_gap(a: Convex, b: Convex, sweep: Sweep, iterations: int, work: Workspace) -> int:
    needed, vertices, direction = sweep.gap + a.radius + b.radius, work.vertices, sweep.direction
    square = direction @ direction
    if not square > LEAST_SQUARE:
        direction, square = Vec(1.0, 0.0, 0.0), 1.0
    size = math.sqrt(square)
    p, q, r, new, count = 1, 2, 3, 0, 0  # the simplex is the first `count` of the slots p, q, r
    for _ in range(iterations):
        work.work_left -= a.cost + b.cost - 1
        on_a = lowest_point(a, sweep.first, direction)
        if sweep.is_moving:
            other = lowest_point(a, sweep.last, direction)
            on_a = other if other @ direction < on_a @ direction else on_a
        w = on_a - (b.centre + support(b, direction))
        if w @ direction > needed * size:
            sweep.direction = (1 / size) * direction
            sweep.lowest = on_a @ sweep.direction
            return APART
        if needed >= 0 and square_from(b, on_a) <= needed * needed:
            return NEAR
        vertices[new].w = w
        p, q, r, new, count, direction = on_simplex(vertices, count, new, p, q, r)
        square = direction @ direction
        size = math.sqrt(square)
        if not square > LEAST_SQUARE or direction @ vertices[p].w <= max(needed, 0.0) * size:
            # Where the cores may overlap by a little, it takes their depth to tell.
            return NEAR if needed >= 0 and (count == 4 or square > LEAST_SQUARE) else UNSURE
    return UNSURE


@kernel
def _by_full_solver(a: Convex, b: Convex, sweep: Sweep, work: Workspace) -> int:
    """Its normal at the first pose may prove the gap, and does once the poses are near enough."""
    task, answer = sweep.task, local(Answer)
    task.b_in_a, task.start, task.signed = sweep.first, sweep.direction, sweep.gap < 0
    task.cutoff, task.stop_at_hit = math.inf, False
    solve_pair(b, a, task, work, answer)
    sweep.direction = answer.normal
    return APART if seek_gap(a, b, sweep, 1, work) == APART else NEAR


@inline
def convex_verdict(a: Convex, b: Convex, sweep: Sweep, work: Workspace) -> int:
    """APART or NEAR."""
    verdict = seek_gap(a, b, sweep, _ITERATIONS, work)
    return _by_full_solver(a, b, sweep, work) if verdict == UNSURE else verdict
