"""The convex sets inside a body, and the boxes around fixed objects."""

import math

from standoff.kernels.basics.frames import Frame, absolute, identity, zero
from standoff.kernels.basics.tables import (
    ALLOWANCE,
    LEAST_ALLOWANCE,
    Answer,
    Body,
    Convex,
    Part,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.convex.support import middle
from standoff.kernels.language import I32, Span, Vec, copy, kernel, local
from standoff.kernels.scene.tables import Bounds, CollisionObject, Outline
from standoff.kernels.trees.boxes import fit_convex
from standoff.kernels.trees.elements import as_body
from standoff.kernels.trees.query import TreeQuery, whole_bodies
from standoff.kernels.trees.rays import encloses
from standoff.kernels.trees.search import search

# Enough for the exact depth in a box, and for most of that in a round shape.
_ITERATIONS = 60
_SHARES = (0.999, 0.996, 0.99, 0.97, 0.93, 0.85, 0.7, 0.5, 0.3)  # of a hull, for the inner one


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
        if len(outline.hulls[i].inner):
            inner = _depth(outline.hulls[i].inner[0], body.root.box.centre, body.reach, work)
            outline.inner_radius = max(outline.inner_radius, inner)


@kernel
def shrink_into(body: Body, index: int, hull: Convex, inner: Convex, work: Workspace) -> bool:
    """Make `inner`, a copy of a closed surface's hull with points of its own, fit the surface.

    A convex set that meets no triangle, and has one point inside, is wholly inside.
    """
    solid, centre, points = body.parts[index], middle(hull), inner.terms[0].points
    task, answer, probe, part = local(Task), local(Answer), local(Body), local(Part)
    task.b_in_a, task.allowance = Frame(identity(), zero()), 2 * ALLOWANCE * body.reach
    task.tolerance, task.cutoff, task.max_iterations = 4 * task.allowance, 0.0, _ITERATIONS
    task.dimension, task.signed, task.must_answer, task.stop_at_hit = 3, False, False, True
    copy(part, solid)
    query, part.is_box = whole_bodies(body, as_body(part, probe), task, local(TreeQuery)), False
    query.root_a, query.root_b = solid.root, part.root
    if not encloses(solid, centre, task.allowance, work):
        return False
    for share in _SHARES:
        for i in range(len(points)):
            points[i] = share * hull.terms[0].points[i]
        inner.centre = centre + share * (hull.centre - centre)
        part.convex = inner
        part.convex.radius = -hull.radius  # so that the bare triangles are tested
        fit_convex(part.convex, part.root)
        search(query, work, answer)
        if answer.lower > 0:
            return True
    return False


@kernel
def bound_fixed(objects: Span[CollisionObject], fixed: Span[I32], bounds: Span[Bounds]) -> None:
    for i in range(len(fixed)):
        a = objects[fixed[i]]
        (x, y, z), half, more = a.box.axes, a.box.half, a.box.radius + 2 * ALLOWANCE * a.size
        extent = half.x * absolute(x) + half.y * absolute(y) + half.z * absolute(z)
        extent += Vec(more, more, more)
        bounds[fixed[i]].low, bounds[fixed[i]].high = a.box.centre - extent, a.box.centre + extent
