"""A norm's unit ball F, with proved radii of balls inside it and around it."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.geometry.flatten import flatten
from standoff.geometry.general.convex import Convex, Frame, Placed
from standoff.geometry.pieces import elements_of
from standoff.kernels.general import sets
from standoff.model import shapes
from standoff.model.frozen import digest
from standoff.model.options import Options
from standoff.model.shape import Shape
from standoff.pairs.general.plan import Plan
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.solvers import Goal, first_guess

_EPSILON = 2.0**-52
_NOT_AROUND = "the origin must be inside a norm's shape, and not on its boundary"


@dataclass(frozen=True)
class Gauge:
    ball: Placed
    inner: float  # F holds the Euclidean ball of this radius
    outer: float  # and lies in the ball of this radius, in the p-norm below
    p: float  # 1 or ∞ where F is that norm's own ball, and otherwise 2
    warnings: list[str]

    def support(self, normal: Array) -> tuple[float, Array]:
        """At least the greatest of normal·f over F, and its witness."""
        mirrored = Problem([(-1.0, self.ball)])
        least, witness = mirrored.lowest(normal)
        return mirrored.radius + mirrored.allowance - least, witness


def gauge_of(norm: str | Shape, n: int) -> Gauge:
    key = "gauge", norm if isinstance(norm, str) else digest(norm), n
    return prepared.fetch(key, lambda: _prepare(norm, n), lambda made: made.ball.convex.nbytes)


def _prepare(norm: str | Shape, n: int) -> Gauge:
    if isinstance(norm, str):
        shape = shapes.L1Ball(1.0) if norm == "l1" else shapes.Box(np.full(n, 2.0))
        ball = Placed(Convex(flatten(shape, n).pieces[0], n), Frame())
        inner, p = (1 / math.sqrt(n), 1.0) if norm == "l1" else (1.0, math.inf)
        return Gauge(ball, inner * (1 - 2 * _EPSILON), 1.0, p, [])
    if norm.dimension not in (None, n):
        msg = f"mixed dimensions: this is {norm.dimension}-D, but the shapes are {n}-D"
        raise InvalidInput(msg, type="dimension_mismatch")
    flat = flatten(norm, n)
    if len(flat.pieces) > 1 or elements_of(flat.pieces[0]):
        raise InvalidInput(
            "a norm's shape must be convex: no union, cloud or mesh in several parts"
        )
    pose = norm.pose.matrix if norm.pose and norm.pose.dimension else None
    ball = Placed(Convex(flat.pieces[0], n), Frame.of(pose))
    alone = Problem([(1.0, ball)])
    off_centre = float(np.linalg.norm(alone.offset)) + alone.allowance
    inner = _around_centre(ball.convex)
    # Where the origin is far from the centre, the closed form is too weak to be of use.
    inner = inner - off_centre if inner > 2 * off_centre else _by_probing(ball, alone)
    return Gauge(ball, inner, off_centre + ball.convex.reach, 2.0, flat.warnings)


def _around_centre(convex: Convex) -> float:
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


def _by_probing(ball: Placed, alone: Problem) -> float:
    """An inner radius, from a point of F near each half axis.

    A unit u has some |uᵢ| ≥ 1/√n. So if F comes within ε of ±δ·eᵢ, it reaches δ/√n − ε along u.
    """
    n = alone.dimension
    inner = far = math.inf
    for i, sign in product(range(n), (1.0, -1.0)):
        axis = sign * np.eye(1, n, i)[0]
        far = min(far, -alone.gap(-axis))  # only the least counts, so it need never rise
        while (miss := _miss(ball, far * axis)) > far / (2 * math.sqrt(n)):
            far /= 2
            if far < 4 * alone.allowance * math.sqrt(n):
                raise InvalidInput(_NOT_AROUND)
        inner = min(inner, far / math.sqrt(n) - miss)
    return inner


def _miss(ball: Placed, probe: Array) -> float:
    """At least the distance from a point to F, and closely if that is small beside the point."""
    problem = Problem([(1.0, ball)], -probe)
    near = float(np.linalg.norm(probe)) / (8 * math.sqrt(len(probe)))
    goal = Goal(tolerance=near, cutoff=4 * near)
    return Plan(Options(), [ball.convex]).solve(problem, first_guess(problem), goal).upper
