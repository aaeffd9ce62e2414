"""NESMINO and Gilbert's method exactly as Qin and An publish them, for study and comparison.

X. Qin and N. T. An, "Smoothing algorithms for computing the projection onto a Minkowski sum of
convex sets". Both functions project the origin onto a convex shape, and stop by the paper's rules,
which bound no error. The result still has true bounds: its status is `converged` where they are
within the default tolerance, and `stalled` where the rule stopped the method short of that.
"""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput, located
from standoff.geometry.flatten import flatten
from standoff.geometry.general.convex import Convex, Frame, Placed
from standoff.geometry.pieces import elements_of
from standoff.model.numbers import ArrayOf
from standoff.model.options import MAX_ITERATIONS, TOLERANCE
from standoff.model.results import Result, Solver
from standoff.model.shape import Shape
from standoff.model.shapes import Point
from standoff.pairs.general import solvers
from standoff.pairs.general.answer import Answer, difference
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.published import nesmino_in_stages

__all__ = ["gilbert", "nesmino"]

_MOST_ITERATIONS = 1_000_000
_OWN_RULE = solvers.Goal(tolerance=0.0)
# 100·0.1⁵ is not quite 1e-3 in floating point.
_NEARLY_WHOLE = 1e-9
# A start that was typed to nine digits of the shape's size counts as being on it.
_ON_THE_SHAPE = 1e-9


def nesmino(
    shape: Shape,
    *,
    mu: float | None = None,
    mu0: float = 100.0,
    sigma: float = 0.1,
    mu_star: float = 1e-3,
    epsilon: float = 1e-3,
    max_iterations: int = _MOST_ITERATIONS,
    history: bool = False,
) -> Result:
    """NESMINO from u = 0, until the smoothed dual's gradient is at most `epsilon`.

    With `mu`, that is the one smoothing parameter. Without, it runs for μ = mu0, sigma·mu0, … down
    to `mu_star`, each time from where it last ended.
    """
    _require_positive(mu0=mu0, sigma=sigma, mu_star=mu_star, epsilon=epsilon)
    _require_count(max_iterations)
    if sigma >= 1:
        raise InvalidInput(f"must be less than 1, not {sigma}", ["sigma"])
    if mu is None:
        stages = 1 + max(math.ceil(math.log(mu_star / mu0, sigma) - _NEARLY_WHOLE), 0)
    else:
        _require_positive(mu=mu)
        mu0, stages = mu, 1
    origin, body, warnings = _prepare(shape)
    matrices = (summand.columns for summand in body.convex.summands.values())
    squares = sum(np.linalg.norm(m, 2 if m.ndim == 2 else math.inf) ** 2 for m in matrices)
    problem = difference(origin, body)
    start = solvers.first_guess(problem)
    method = nesmino_in_stages(mu0, sigma, stages, epsilon, float(squares))
    state = solvers.run(method, problem, start, _OWN_RULE, max_iterations, history)
    return _result(origin, body, state, "nesmino", warnings)


def gilbert(
    shape: Shape,
    *,
    start: ArrayLike | None = None,
    delta: float = 1e-4,
    max_iterations: int = _MOST_ITERATIONS,
    history: bool = False,
) -> Result:
    """Gilbert's method, until its point z has z·z − min z·q ≤ `delta` over the shape.

    `start` is a point of the shape, or by default a support point. Row k of the history is the
    point after k steps.
    """
    _require_positive(delta=delta)
    _require_count(max_iterations)
    origin, body, warnings = _prepare(shape)
    problem = difference(origin, body)
    first = solvers.first_guess(problem)
    if start is not None:
        with located("start"):
            first.witness = _witness_of(start, body)
    method = solvers.gilbert_until(delta)
    state = solvers.run(method, problem, first, _OWN_RULE, max_iterations, history)
    return _result(origin, body, state, "gilbert", warnings)


def _prepare(shape: Shape) -> tuple[Placed, Placed, list[str]]:
    """The origin, the shape, and its warnings."""
    with located("shape"):
        if not isinstance(shape, Shape):
            raise InvalidInput(f"must be a shape, not {type(shape).__name__}")
        n = shape.dimension or 3
        flat = flatten(shape, n)
        if len(flat.pieces) > 1 or elements_of(flat.pieces[0]):
            raise InvalidInput("must be convex: no union, cloud or mesh in several parts")
        pose = shape.pose.matrix if shape.pose and shape.pose.dimension else None
        body = Placed(Convex(flat.pieces[0], n, published=True), Frame.of(pose))
    origin = Convex(flatten(Point(np.zeros(n)), n).pieces[0], n)
    return Placed(origin, Frame()), body, flat.warnings


def _witness_of(point: ArrayLike, body: Placed) -> Array:
    """A point of each summand, such that they add up to `point`."""
    problem = Problem([(1.0, body)], -ArrayOf(1, length=len(body.convex.centre)).validate(point))
    start, goal = solvers.first_guess(problem), solvers.Goal(problem.allowance)
    state = solvers.run(solvers.METHODS["gjk"], problem, start, goal, MAX_ITERATIONS["gjk"])
    if state.lower > _ON_THE_SHAPE * body.convex.reach:
        raise InvalidInput(f"must be a point of the shape, but is {state.distance:.3g} outside")
    return state.witness


def _result(
    origin: Placed, body: Placed, state: solvers.State, method: Solver, warnings: list[str]
) -> Result:
    answer = Answer(origin, body, state, method, allowance=state.upper - state.distance)
    return answer.result(signed=False, tolerance=TOLERANCE, cutoff=math.inf, warnings=warnings)


def _require_positive(**values: object) -> None:
    for name, value in values.items():
        if not (isinstance(value, Real) and 1 / LARGEST <= float(value) <= LARGEST):
            msg = f"must be a number from {1 / LARGEST:g} to {LARGEST:g}, not {value!r}"
            raise InvalidInput(msg, [name])


def _require_count(value: object) -> None:
    if not (isinstance(value, Integral) and 1 <= int(value) <= 10**9):
        raise InvalidInput(
            f"must be a whole number from 1 to 10⁹, not {value!r}", ["max_iterations"]
        )
