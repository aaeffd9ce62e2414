"""NESMINO: Nesterov's fast gradient method on a smoothed dual, here with a moving centre.

The least of ½‖z‖² over Q is the greatest of min v·q − ½‖v‖² over v. Adding μᵢ/2·‖xᵢ − cᵢ‖² inside
the minimum makes it smooth: its witnesses become the projections xᵢ = P(cᵢ − Aᵢᵀv/μᵢ), and the
gradient of its negative is v − z, where z is their image. The paper keeps c = 0 and sends μ to 0,
which makes each stage slower than the last. Here each stage ends by moving c to x. That is a
proximal step on the primal, so it converges for any μ, and μ is free to suit the problem.

`step` is 1/μ for a summand with columns of unit length, so it has no unit. Nor has any constant
below: they steer the speed alone, since the bounds hold for any v and x.
"""

import math

from standoff.kernels.general.dual import Dual, evaluate
from standoff.kernels.general.problem import Problem, image
from standoff.kernels.general.search import SolverState, settle
from standoff.kernels.general.thin import quasi_newton
from standoff.kernels.general.vectors import assign, clear, norm
from standoff.kernels.language import inline, kernel, vectorised

# A stage ends when its error is small beside that at its start, or beside how far x has moved.
_SLOPE_FALLS_TO = 0.1
_BOLD, _CAREFUL = 2.0, 0.25  # bold stages are faster, but can circle a thin hull
_CIRCLING = 100  # iterations in which neither bound moved
_LONGEST_STAGE = 30
# The step falls after a slow stage, and rises while x creeps along a face at an even speed.
_SLOW_STAGE, _STEP_FALLS_BY = 10, 4.0
_EVEN_SPEED, _STEP_RISES_BY = 0.5, 2.0
_MOST_OVERSHOOT = 1e2  # in widths of the set; a projection from farther away loses digits
_ROUNDING = 2.0**-48  # of a projection, as a share of the set's width
# The Lipschitz constant is measured, as only the faces in play count, not the whole of ‖Aᵢ‖².
_MARGIN = 1.2  # without it, the iterates swing on the edge of stability
_FORGETTING = 0.97  # at each stage, so that it can fall again
_THIN_AFTER = 200  # iterations, plus one for each dimension; few sets need so many unless thin
_PATIENCE = 2000  # momentum can carry both bounds past their best for some hundreds of steps


@vectorised
def _take_gradient(dual: Dual) -> tuple[float, float, float]:
    """Returns its length, how fast it changed in the last move, and gradient·momentum."""
    gradient, ahead, point = dual.gradient, dual.ahead, dual.point
    move, momentum = dual.move, dual.momentum
    square, changed, moved, climb = 0.0, 0.0, 0.0, 0.0
    for i in range(len(gradient)):
        new = ahead[i] - point[i]
        square, changed = square + new * new, changed + (new - gradient[i]) ** 2
        moved, climb = moved + move[i] * move[i], climb + new * momentum[i]
        gradient[i] = new
    return math.sqrt(square), math.sqrt(changed / moved) if moved > 0 else 0.0, climb


@inline
def _descend(dual: Dual, lipschitz: float, is_uphill: bool) -> None:
    """A fast gradient step for modulus 1. Momentum that points uphill is dropped."""
    gradient, ahead, move, momentum = dual.gradient, dual.ahead, dual.move, dual.momentum
    root, pace = math.sqrt(lipschitz), 1 / lipschitz
    beta = (root - 1) / (root + 1)
    kept = 0.0 if is_uphill else beta
    for i in range(len(gradient)):
        momentum[i] = kept * momentum[i] - beta * pace * gradient[i]
        move[i] = momentum[i] - pace * gradient[i]
        ahead[i] += move[i]


@inline
def _step_factor(
    search: SolverState, step: float, size: float, age: int, is_creeping: bool
) -> float:
    """What to multiply the step by, after a stage of `age` iterations.

    Projections start about `push` from the centre, and are rounded by an ulp of `size`. That blurs
    v's direction by ulp/push, and the lower bound by `size` times as much.
    """
    push = step * search.upper
    may_rise = push < _MOST_OVERSHOOT * size
    is_blurred = _ROUNDING * size * size > push * (search.tolerance + search.share * search.upper)
    if is_blurred and age == _LONGEST_STAGE:
        return _STEP_RISES_BY if may_rise else 1.0
    if age >= _SLOW_STAGE:
        return 1 / _STEP_FALLS_BY
    return _STEP_RISES_BY if is_creeping and may_rise else 1.0


@kernel
def nesmino(problem: Problem, search: SolverState, dual: Dual) -> None:
    size = problem.size
    clear(dual.momentum)
    assign(dual.centre, 1.0, search.witness)
    image(problem, search.witness, search.point)
    search.upper = norm(search.point)
    assign(dual.ahead, search.upper, search.normal)
    step = size / max(search.upper, size, search.tolerance)
    lipschitz, first_slope, last_speed, age = 1 + step / 2, 0.0, 0.0, 0
    for _ in range(search.max_iterations):
        is_over, travel = evaluate(problem, search, dual, step, _PATIENCE)
        if is_over:
            break
        if search.iterations == _THIN_AFTER + len(dual.point) and len(dual.inverse):
            quasi_newton(problem, search, dual, step, lipschitz)
            break

        slope, curvature, climb = _take_gradient(dual)
        if age == 0:  # the gradient changed with the centre too
            first_slope = slope
        else:
            lipschitz = max(lipschitz, _MARGIN * curvature)
        _descend(dual, lipschitz, climb > 0)
        age += 1

        is_solved = slope <= _SLOPE_FALLS_TO * first_slope
        per_travel = _BOLD if search.idle < _CIRCLING else _CAREFUL
        has_moved = slope * math.sqrt(step) <= per_travel * travel
        if is_solved or has_moved or age == _LONGEST_STAGE:
            assign(dual.centre, 1.0, dual.witness)
            speed = travel / step if step else 0.0
            factor = _step_factor(search, step, size, age, speed >= _EVEN_SPEED * last_speed)
            step, last_speed, age = factor * step, speed, 0
            lipschitz = 1 + (lipschitz - 1) * factor * _FORGETTING
    settle(problem, search, dual.witness)
