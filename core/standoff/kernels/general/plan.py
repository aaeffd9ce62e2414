"""Which solvers run, in what order, and for how long."""

import math

from standoff.kernels.basics.tables import CONVERGED, CUTOFF
from standoff.kernels.general.gilbert import gilbert
from standoff.kernels.general.nesmino import nesmino
from standoff.kernels.general.problem import body_at
from standoff.kernels.general.published import in_stages
from standoff.kernels.general.state import Plan, QueryState
from standoff.kernels.general.tables import AUTO, GILBERT, GJK, NESMINO
from standoff.kernels.general.wolfe import wolfe
from standoff.kernels.language import inline, kernel

# From benchmarks/methods.py. Above these dimensions GJK needs hundreds of steps, each dearer than
# the last, on sets that are close or overlap, while NESMINO's count hardly grows.
_GJK_ON_CURVES_UP_TO = 10
_GJK_ON_POLYTOPES_UP_TO = 50
# NESMINO seldom needs a tenth of this, even on thin sets. Past it, `auto` lets GJK finish.
_NESMINO_STEPS_PER_DIMENSION = 200


@kernel
def make_plan(state: QueryState, used: int) -> None:
    """For the chosen parts, on which the first solver has had `used` iterations already."""
    rules, plan, length, is_curved = state.rules, state.plan, 0, False
    for b in range(3 if len(state.gauge.ball.families) else 2):
        convex = body_at(state.problem, b).convex
        length += convex.length + (3 if convex.element_size == 3 else 0)
        is_curved |= convex.is_curved
    spanned = min(rules.dimension, length)
    most = _GJK_ON_CURVES_UP_TO if is_curved else _GJK_ON_POLYTOPES_UP_TO
    fastest = GJK if spanned <= most else NESMINO
    plan.first = plan.method = fastest if rules.method == AUTO else rules.method
    plan.first_left, plan.iterations = rules.caps[plan.first] - used, 0
    plan.fallback_left = rules.caps[GJK] if rules.fallback and plan.first != GJK else 0
    if rules.method == AUTO and plan.fallback_left:
        plan.first_left = min(plan.first_left, _NESMINO_STEPS_PER_DIMENSION * spanned)


@inline
def is_spent(plan: Plan) -> bool:
    return plan.first_left <= 0 and plan.fallback_left <= 0


@kernel
def _run(state: QueryState, method: int, cap: int) -> int:
    """Returns the iterations that it took."""
    problem, search, dual, schedule = state.problem, state.search, state.dual, state.rules.published
    search.max_iterations, search.iterations, search.idle, search.upper = cap, 0, 0, math.inf
    if method == GJK:
        wolfe(problem, search, state.corral)
    elif method == GILBERT:
        gilbert(problem, search, schedule.delta, dual.witness, dual.point)
    elif schedule.applies:
        in_stages(problem, search, schedule)
    else:
        nesmino(problem, search, dual)
    state.plan.method = method
    state.plan.iterations += search.iterations
    return search.iterations


@kernel
def follow_plan(state: QueryState, tolerance: float, share: float, cutoff: float) -> None:
    """Improve the search until the bounds that are reported are within tolerance + share·distance,
    or above the cutoff."""
    plan, search, allowance = state.plan, state.search, state.problem.allowance
    # Each bound is widened by the allowance, and settling the witness may cost part of another.
    search.tolerance = max(tolerance - 2.5 * allowance, allowance / 4)
    if state.rules.published.applies:
        search.tolerance = -math.inf
    search.share, search.cutoff = share, cutoff + state.problem.radius + 2 * allowance
    if plan.first_left > 0:
        plan.first_left -= _run(state, plan.first, plan.first_left)
        if search.status in (CONVERGED, CUTOFF):
            return
    if plan.fallback_left > 0:
        plan.fallback_left -= _run(state, GJK, plan.fallback_left)
