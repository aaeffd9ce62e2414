"""The nearest pair of convex parts of two non-convex shapes, in any dimension and norm.

Every pair has a lower bound, and the pair with the least is solved next. Bounds start from balls
around the parts. They rise with each solved pair, whose normal bounds all the others at once.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.geometry.general.convex import Frame, Placed
from standoff.geometry.general.parts import Family, Parts
from standoff.model.options import Options
from standoff.model.results import History
from standoff.pairs.general.answer import Answer
from standoff.pairs.general.gauge import Gauge
from standoff.pairs.general.pair import between
from standoff.pairs.general.problem import Problem, allowance_for
from standoff.pairs.general.solvers import Goal

# Shares of the tolerance. Pairs are solved more closely than others are skipped, so that a tie
# with the best is skipped.
_SOLVED_TO, _SKIPPED_WITHIN = 0.5, 0.75
_WORK_PER_NUMBER = 0.05
_WORK_PER_PASS = 300
_WORK_PER_SECOND = 1e7
_LOOKUPS = 256  # between looks at the work limit


@dataclass(frozen=True)
class _Side:
    """A family in the world. `sign` is the one that it has in b − a."""

    family: Family
    frame: Frame
    sign: float
    centres: Array

    def heights(self, normal: Array, chosen: NDArray[np.intp] | slice) -> Array:
        """At most the least of sign·normal·x over each chosen part, less its corners' rounding."""
        corners = self.family.corners[chosen]
        limits.spend(_WORK_PER_PASS + corners.size * _WORK_PER_NUMBER)
        rest = Problem([(self.sign, Placed(self.family.rest, self.frame))]).gap(normal)
        along = corners.reshape(-1, len(normal)) @ self.frame.to_local(self.sign * normal)
        heights: Array = rest + along.reshape(corners.shape[:2]).min(axis=1)
        return heights


