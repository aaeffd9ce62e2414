"""NESMINO step for step as Qin and An print it, and a first point of the user's choice.

With y(u) = Σ Aᵢ·P(Aᵢᵀu / μ) + Σ aᵢ, the smoothed dual has the gradient y(u) + u/2. Here u and v
hold the negatives of theirs, so that they point at the set, as a normal does.
"""

import math

from standoff.kernels.general.problem import Problem, advance, assemble, image, lowest
from standoff.kernels.general.search import SolverState, is_over
from standoff.kernels.general.tables import Schedule
from standoff.kernels.general.vectors import Reals, assign, blend, clear, norm, row
from standoff.kernels.general.wolfe import Corral, wolfe
from standoff.kernels.language import kernel

_MODULUS = 2.0  # as printed; that of ¼‖u‖² is ½
VECTORS, WITNESSES = 4, 2  # of scratch


@kernel
def _evaluate(
    problem: Problem, origin: Reals, mu: float, u: Reals, witness: Reals, y: Reals, gradient: Reals
) -> float:
    least = lowest(problem, u, witness)
    advance(problem, origin, 1 / mu, witness)
    image(problem, witness, y)
    assign(gradient, 0.5, u)
    blend(gradient, 1.0, -1.0, y)
    return least


@kernel
def in_stages(problem: Problem, search: SolverState, schedule: Schedule) -> None:
    """From u = 0, for each μ until the gradient falls to epsilon.

    The search is left at the last y(u), not the best.
    """
    n, length, vectors = len(search.point), len(search.witness), schedule.vectors
    u, v = row(vectors, 0, n), row(vectors, 1, n)
    gradient, spare = row(vectors, 2, n), row(vectors, 3, n)
    origin, witness = schedule.witnesses[:length], row(schedule.witnesses, 1, length)
    clear(u)
    clear(origin)
    for stage in range(schedule.stages):
        mu = schedule.mu0 * schedule.sigma ** float(stage)
        lipschitz = schedule.squared_norms / mu + 0.5
        root = math.sqrt(lipschitz)
        beta = (root - math.sqrt(_MODULUS)) / (root + math.sqrt(_MODULUS))
        assign(v, 1.0, u)
        for _ in range(search.max_iterations):
            least = _evaluate(problem, origin, mu, u, search.witness, search.point, gradient)
            if is_over(problem, search, search.point, u, least, search.max_iterations):
                return
            if norm(gradient) <= schedule.epsilon:
                break
            _evaluate(problem, origin, mu, v, witness, spare, gradient)
            assign(spare, 1.0, u)
            assign(u, 1.0, v)
            blend(u, 1.0, -1 / lipschitz, gradient)
            assign(v, 1 + beta, u)
            blend(v, 1.0, -beta, spare)


@kernel
def start_at(problem: Problem, search: SolverState, corral: Corral, point: Reals, cap: int) -> None:
    """Set the search's witness to one whose image is this point of Q, as nearly as can be."""
    blend(problem.offset, 1.0, -1.0, point)
    search.tolerance, search.share, search.cutoff = problem.allowance / 4, 0.0, math.inf
    search.lower, search.upper = -math.inf, math.inf
    search.max_iterations, search.iterations, search.idle, search.is_traced = cap, 0, 0, False
    wolfe(problem, search, corral)
    assemble(problem, 0.0)
