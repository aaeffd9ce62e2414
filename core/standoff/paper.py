"""NESMINO and Gilbert's method exactly as Qin and An publish them, for study and comparison.

X. Qin and N. T. An, "Smoothing algorithms for computing the projection onto a Minkowski sum of
convex sets". Both functions project the origin onto a convex shape, and stop by the paper's rules,
which bound no error. The result still has true bounds: its status is `converged` where they are
within the default tolerance, and `stalled` where the rule stopped the method short of that.
"""

from __future__ import annotations

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput, located
from standoff.geometry.general.parts import Parts
from standoff.kernels.general import published
from standoff.kernels.general.tables import Schedule
from standoff.kernels.language import Table
from standoff.model.numbers import ArrayOf
from standoff.model.options import Method, Options
from standoff.model.results import SOLVERS, Result
from standoff.model.shape import Shape
from standoff.model.shapes import Point
from standoff.pairs.general.answers import one_answer
from standoff.pairs.general.query import EUCLIDEAN, Operand, PairQuery, operand, rules_for

__all__ = ["gilbert", "nesmino"]

_MOST_ITERATIONS = 1_000_000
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

    Args:
        shape: a convex shape, onto which the origin is projected.
        mu: the one smoothing parameter. Without it, the next three give a schedule.
        mu0, sigma, mu_star: run for μ = mu0, sigma·mu0, … down to `mu_star`, each time from where
            the last run ended.
        epsilon: the gradient at which a run ends.
        max_iterations: the cap.
        history: keep the bounds and the point at each iteration.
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
    body = _prepare(shape)
    summands = body.parts.families[0].summands.values()
    matrices = (summand.columns for summand in summands)
    squares = sum(np.linalg.norm(m, 2 if m.ndim == 2 else math.inf) ** 2 for m in matrices)
    schedule = Table(
        Schedule,
        stages=stages,
        mu0=mu0,
        sigma=sigma,
        epsilon=epsilon,
        squared_norms=squares,
        vectors=np.zeros((published.VECTORS, _dimension(body))),
        witnesses=np.zeros((published.WITNESSES, sum(len(each.size) for each in summands))),
    )
    return _solve(body, "nesmino", max_iterations, schedule, history)


def gilbert(
    shape: Shape,
    *,
    start: ArrayLike | None = None,
    delta: float = 1e-4,
    max_iterations: int = _MOST_ITERATIONS,
    history: bool = False,
) -> Result:
    """Gilbert's method, until its point z has z·z − min z·q ≤ `delta` over the shape.

    Args:
        shape: a convex shape, onto which the origin is projected.
        start: a point of the shape, or by default a support point.
        delta: in the shape's unit, squared.
        max_iterations: the cap.
        history: keep each step. Row k is the point after k steps.
    """
    _require_positive(delta=delta)
    _require_count(max_iterations)
    body, schedule = _prepare(shape), Table(Schedule, delta=delta)
    if start is not None:
        with located("start"):
            schedule.set(0, start=_on_shape(start, body))
    return _solve(body, "gilbert", max_iterations, schedule, history)


def _prepare(shape: Shape) -> Operand:
    with located("shape"):
        if not isinstance(shape, Shape):
            raise InvalidInput(f"must be a shape, not {type(shape).__name__}")
        parts = Parts(shape, shape.dimension or 3, published=True)
        if not parts.is_convex:
            raise InvalidInput("must be convex: no union, cloud or mesh in several parts")
    return operand(parts, [shape.pose])


def _dimension(body: Operand) -> int:
    return len(body.parts.families[0].centre)


def _from_point(point: Array, body: Operand, options: Options) -> PairQuery:
    n = len(point)
    return PairQuery(
        operand(Parts(Point(point), n), []), body, EUCLIDEAN, rules_for(options, n, False)
    )


def _on_shape(start: ArrayLike, body: Operand) -> Array:
    point: Array = ArrayOf(1, length=_dimension(body)).validate(start)
    near = _ON_THE_SHAPE * body.parts.families[0].reach
    found = one_answer(_from_point(point, body, Options(method="gjk")._replace(tolerance=near / 2)))
    if found.lower_bound > near:
        raise InvalidInput(f"must be a point of the shape, but is {found.distance:.3g} outside")
    return point


def _solve(body: Operand, method: Method, cap: int, schedule: Table, history: bool) -> Result:
    query = _from_point(np.zeros(_dimension(body)), body, Options(method=method, fallback=False))
    query.rules.table.rows["caps"][0, SOLVERS.index(method)] = cap
    schedule.set(0, applies=True)
    query.rules.table.set(0, published=schedule)
    return one_answer(query, history)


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
