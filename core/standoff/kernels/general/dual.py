"""NESMINO's smoothed dual, at one v."""

import math

from standoff.kernels.general.problem import Problem, advance, image, lowest
from standoff.kernels.general.search import SolverState, is_over
from standoff.kernels.general.vectors import Reals, assign, norm
from standoff.kernels.language import Struct, kernel


class Dual(Struct):
    """Scratch."""

    centre: Reals  # c, a witness
    witness: Reals  # x
    point: Reals  # z
    ahead: Reals  # v, which includes the momentum
    momentum: Reals
    move: Reals  # the last change of v
    gradient: Reals
    spare: Reals
    inverse: Reals  # of the Hessian, as far as it is known; empty where that would be too large


@kernel
def evaluate(
    problem: Problem, search: SolverState, dual: Dual, step: float, patience: int
) -> tuple[bool, float]:
    """One iteration: find x and z for v. Returns whether the search is over, and x's way from c."""
    least = lowest(problem, dual.ahead, dual.witness[:0])
    travel = math.sqrt(advance(problem, dual.centre, step, dual.witness))
    image(problem, dual.witness, dual.point)
    if norm(dual.point) < search.upper:
        assign(search.witness, 1.0, dual.witness)
    return is_over(problem, search, dual.point, dual.ahead, least, patience), travel
