"""The solvers under the paper's own parameters and stopping rules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.kernels.general import published
from standoff.kernels.language import Table
from standoff.pairs.general.problem import Problem
from standoff.pairs.general.solvers import Method


def nesmino_in_stages(
    mu0: float, sigma: float, stages: int, epsilon: float, squared_norms: float
) -> Method:
    """NESMINO from u = 0 for μ = mu0, sigma·mu0, …, each until the gradient is at most epsilon.

    `squared_norms` is Σ‖Aᵢ‖².
    """

    def method(problem: Problem, search: NDArray[Any]) -> None:
        u, v, gradient, spare = np.zeros((4, problem.dimension))
        origin, witness = np.zeros((2, problem.length))
        stage = Table(published.Stage, u=u, v=v, gradient=gradient, origin=origin, witness=witness)
        for k in range(stages):
            mu = mu0 * sigma**k
            stage.set(0, mu=mu, lipschitz=squared_norms / mu + 0.5, epsilon=epsilon)
            if not published.fixed_mu.run(problem.table.rows, search, stage.rows, spare):
                break

    return method