class Nearest:
    """One query's search."""

    def __init__(self, gauge: Gauge | None, options: Options, goal: Goal, history: bool) -> None:
        self._gauge, self._options, self._goal, self._history = gauge, options, goal, history
        self._p, self._outer = (gauge.p, gauge.outer) if gauge else (2.0, 1.0)
        self._best: Answer | None = None
        self._lower = math.inf  # of all the pairs that have been solved or skipped
        self._iterations = 0
        self._is_capped = False
        self._rounding = 0.0

    def find(self, a: Parts, frame_a: Frame, b: Parts, frame_b: Frame) -> Answer:
        sides_a, sides_b = _sides(a, frame_a, -1.0), _sides(b, frame_b, 1.0)
        magnitude = sum(max(each.magnitude for each in parts.families) for parts in (a, b))
        n = sides_a[0].centres.shape[1]
        self._rounding = allowance_for(magnitude + frame_a.distance + frame_b.distance, 2 * n)
        (centres_a, radii_a), (centres_b, radii_b) = _balls(sides_a), _balls(sides_b)
        rows = self._nearest_ball(centres_a, radii_a, centres_b, radii_b)
        for i in np.argsort(rows):
            if self._skips(rows[i]):
                break
            bounds = self._between_balls(centres_b - centres_a[i], radii_b + radii_a[i])
            for j in np.argsort(bounds):
                if self._skips(bounds[j]):
                    break
                self._search(*sorted((sides_a[i], sides_b[j]), key=lambda side: len(side.family)))
        assert self._best is not None  # nothing is skipped before one pair is solved
        history = self._best.state.history
        return self._best.with_state(
            lower=self._lower,
            iterations=self._iterations,
            status="max_iterations" if self._is_capped else "stalled",
            history=history and held_below(history, self._lower),
        )

    @property
    def _enough(self) -> float:
        """A pair whose lower bound is above this need not be solved."""
        if self._best is None:
            return math.inf
        near_best = self._best.state.upper - _SKIPPED_WITHIN * self._goal.tolerance
        return min(near_best, self._goal.cutoff)

    def _skips(self, bound: float) -> bool:
        if max(bound, 0.0) > self._enough:
            self._lower = min(self._lower, float(bound))
            return True
        return False

    def _search(self, few: _Side, many: _Side) -> None:
        """Each of the few against the many, most promising first."""
        radii, widths = few.family.radii, many.family.radii
        (middle,), (reach,) = _balls([many])
        rows = self._between_balls(few.centres - middle, radii + reach)
        for solved in range(len(rows)):
            if solved == 1:  # now that there is a pair to beat, looking up neighbours is quick
                left = rows <= self._enough
                near = self._nearest_ball(few.centres[left], radii[left], many.centres, widths)
                rows[left] = np.maximum(rows[left], near)
            i = int(rows.argmin())
            if self._skips(rows[i]):
                return
            rows[i] = math.inf
            bounds = self._between_balls(many.centres - few.centres[i], widths + radii[i])
            normal = self._search_row(few, i, many, bounds)
            if normal is not None and len(rows) > 1:
                gaps = few.heights(normal, slice(None)) + many.heights(normal, slice(None)).min()
                rows = np.maximum(rows, self._along(normal, gaps))

    def _search_row(self, few: _Side, i: int, many: _Side, bounds: Array) -> Array | None:
        """Part i against many. Returns the normal of the best pair, if that is a new one."""
        best, waiting, part = self._best, np.arange(len(bounds)), None
        while len(waiting):
            j = int(bounds.argmin())
            if self._skips(bounds[j]):
                break
            part = part or Placed(few.family.part(i), few.frame)
            other = Placed(many.family.part(waiting[j]), many.frame)
            normal = self._solve(*((part, other) if few.sign < 0 else (other, part)))
            waiting, bounds = np.delete(waiting, j), np.delete(bounds, j)
            is_far = bounds > self._enough
            self._lower = min(self._lower, float(bounds[is_far].min(initial=math.inf)))
            waiting, bounds = waiting[~is_far], bounds[~is_far]
            if len(waiting):
                gaps = many.heights(normal, waiting) + few.heights(normal, slice(i, i + 1))
                bounds = np.maximum(bounds, self._along(normal, gaps))
        return self._best.state.normal if self._best and self._best is not best else None

    def _solve(self, a: Placed, b: Placed) -> Array:
        goal = Goal(_SOLVED_TO * self._goal.tolerance, min(self._enough, self._goal.cutoff))
        answer = between(a, b, self._gauge, self._options, goal, self._history)
        state = answer.state
        self._lower = min(self._lower, state.lower)
        self._iterations += state.iterations
        self._is_capped |= state.status == "max_iterations"
        if self._best is None or state.upper < self._best.state.upper:
            self._best = answer
        return state.normal

    def _along(self, normal: Array, gaps: Array) -> Array:
        """The lower bounds that gaps along a normal prove."""
        return (gaps - self._rounding) / (self._gauge.support(normal)[0] if self._gauge else 1.0)

    def _between_balls(self, offsets: Array, radii: Array) -> Array:
        limits.spend(_WORK_PER_PASS + offsets.size * _WORK_PER_NUMBER)
        return self._apart(np.linalg.norm(offsets, self._p, axis=1), radii, offsets.shape[1])

    def _nearest_ball(self, centres: Array, radii: Array, others: Array, widths: Array) -> Array:
        """For each ball, a lower bound on its distance to all the others."""
        if len(centres) < 2:
            return np.full(len(centres), -math.inf)  # one row of bounds costs less than a tree
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        n, radii = centres.shape[1], radii + widths.max()
        # Centres farther apart than this are skipped, however far that is.
        far = (self._enough + self._goal.tolerance) * self._outer
        far += 2 * self._widening(n) * (radii.max() + self._rounding)
        clock, tree, lengths = time.thread_time(), KDTree(others), np.empty(len(centres))
        for start in range(0, len(centres), _LOOKUPS):
            chunk = slice(start, start + _LOOKUPS)
            lengths[chunk] = tree.query(centres[chunk], p=self._p, distance_upper_bound=far)[0]
            # The tree does not count its work, which can be anything up to all pairs.
            before, clock = clock, time.thread_time()
            limits.spend((clock - before) * _WORK_PER_SECOND)
        return self._apart(np.minimum(lengths, far), radii, n)

    def _widening(self, n: int) -> float:
        """The p-norm's radius of the Euclidean unit ball."""
        return math.sqrt(n) if self._p == 1 else 1.0

    def _apart(self, lengths: Array, radii: Array, n: int) -> Array:
        """Lower bounds for balls whose centres are `lengths` apart in the p-norm."""
        return (lengths - self._widening(n) * (radii + self._rounding)) / self._outer


def held_below(history: History, lower: float) -> History:
    """One pair's history, with lower bounds that hold for all pairs."""
    return replace(history, lower_bound=np.minimum(history.lower_bound, lower))


def _sides(parts: Parts, frame: Frame, sign: float) -> list[_Side]:
    limits.spend(sum(_WORK_PER_PASS + f.centres.size * _WORK_PER_NUMBER for f in parts.families))
    return [_Side(each, frame, sign, frame.to_world(each.centres)) for each in parts.families]


def _balls(sides: list[_Side]) -> tuple[Array, Array]:
    """The centre and radius of a ball around each whole family."""
    centres = np.array([side.centres.mean(axis=0) for side in sides])
    radii = [
        (np.linalg.norm(side.centres - centre, axis=1) + side.family.radii).max()
        for side, centre in zip(sides, centres, strict=True)
    ]
    return centres, np.array(radii)
