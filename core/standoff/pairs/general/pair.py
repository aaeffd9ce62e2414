"""The distance between two convex pieces, in any norm."""

import math
from dataclasses import replace

import numpy as np

from standoff.geometry.general.convex import Placed
from standoff.model.options import Options
from standoff.model.results import History
from standoff.pairs.general.answer import Answer, difference
from standoff.pairs.general.gauge import Gauge
from standoff.pairs.general.plan import Plan
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.solvers import Goal, first_guess

# A Newton step from bounds this close gains about a digit, and costs far less than an exact one.
_ROUGHLY = 0.1
# Each step shrinks φ(t)·φ′(t) about fourfold or more, so this outlasts the digits of a float.
_MOST_NEWTON_STEPS = 200


def between(
    a: Placed, b: Placed, gauge: Gauge | None, options: Options, goal: Goal, history: bool
) -> Answer:
    """`gauge` is None for the Euclidean norm."""
    problem = difference(a, b)
    plan = Plan(options, [a.convex, b.convex, *([gauge.ball.convex] if gauge else [])])
    if gauge is not None:
        return _minimal_time(a, b, problem, gauge, plan, goal, history)
    state = plan.solve(problem, first_guess(problem), goal, history)
    return Answer(a, b, replace(state, iterations=plan.iterations), plan.method, problem.allowance)


def _minimal_time(
    a: Placed, b: Placed, plain: Problem, gauge: Gauge, plan: Plan, goal: Goal, history: bool
) -> Answer:
    """The least t at which Q = b − a meets tF.

    φ(t) = dist(0, Q − tF) is convex and falls. With n its normal at t, Newton's step leads to
    min n·q / max n·f, which is a lower bound whatever n is. And q − tf = z puts q in
    (t + ‖z‖/r)·F, where r is F's inner radius: that is the upper bound.
    """
    state = first_guess(plain)
    reach, on_ball = gauge.support(state.normal)
    t, normal = max(state.lower / reach, 0.0), state.normal
    step_goal = Goal(goal.tolerance * gauge.inner / 2, share=_ROUGHLY)
    best = Answer(a, b, state, plan.method, plain.allowance / gauge.inner)
    rows = []
    for _ in range(_MOST_NEWTON_STEPS):
        problem = Problem([(1.0, b), (-1.0, a), (-t, gauge.ball)]) if t else plain
        if len(state.witness) < problem.length:
            state.witness = np.concatenate([state.witness, on_ball])
        state = plan.solve(problem, replace(state, lower=-math.inf), step_goal)

        point_a, point_b = replace(best, state=state).points()
        if gauge.p == 2:
            distance, upper = t + state.distance / gauge.inner, t + state.upper / gauge.inner
        else:
            distance = float(np.linalg.norm(point_b - point_a, gauge.p))
            upper = distance + best.allowance
        if upper < best.state.upper:
            best = replace(best, state=replace(state, distance=distance, upper=upper))

        reach, on_ball = gauge.support(state.normal)
        before, t = t, max(t, plain.gap(state.normal) / reach)
        normal = state.normal if t > before else normal
        rows.append((t, best.state.upper, point_b - point_a))
        if (
            best.state.upper - t <= goal.tolerance
            or t > goal.cutoff
            or t == before
            or plan.is_spent
        ):
            break
    return replace(best, method=plan.method).with_state(
        lower=t,
        normal=normal,
        status="max_iterations" if plan.is_spent else state.status,
        iterations=plan.iterations,
        history=History(*map(np.array, zip(*rows, strict=True))) if history else None,
    )
