"""Which solvers run, in what order, and for how long."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from standoff.geometry.general.convex import Convex
from standoff.model.options import MAX_ITERATIONS, Options
from standoff.model.results import History, Solver
from standoff.pairs.general import solvers
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.solvers import Goal, State

# From benchmarks/methods.py. Above these dimensions GJK needs hundreds of steps, each dearer than
# the last, on sets that are close or overlap, while NESMINO's count hardly grows.
_GJK_ON_CURVES_UP_TO = 10
_GJK_ON_POLYTOPES_UP_TO = 50
# NESMINO crawls on a hull that is far thinner one way than another, so `auto` soon passes it on.
_NESMINO_STEPS_PER_DIMENSION = 200


class Plan:
    """The solvers for one convex pair. Their caps hold over all the problems that it leads to."""

    def __init__(self, options: Options, bodies: Sequence[Convex]) -> None:
        dimension = min(len(bodies[0].centre), sum(body.length for body in bodies))  # of their span
        is_curved = any(body.is_curved for body in bodies)
        most = _GJK_ON_CURVES_UP_TO if is_curved else _GJK_ON_POLYTOPES_UP_TO
        fastest: Solver = "gjk" if dimension <= most else "nesmino"
        first = fastest if options.method == "auto" else options.method
        order: list[Solver] = [first, "gjk"] if options.fallback else [first]
        self._left = {name: options.max_iterations or MAX_ITERATIONS[name] for name in order}
        if options.method == "auto" and len(self._left) > 1:
            self._left[first] = min(self._left[first], _NESMINO_STEPS_PER_DIMENSION * dimension)
        self.method: Solver = first  # the last that ran
        self.iterations = 0

    @property
    def is_spent(self) -> bool:
        return not any(self._left.values())

    def solve(self, problem: Problem, start: State, goal: Goal, history: bool = False) -> State:
        state = start
        for name, left in self._left.items():
            if not left:
                continue
            before = state.history
            state = solvers.run(solvers.METHODS[name], problem, state, goal, left, history)
            state = replace(state, history=_joined(before, state.history))
            self.method = name
            self.iterations += state.iterations
            self._left[name] -= state.iterations
            if state.status in ("converged", "cutoff"):
                break
        return state


def _joined(first: History | None, second: History | None) -> History | None:
    if first is None or second is None:
        return first or second
    return History(
        np.concatenate([first.lower_bound, second.lower_bound]),
        np.concatenate([first.upper_bound, second.upper_bound]),
        np.concatenate([first.point, second.point]),
    )
