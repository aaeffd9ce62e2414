"""The distance between two convex parts, in any norm."""

import math

from standoff.kernels.basics.tables import MAX_ITERATIONS
from standoff.kernels.general.plan import follow_plan, is_spent, make_plan
from standoff.kernels.general.problem import add_body, allowance_for, assemble, lowest, reach_of
from standoff.kernels.general.published import start_at
from standoff.kernels.general.search import note
from standoff.kernels.general.state import Found, QueryState, swap
from standoff.kernels.general.tables import GJK
from standoff.kernels.general.vectors import Reals, assign, blend, clear, dot, norm, p_norm
from standoff.kernels.language import kernel

# A Newton step from bounds this close gains about a digit, and costs far less than an exact one.
_ROUGHLY = 0.1
# Each step shrinks φ(t)·φ′(t) about fourfold or more, so this outlasts the digits of a float.
_MOST_NEWTON_STEPS = 200


@kernel
def unit_ball_reach(state: QueryState, normal: Reals, witness: Reals) -> float:
    """At least the greatest of normal·f over the norm's unit ball, and its witness."""
    if len(state.gauge.ball.families) == 0:
        return 1.0
    ball = state.problem.ball
    convex = ball.convex
    allowance = allowance_for(convex.magnitude + ball.distance, len(normal) + convex.terms)
    reach = dot(normal, ball.centre) + reach_of(state.problem, ball, 1.0, normal, witness)
    return reach + convex.radius + (allowance + convex.error)


@kernel
def _record(state: QueryState, found: Found) -> None:
    """What the search proves, in the Euclidean norm."""
    problem, search = state.problem, state.search
    length, radius, allowance = norm(search.point), problem.radius, problem.allowance
    found.distance, found.allowance = max(length - radius, 0.0), allowance
    found.lower, found.upper = search.lower - radius - allowance, found.distance + allowance
    assign(found.witness, 1.0, search.witness)
    assign(found.normal, 1.0, search.normal)
    assign(found.bulge, -1 / max(length, radius, allowance), search.point)
    for body, point in ((problem.a, found.point_a), (problem.b, found.point_b)):
        assign(point, body.factor * body.convex.radius, found.bulge)
        add_body(problem, body, 1.0, search.witness, point)
        blend(point, 1.0, 1.0, body.centre)


@kernel
def _minimal_time(state: QueryState, tolerance: float, cutoff: float) -> None:
    """The least t at which Q = b − a meets tF.

    φ(t) = dist(0, Q − tF) is convex and falls. With n its normal at t, Newton's step leads to
    min n·q / max n·f, which is a lower bound whatever n is. And q − tf = z puts q in
    (t + ‖z‖/r)·F, where r is F's inner radius: that is the upper bound.
    """
    problem, search, gauge = state.problem, state.search, state.gauge
    best, trial, span, spare = state.found, state.trial, state.vector, state.corral.far
    margin, allowance = problem.radius + problem.allowance, problem.allowance / gauge.inner
    t = max((search.lower - margin) / unit_ball_reach(state, search.normal, search.witness), 0.0)
    assign(state.proof, 1.0, search.normal)
    best.upper = math.inf
    for _ in range(_MOST_NEWTON_STEPS):
        assemble(problem, t)
        search.lower = -math.inf
        follow_plan(state, tolerance * gauge.inner / 2, _ROUGHLY, math.inf)
        _record(state, trial)
        assign(span, 1.0, trial.point_b)
        blend(span, 1.0, -1.0, trial.point_a)
        if gauge.p == 2:
            trial.distance = t + trial.distance / gauge.inner
            trial.upper = t + trial.upper / gauge.inner
        else:
            trial.distance = p_norm(span, gauge.p)
            trial.upper = trial.distance + allowance
        if trial.upper < best.upper:
            swap(trial, best)

        assemble(problem, 0.0)
        reach = unit_ball_reach(state, search.normal, spare if t else search.witness)
        before, t = t, max(t, (lowest(problem, search.normal, spare) - margin) / reach)
        if t > before:
            assign(state.proof, 1.0, search.normal)
        note(search.trace, t, best.upper, 1.0, span)
        is_met = best.upper - t <= tolerance or t > cutoff
        if is_met or t == before or is_spent(state.plan) or search.work.work_left < 0:
            break
    best.lower, best.allowance = t, allowance
    assign(best.normal, 1.0, state.proof)
    if is_spent(state.plan):
        search.status = MAX_ITERATIONS


@kernel
def solve_chosen(
    state: QueryState, tolerance: float, cutoff: float, used: int, is_warm: bool
) -> None:
    """Solve the chosen parts into `state.found`, with `used` iterations off the first cap.

    It starts from the lowest point along the line between their centres, or if it is warm from the
    last search's witness and normal.
    """
    problem, search, found, rules = state.problem, state.search, state.found, state.rules
    assemble(problem, 0.0)
    make_plan(state, used)
    if len(rules.published.start):
        lowest(problem, rules.published.start, search.witness)
        start_at(problem, search, state.corral, rules.published.start, rules.caps[GJK])
    if not is_warm:
        length = norm(problem.offset)
        if length > problem.allowance:
            assign(search.normal, 1 / length, problem.offset)
        else:
            clear(search.normal)
            search.normal[0] = 1.0
    has_witness = is_warm or len(rules.published.start) > 0
    search.lower = lowest(
        problem, search.normal, state.corral.far if has_witness else search.witness
    )
    search.work.work_left -= 3 * problem.work  # this step, and the last ones
    search.trace.count, search.is_traced = 0, len(state.gauge.ball.families) == 0
    if len(state.gauge.ball.families):
        _minimal_time(state, tolerance, cutoff)
    else:
        follow_plan(state, tolerance, 0.0, cutoff)
        _record(state, found)
    found.status, found.method = search.status, state.plan.method
    found.iterations = state.plan.iterations
