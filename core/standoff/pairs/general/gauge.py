"""A norm's unit ball F, with proved radii of balls inside it and around it."""

import math
from itertools import product

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.geometry.general.convex import PreparedFamily
from standoff.geometry.general.parts import Parts, parts_of
from standoff.kernels.general import sets, tables
from standoff.kernels.general.problem import allowance_for
from standoff.kernels.language import Table
from standoff.model import shapes
from standoff.model.frozen import digest
from standoff.model.options import Options
from standoff.model.pose import Pose
from standoff.model.shape import Shape
from standoff.pairs.general.answers import one_answer
from standoff.pairs.general.query import EUCLIDEAN, Gauge, Operand, PairQuery, operand, rules_for

_EPSILON = 2.0**-52
_NOT_AROUND = "the origin must be inside a norm's shape, and not on its boundary"


def gauge_of(norm: str | Shape, n: int) -> Gauge:
    key = "gauge", norm if isinstance(norm, str) else digest(norm), n
    return prepared.fetch(key, lambda: _prepare(norm, n), lambda made: made.table.nbytes)


def _gauge(ball: Operand, inner: float, outer: float, p: float) -> Gauge:
    table = Table(tables.GaugeTable, ball=ball.table, inner=inner, outer=outer, p=p)
    return Gauge(table, inner, outer, ball.parts.warnings)


def _prepare(norm: str | Shape, n: int) -> Gauge:
    if isinstance(norm, str):
        shape = shapes.L1Ball(1.0) if norm == "l1" else shapes.Box(np.full(n, 2.0))
        inner, p = (1 / math.sqrt(n), 1.0) if norm == "l1" else (1.0, math.inf)
        return _gauge(operand(Parts(shape, n), []), inner * (1 - 2 * _EPSILON), 1.0, p)
    if norm.dimension not in (None, n):
        msg = f"mixed dimensions: this is {norm.dimension}-D, but the shapes are {n}-D"
        raise InvalidInput(msg, type="dimension_mismatch")
    ball = operand(Parts(norm, n), [norm.pose])
    if not ball.parts.is_convex:
        raise InvalidInput(
            "a norm's shape must be convex: no union, cloud or mesh in several parts"
        )
    convex = ball.parts.families[0]
    centre, magnitude = convex.centre, convex.magnitude + float(ball.table.rows["distance"][0])
    if norm.pose and norm.pose.dimension:
        centre = norm.pose.matrix[:-1] @ np.append(centre, 1)
    allowance = allowance_for.run(magnitude, n + len(convex.piece)) + convex.error
    off_centre = float(np.linalg.norm(centre)) + allowance
    inner, outer = _around_centre(convex), off_centre + convex.reach
    # Where the origin is far from the centre, the closed form is too weak to be of use.
    inner = inner - off_centre if inner > 2 * off_centre else _by_probing(ball, n, outer, allowance)
    return _gauge(ball, inner, outer, 2.0)


def _around_centre(convex: PreparedFamily) -> float:
    """The radius of a ball about the set's centre that lies in it, by a closed form.

    Boxes, ellipsoids and cylinders hold the ellipsoid of their half sizes, and a sum of ellipsoids
    holds the one whose shape matrix is the sum of theirs. Other summands hold their own centres.
    """
    n = len(convex.centre)
    squares, axes = np.zeros(n), []
    for summand in convex.summands.values():
        is_diagonal = summand.columns.ndim == 1
        if summand.kind == sets.SIMPLEX and is_diagonal:
            return 0.0  # the one summand that is not centred
        if summand.kind in (sets.SIMPLEX, sets.CONE):
            continue
        size = summand.size / (math.sqrt(len(summand.size)) if summand.kind == sets.L1_BALL else 1)
        if is_diagonal:
            squares += (size * summand.columns) ** 2
        else:
            axes.append(size[:, None] * summand.columns)
    if not axes:
        return convex.radius + math.sqrt(squares.min())
    stacked = np.concatenate([np.diag(np.sqrt(squares)), *axes])
    limits.spend(stacked.size * n / 100)
    singular = np.linalg.svd(stacked, compute_uv=False)
    blur = len(stacked) * _EPSILON * singular[0]  # the backward error of the decomposition
    return convex.radius + max(float(singular[-1] - blur), 0.0)


def _by_probing(ball: Operand, n: int, outer: float, allowance: float) -> float:
    """An inner radius, from a point of F near each half axis.

    A unit u has some |uᵢ| ≥ 1/√n. So if F comes within ε of ±δ·eᵢ, it reaches δ/√n − ε along u.
    """
    inner, far = math.inf, outer  # only the least counts, so `far` need never rise
    origin = parts_of(shapes.Point(np.zeros(n)), n)
    for i, sign in product(range(n), (1.0, -1.0)):
        axis = sign * np.eye(1, n, i)[0]
        while (miss := _miss(ball, origin, far * axis)) > far / (2 * math.sqrt(n)):
            far /= 2
            if far < 4 * allowance * math.sqrt(n):
                raise InvalidInput(_NOT_AROUND)
        inner = min(inner, far / math.sqrt(n) - miss)
    return inner


def _miss(ball: Operand, origin: Parts, probe: Array) -> float:
    """At least the distance from a point to F, and closely if that is small beside the point."""
    near = float(np.linalg.norm(probe)) / (8 * math.sqrt(len(probe)))
    rules = rules_for(Options()._replace(tolerance=near, cutoff=4 * near), len(probe), False)
    point = operand(origin, [Pose()._replace(position=probe)])
    return one_answer(PairQuery(point, ball, EUCLIDEAN, rules)).upper_bound
