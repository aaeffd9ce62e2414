"""NESMINO's stages by quasi-Newton steps, for sets that are far thinner one way than another.

Along an axis that is σ of a set's width, a stage moves the witness only if the step is about 1/σ².
The dual's curvature then ranges from 1 to 1/σ², and a fast gradient method needs about 1/σ
iterations for each digit. BFGS learns that curvature, so its count hardly depends on σ. The dual,
the projections and the bounds are the same, and the constants steer the speed alone.
"""

import math

from standoff.kernels.general.dual import Dual, evaluate
from standoff.kernels.general.problem import Problem
from standoff.kernels.general.search import SolverState
from standoff.kernels.general.vectors import Reals, assign, blend, clear, dot, dot_rows, norm, row
from standoff.kernels.language import kernel

# A line search ends once the slope is between these shares of what it was. It takes no values,
# whose differences would be lost in rounding.
_STILL_FALLING, _RISING = 0.9, -0.5
_MOST_TRIALS = 40
_GROWTH = 4.0  # of a trial that was too short, and of the step while x creeps
# A stage ends as it does for the fast gradient method, but later, since digits are now cheap.
_SLOPE_FALLS_TO, _PER_TRAVEL = 0.01, 0.25
_EVEN_SPEED = 0.25
_MOST_OVERSHOOT = 1e8  # in widths of the set; a projection from there keeps half of its digits
_LEAST_STEP = 1e-6
_PATIENCE = 2000
_WORK_PER_ENTRY = 0.015  # of the Hessian, which a step passes over four times


@kernel
def _forget(inverse: Reals, n: int, curvature: float) -> None:
    clear(inverse)
    for i in range(n):
        inverse[i * n + i] = 1 / curvature


@kernel
def _learn(inverse: Reals, move: Reals, change: Reals, spare: Reals) -> None:
    """The BFGS update, after which the inverse Hessian maps the gradient's change to the move."""
    product = dot(move, change)
    if product > 0:
        dot_rows(spare, inverse, change)
        blend(spare, -1 / product, (1 + dot(spare, change) / product) / (2 * product), move)
        for i in range(len(move)):
            blend(row(inverse, i, len(move)), 1.0, move[i], spare)
            blend(row(inverse, i, len(move)), 1.0, spare[i], move)


@kernel
def _along_the_line(
    problem: Problem, search: SolverState, dual: Dual, step: float
) -> tuple[bool, float, float]:
    """Move v by a multiple of `dual.move`. Returns whether the search is over, that multiple or 0
    if none would do, and x's way from c."""
    first = dot(dual.move, dual.gradient)
    short, long, at_short, at_long, t, taken, travel = 0.0, math.inf, 1.0, 0.0, 1.0, 0.0, 0.0
    for _ in range(_MOST_TRIALS if first < 0 else 0):
        blend(dual.ahead, 1.0, t - taken, dual.move)
        is_over, travel = evaluate(problem, search, dual, step, _PATIENCE)
        assign(dual.spare, 1.0, dual.ahead)
        blend(dual.spare, 1.0, -1.0, dual.point)
        slope, taken = dot(dual.move, dual.spare) / first, t
        if is_over or _RISING <= slope <= _STILL_FALLING:
            return is_over, t, travel
        if slope > 0:
            short, at_short = t, slope
        else:
            long, at_long = t, slope
        # The secant's root, kept off the ends: the slope is nearly a staircase.
        share = min(max(at_short / (at_short - at_long), 0.2 if short else 0.01), 0.8)
        t = _GROWTH * t if long == math.inf else short + share * (long - short)
    return False, 0.0, travel


@kernel
def quasi_newton(
    problem: Problem, search: SolverState, dual: Dual, step: float, curvature: float
) -> None:
    """Carry on from the dual's c and v."""
    gradient, move, n, last_speed = dual.gradient, dual.move, len(dual.gradient), 0.0
    _forget(dual.inverse, n, curvature)
    while not evaluate(problem, search, dual, step, _PATIENCE)[0]:
        assign(gradient, 1.0, dual.ahead)
        blend(gradient, 1.0, -1.0, dual.point)
        enough = _SLOPE_FALLS_TO * norm(gradient)
        while True:
            dot_rows(move, dual.inverse, gradient)
            assign(move, -1.0, move)
            search.work.work_left -= int(_WORK_PER_ENTRY * n * n)
            is_over, t, travel = _along_the_line(problem, search, dual, step)
            if is_over:
                return
            if t == 0:
                break
            assign(move, t, move)
            blend(gradient, -1.0, 1.0, dual.spare)
            _learn(dual.inverse, move, gradient, dual.momentum)
            assign(gradient, 1.0, dual.spare)
            if norm(gradient) <= max(enough, _PER_TRAVEL * travel / math.sqrt(step)):
                break

        assign(dual.centre, 1.0, dual.witness)
        speed, may_rise = travel / step, step * search.upper < _MOST_OVERSHOOT * problem.size
        if t == 0:  # rounding has blurred the slope, and a shorter step rounds less
            step = max(step / _GROWTH, _LEAST_STEP)
            _forget(dual.inverse, n, 1 + step)
        elif may_rise and speed >= _EVEN_SPEED * last_speed:
            step *= _GROWTH
        last_speed = speed
