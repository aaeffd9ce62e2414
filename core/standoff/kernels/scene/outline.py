"""The balls inside a body, and the boxes around fixed objects."""

import math

from standoff.kernels.basics.frames import Frame, absolute, identity, zero
from standoff.kernels.basics.tables import (
    ALLOWANCE,
    LEAST_ALLOWANCE,
    Answer,
    Body,
    Convex,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.convex.support import middle
from standoff.kernels.language import I32, Span, Vec, copy, kernel, local
from standoff.kernels.scene.tables import Bounds, CollisionObject, Outline

# Enough for the exact depth in a box, and for most of that in a round shape.
_ITERATIONS = 60


@kernel
def _depth(convex: Convex, at: Vec, reach: float, work: Workspace) -> float:
    """A lower bound on the radius of the largest ball about a point that the set holds.

    For a point outside the set it is negative.
    """
    point, task, answer = local(Convex), local(Task), local(Answer)
    copy(point, convex)
    point.terms, point.centre, point.radius, point.extent = convex.terms[0:0], zero(), 0.0, 0.0
    task.b_in_a, task.start = Frame(identity(), at), zero()
    task.allowance = 2 * ALLOWANCE * reach + LEAST_ALLOWANCE
    task.tolerance, task.cutoff, task.max_iterations = 4 * task.allowance, math.inf, _ITERATIONS
    task.dimension, task.signed, task.must_answer, task.stop_at_hit = 3, True, True, False
    solve_pair(convex, point, task, work, answer)
    return -answer.upper


@kernel
def fit_inner_balls(body: Body, outline: Outline, work: Workspace) -> None:
    outline.inner_radius, outline.thickness = -math.inf, math.inf
    for i in range(len(body.parts)):
        convex = body.parts[i].convex
        outline.thickness = min(
            outline.thickness, max(_depth(convex, middle(convex), body.reach, work), 0.0)
        )
        if body.parts[i].corners == 0:
            inner = _depth(convex, body.root.box.centre, body.reach, work)
            outline.inner_radius = max(outline.inner_radius, inner)


@kernel
def bound_fixed(objects: Span[CollisionObject], fixed: Span[I32], bounds: Span[Bounds]) -> None:
    for i in range(len(fixed)):
        a = objects[fixed[i]]
        (x, y, z), half, more = a.box.axes, a.box.half, a.box.radius + 2 * ALLOWANCE * a.size
        extent = half.x * absolute(x) + half.y * absolute(y) + half.z * absolute(z)
        extent += Vec(more, more, more)
        bounds[fixed[i]].low, bounds[fixed[i]].high = a.box.centre - extent, a.box.centre + extent
