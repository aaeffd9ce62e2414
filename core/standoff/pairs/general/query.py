"""One query in any dimension, by any solver and in any norm."""

import math
from dataclasses import replace

import numpy as np

from standoff.arrays import Array
from standoff.errors import located
from standoff.geometry.general.convex import Frame, Placed
from standoff.geometry.general.parts import parts_of
from standoff.model.options import MAX_ITERATIONS, Options
from standoff.model.results import History, Result
from standoff.model.shape import Shape
from standoff.pairs import spatial
from standoff.pairs.general.answer import Answer
from standoff.pairs.general.gauge import gauge_of
from standoff.pairs.general.pair import between
from standoff.pairs.general.solvers import Goal
from standoff.pairs.general.unions import Nearest, held_below

_SPATIAL = 3  # up to this dimension there are trees, insides of surfaces, and depths


def general_distance(
    a: Shape,
    b: Shape,
    pose_a: Array | None,
    pose_b: Array | None,
    dimension: int,
    options: Options,
    history: bool,
) -> Result:
    """Each pose is a homogeneous matrix that includes its shape's own outermost pose."""
    return _Query(a, b, pose_a, pose_b, dimension, options, history).result()


class _Query:
    def __init__(
        self,
        a: Shape,
        b: Shape,
        pose_a: Array | None,
        pose_b: Array | None,
        n: int,
        options: Options,
        history: bool,
    ) -> None:
        with located("a"):
            self.a = parts_of(a, n)
        with located("b"):
            self.b = parts_of(b, n)
        with located("norm"):
            self.gauge = None if options.norm == "l2" else gauge_of(options.norm, n)
        self.arguments = a, b, pose_a, pose_b, n
        self.frame_a, self.frame_b = Frame.of(pose_a), Frame.of(pose_b)
        self.options, self.history = options, history
        self.is_spatial = n <= _SPATIAL and self.gauge is None
        self.signed = options.signed and self.is_spatial
        self.cutoff = math.inf if options.cutoff is None else options.cutoff
        # Unsigned, the lower bound starts at 0, which is past any negative cutoff.
        is_past = self.cutoff < 0 and not self.signed
        self.goal = Goal(options.tolerance, -math.inf if is_past else self.cutoff)
        of_norm = self.gauge.warnings if self.gauge else []
        self.warnings = list(dict.fromkeys([*self.a.warnings, *self.b.warnings, *of_norm]))

    def result(self) -> Result:
        if self.a.is_convex and self.b.is_convex:
            a = Placed(self.a.families[0].rest, self.frame_a)
            b = Placed(self.b.families[0].rest, self.frame_b)
            return self._finish(between(a, b, self.gauge, self.options, self.goal, self.history))
        if self.is_spatial:
            return self._by_trees()
        if self.gauge and (self.a.has_inside or self.b.has_inside):
            inner = self.gauge.inner
            found = self._spatial(
                signed=False, tolerance=self.goal.tolerance * inner / 2, cutoff=0.0
            )
            if found.colliding:
                return self._alone(replace(found, upper_bound=found.upper_bound / inner))
        search = Nearest(self.gauge, self.options, self.goal, self.history)
        return self._finish(search.find(self.a, self.frame_a, self.b, self.frame_b))

    def _by_trees(self) -> Result:
        """Trees find the nearest pair and bound all others. Then the method solves that pair."""
        goal = replace(self.goal, tolerance=self.goal.tolerance / 2)  # each has half of the gap
        found = self._spatial(tolerance=goal.tolerance)
        if found.colliding:
            return self._alone(found)
        a = Placed(self.a.at([each.path for each in found.components_a]), self.frame_a)
        b = Placed(self.b.at([each.path for each in found.components_b]), self.frame_b)
        answer = between(a, b, None, self.options, goal, self.history)
        state = answer.state
        answer = answer.with_state(
            lower=min(state.lower, found.lower_bound),
            iterations=state.iterations + found.iterations,
            status=found.status if found.status == "max_iterations" else state.status,
            history=state.history and held_below(state.history, found.lower_bound),
        )
        return self._finish(answer)

    def _finish(self, answer: Answer) -> Result:
        state = answer.state
        is_undecided = self.options.fallback and state.lower <= min(self.cutoff, 0)
        if not (self.signed and (answer.touches(self.options.tolerance) or is_undecided)):
            return self._report(answer)
        deep = self._spatial()
        if not (deep.colliding or self.options.fallback):
            closer = self._look_closer(answer, deep.lower_bound)
            if closer is not None:
                return self._report(closer)
        return replace(deep, iterations=deep.iterations + state.iterations, history=state.history)

    def _look_closer(self, answer: Answer, gap: float) -> Answer | None:
        """Apart by less than the tolerance: with no fallback, the method is asked to prove that."""
        used = answer.state.iterations
        left = (self.options.max_iterations or MAX_ITERATIONS[answer.method]) - used
        if not (self.a.is_convex and self.b.is_convex and left):
            return None
        options = self.options._replace(max_iterations=left)
        goal = replace(self.goal, tolerance=min(gap / 2, self.goal.tolerance))
        closer = between(answer.a, answer.b, None, options, goal, self.history)
        total = used + closer.state.iterations
        return closer.with_state(iterations=total) if closer.state.lower > 0 else None

    def _report(self, answer: Answer) -> Result:
        tolerance = self.options.tolerance
        return answer.result(
            signed=self.signed, tolerance=tolerance, cutoff=self.cutoff, warnings=self.warnings
        )

    def _spatial(self, **changes: object) -> Result:
        return spatial.spatial_distance(*self.arguments, self.options._replace(**changes))

    def _alone(self, found: Result) -> Result:
        """An answer from the trees, which leaves the chosen method nothing to do."""
        lower, upper = found.lower_bound, found.upper_bound
        row = np.array([lower]), np.array([upper]), (found.point_b - found.point_a)[None]
        return replace(
            found,
            status="converged" if upper - lower <= self.options.tolerance else found.status,
            warnings=self.warnings,
            history=History(*row) if self.history else None,
        )
