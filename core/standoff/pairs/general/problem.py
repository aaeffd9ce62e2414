"""A signed sum of placed bodies, as the kernels take it, with its allowance for rounding."""

import math
from collections.abc import Sequence

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.geometry.general.convex import SHORTEST, Placed
from standoff.kernels.general import problem as kernels
from standoff.kernels.language import Table

# 32 ulps of the largest numbers in play, for a 3-D pair. Errors in longer sums add up like a random
# walk, so the allowance grows with the root of their length.
_ROUNDING = 2.0**-47
_SHORT_SUM = 5
_WORK_PER_PROBLEM = 1000


def allowance_for(magnitude: float, summed: int) -> float:
    """How far rounding can move a sum of `summed` numbers whose sizes add up to `magnitude`."""
    return _ROUNDING * math.sqrt(max(summed / _SHORT_SUM, 1)) * magnitude + SHORTEST


class Problem:
    """The set Σ factor·body + shift. Its balls are left out, and `radius` is their sum."""

    def __init__(self, bodies: Sequence[tuple[float, Placed]], shift: Array | None = None) -> None:
        limits.spend(_WORK_PER_PROBLEM)
        self.dimension = n = len(bodies[0][1].convex.centre)
        self.offset = np.zeros(n) if shift is None else shift.copy()
        self.radius = self.size = 0.0
        self.length = 0  # of a witness
        self.work = 5 + n / 10  # of one iteration
        self._bodies = bodies  # the table points into them
        table = Table(kernels.Body, len(bodies))
        magnitude, error, summed = math.sqrt(self.offset @ self.offset), 0.0, n
        for i, (factor, body) in enumerate(bodies):
            convex, frame = body.convex, body.frame
            rows = convex.table.rows[: len(convex.summands)]
            table.set(i, summands=rows, factor=factor, start=self.length)
            if frame.rotation is not None:
                table.set(i, rotation=frame.rotation)
                self.work += n * n / 100
            self.offset += factor * frame.to_world(convex.centre)
            self.radius += abs(factor) * convex.radius
            self.size = max(self.size, abs(factor) * convex.widest)
            self.length += convex.length
            self.work += convex.work
            magnitude += abs(factor) * (convex.magnitude + frame.distance)
            error += abs(factor) * convex.error
            summed += len(convex.piece)
        self.allowance = allowance_for(magnitude, summed) + error
        self.table = Table(
            kernels.Problem,
            bodies=table,
            offset=self.offset,
            turned=np.zeros(n),
            pulled=np.zeros(self.length),
            spare=np.zeros(self.length),
        )

    def lowest(self, normal: Array) -> tuple[float, Array]:
        """The least of normal·q without the balls, and its witness."""
        limits.spend(self.work)
        witness = np.empty(self.length)
        return kernels.lowest.run(self.table.rows, normal, witness), witness

    def gap(self, normal: Array) -> float:
        """At most the least of normal·q, for a unit normal."""
        return self.lowest(normal)[0] - self.radius - self.allowance
