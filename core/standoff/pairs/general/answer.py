"""What is known about a pair of convex pieces, and the result that it makes."""

from dataclasses import dataclass, replace

import numpy as np

from standoff.arrays import Array
from standoff.geometry.general.convex import Placed
from standoff.model.results import Components, History, Result, Solver, Status
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.solvers import State


def difference(a: Placed, b: Placed) -> Problem:
    """b − a. Every witness of a pair begins with b's share, and goes on with a's."""
    return Problem([(1.0, b), (-1.0, a)])


@dataclass(frozen=True, slots=True)
class Answer:
    a: Placed
    b: Placed
    state: State  # its bounds are in units of the norm
    method: Solver
    allowance: float  # likewise

    def points(self) -> tuple[Array, Array]:
        (of_a, of_b), bulge = self._witnesses(), self.state.bulge
        return self.a.point(of_a, -bulge), self.b.point(of_b, bulge)

    def touches(self, tolerance: float) -> bool:
        """Whether the pieces were found to meet, as nearly as was asked or can be told."""
        return self.state.lower <= 0 and self.state.distance <= max(tolerance, 2 * self.allowance)

    def with_state(self, **changes: object) -> "Answer":
        return replace(self, state=replace(self.state, **changes))  # type: ignore[arg-type]

    def result(
        self, *, signed: bool, tolerance: float, cutoff: float, warnings: list[str]
    ) -> Result:
        state, history = self.state, self.state.history
        lower = state.lower if signed else max(state.lower, 0.0)
        status: Status = "max_iterations" if state.status == "max_iterations" else "stalled"
        if state.upper - lower <= tolerance:
            status = "converged"
        elif lower > cutoff:
            status = "cutoff"
        if history is not None and not signed:
            history = History(
                np.maximum(history.lower_bound, 0), history.upper_bound, history.point
            )
        point_a, point_b = self.points()
        return Result(
            distance=min(max(state.distance, lower), state.upper) if lower > 0 else lower,
            lower_bound=lower,
            upper_bound=state.upper,
            signed=signed,
            status=status,
            point_a=point_a,
            point_b=point_b,
            normal=state.normal if signed or lower > 0 else np.zeros(len(point_a)),
            method=self.method,
            iterations=state.iterations,
            warnings=warnings,
            _components=self._components,
            history=history,
        )

    def _witnesses(self) -> tuple[Array, Array]:
        split, witness = self.b.convex.length, self.state.witness
        return witness[split : split + self.a.convex.length], witness[:split]

    def _components(self) -> Components:
        (of_a, of_b), bulge = self._witnesses(), self.state.bulge
        return self.a.components(of_a, -bulge), self.b.components(of_b, bulge)
