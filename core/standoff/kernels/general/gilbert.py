"""Gilbert's method: go to the nearest point of the segment from z to Q's lowest point along z."""

from standoff.kernels.general.problem import Problem, image, lowest
from standoff.kernels.general.search import SolverState, is_over, settle
from standoff.kernels.general.vectors import Reals, blend, dot
from standoff.kernels.language import kernel

_PATIENCE = 100  # every step shortens z, until rounding hides it


@kernel
def gilbert(problem: Problem, search: SolverState, delta: float, far: Reals, edge: Reals) -> None:
    """Also stops once z·z − min z·q ≤ delta. `far` and `edge` are scratch: a witness, a vector."""
    z = search.point
    image(problem, search.witness, z)
    for _ in range(search.max_iterations):
        least = lowest(problem, z, far)
        if is_over(problem, search, z, z, least, _PATIENCE):
            break
        image(problem, far, edge)
        blend(edge, 1.0, -1.0, z)
        descent = -dot(z, edge)
        if descent <= delta:
            break
        along = min(descent / dot(edge, edge), 1.0)
        blend(z, 1.0, along, edge)
        blend(search.witness, 1 - along, along, far)
    settle(problem, search, far)
