"""The nearest pair of convex parts of two shapes, in any dimension and norm.

Their trees are searched depth first, the nearer child first. A pair of nodes is skipped by the
balls around them, or by their gap along the normal of the best pair so far.
"""

import math

from standoff.kernels.basics.tables import MAX_ITERATIONS, STALLED
from standoff.kernels.general.pair import solve_chosen, unit_ball_reach
from standoff.kernels.general.problem import (
    PosedFamily,
    allowance_for,
    choose,
    reach_of,
    turn,
    turn_back,
)
from standoff.kernels.general.state import QueryState, swap
from standoff.kernels.general.tables import ShapeTable
from standoff.kernels.general.vectors import Reals, blend, dot, p_norm, row
from standoff.kernels.language import Struct, inline, kernel, local

# Shares of the tolerance. Pairs are solved more closely than others are skipped, so that a tie
# with the best is skipped.
_SOLVED_TO, _SKIPPED_WITHIN = 0.5, 0.75


class _Side(Struct):
    """A shape's view of the best normal, and the last of its nodes that was measured along it."""

    inward: Reals  # the normal or its opposite, in the shape's frame
    node: int
    height: float


@kernel
def _choose(state: QueryState, shape: ShapeTable, body: PosedFamily, index: int) -> None:
    node = shape.nodes[index]
    choose(state.problem, body, shape.families[node.family], node.family, node.element)


@kernel
def _height(
    state: QueryState, shape: ShapeTable, body: PosedFamily, side: _Side, index: int
) -> float:
    """The least of ±normal·x over a node, with the sign that the body has in b − a."""
    if side.node != index:
        node, normal, n = shape.nodes[index], state.best.normal, len(side.inward)
        if node.second:
            box = row(shape.boxes, index, 2 * n)
            height = body.factor * dot(normal, body.position) + dot(side.inward, box) - node.radius
            for j in range(n):
                height -= abs(side.inward[j]) * box[n + j]
        else:
            _choose(state, shape, body, index)
            height = body.factor * dot(normal, body.centre) - body.convex.radius - body.convex.error
            height -= reach_of(state.problem, body, -body.factor, normal, state.corral.far)
            state.search.work.work_left -= int(body.convex.work)
        side.node, side.height = index, height
    return side.height


@kernel
def _between_balls(state: QueryState, i: int, j: int, rounding: float) -> float:
    a, b, gauge, n = state.problem.a, state.problem.b, state.gauge, len(state.vector)
    span, other = state.vector, state.problem.turned
    turn(b, row(state.b.boxes, j, 2 * n)[:n], span)
    turn(a, row(state.a.boxes, i, 2 * n)[:n], other)
    blend(span, 1.0, -1.0, other)
    blend(span, 1.0, 1.0, b.position)
    blend(span, 1.0, -1.0, a.position)
    widening = math.sqrt(n) if gauge.p == 1 else 1.0  # the p-norm's radius of the Euclidean ball
    radii = state.a.nodes[i].girth + state.b.nodes[j].girth + rounding
    return (p_norm(span, gauge.p) - widening * radii) / gauge.outer


@inline
def _rounding(state: QueryState) -> float:
    magnitude, summed = state.problem.a.distance + state.problem.b.distance, 2 * len(state.vector)
    for shape in (state.a, state.b):
        largest, most = 0.0, 0
        for i in range(len(shape.families)):
            largest = max(largest, shape.families[i].magnitude)
            most = max(most, shape.families[i].terms)
        magnitude, summed = magnitude + largest, summed + most
    return allowance_for(magnitude, summed)


@kernel
def nearest_pair(state: QueryState, tolerance: float, cutoff: float) -> None:
    """Leaves that pair chosen and in `state.found`, with a lower bound that holds for all."""
    a, b, found, best = state.problem.a, state.problem.b, state.found, state.best
    work, side_a, side_b, n = state.search.work, local(_Side), local(_Side), len(state.vector)
    side_a.inward, side_b.inward = state.inward[:n], state.inward[n:]
    rounding, cost = _rounding(state), 1 + (20 * n + len(a.rotation) + len(b.rotation)) // 200
    # A pair whose lower bound is above `enough` need not be solved.
    lower = enough = best_cutoff = best.upper = reach = math.inf
    iterations, status, best_a, best_b, traced = 0, STALLED, -1, -1, 0
    stack, count = work.pending, 2
    stack[0] = stack[1] = 0
    while count:
        count -= 2
        i, j = int(stack[count]), int(stack[count + 1])
        node_a, node_b = state.a.nodes[i], state.b.nodes[j]
        work.work_left -= cost
        if best_a >= 0:
            bound = _between_balls(state, i, j, rounding)
            if bound <= enough:
                gap = _height(state, state.a, a, side_a, i) + _height(state, state.b, b, side_b, j)
                bound = max(bound, (gap - rounding) / reach)
            if max(bound, 0.0) > enough or work.work_left < 0:
                lower = min(lower, bound)
                continue
        if node_a.second or node_b.second:
            splits_a = node_b.second == 0 or (node_a.second > 0 and node_a.girth >= node_b.girth)
            near = (i + 1, j) if splits_a else (i, j + 1)
            far = (node_a.second, j) if splits_a else (i, node_b.second)
            if _between_balls(state, far[0], far[1], 0.0) < _between_balls(
                state, near[0], near[1], 0.0
            ):
                near, far = far, near
            stack[count], stack[count + 1] = far
            stack[count + 2], stack[count + 3] = near
            count += 4
            continue

        _choose(state, state.a, a, i)
        _choose(state, state.b, b, j)
        solve_chosen(state, _SOLVED_TO * tolerance, min(enough, cutoff), 0, False)
        lower, iterations = min(lower, found.lower), iterations + found.iterations
        status = MAX_ITERATIONS if found.status == MAX_ITERATIONS else status
        if found.upper < best.upper:
            swap(found, best)
            best_a, best_b = i, j
            best_cutoff, traced = min(enough, cutoff), state.search.trace.count
            enough = min(best.upper - _SKIPPED_WITHIN * tolerance, cutoff)
            reach = unit_ball_reach(state, best.normal, state.corral.far)
            turn_back(a, -1.0, best.normal, side_a.inward)
            turn_back(b, 1.0, best.normal, side_b.inward)
            side_a.node = side_b.node = -1

    _choose(state, state.a, a, best_a)
    _choose(state, state.b, b, best_b)
    if len(state.search.trace.rows):  # later pairs have written over the best one's
        solve_chosen(state, _SOLVED_TO * tolerance, best_cutoff, 0, False)
    swap(found, best)
    found.lower, found.iterations, found.status = lower, iterations, status
    state.search.trace.count = traced
