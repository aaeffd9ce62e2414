"""What all solvers share: the best bounds so far, and when to stop.

Any point z of Q gives the upper bound ‖z‖, and any unit n the lower bound min n·q over Q.
"""

from standoff.kernels.basics.tables import CONVERGED, CUTOFF, MAX_ITERATIONS, STALLED, Workspace
from standoff.kernels.general.problem import Problem, advance, image
from standoff.kernels.general.vectors import Reals, assign, norm, row
from standoff.kernels.language import Ref, Struct, kernel

TRACED_BOUNDS = 2  # a row of the trace is the lower bound, the upper bound and then the point


class Trace(Struct):
    """Rows that find no room are still counted, so that a second run can be given just enough."""

    rows: Reals
    count: int


class SolverState(Struct):
    # When to stop.
    tolerance: float  # on the gap between the bounds
    share: float  # of the distance, which is added to the tolerance
    cutoff: float
    max_iterations: int
    work: Ref[Workspace]
    # Where to start, and then the best so far. The bounds leave out the balls and the allowance.
    witness: Reals
    point: Reals  # the witness's image
    normal: Reals
    lower: float
    upper: float
    # How it went.
    status: int
    iterations: int
    idle: int  # iterations since either bound moved
    is_traced: bool
    trace: Trace


@kernel
def note(trace: Trace, lower: float, upper: float, scale: float, point: Reals) -> None:
    width = TRACED_BOUNDS + len(point)
    if trace.count * width < len(trace.rows):
        entry = row(trace.rows, trace.count, width)
        entry[0], entry[1] = lower, upper
        assign(entry[TRACED_BOUNDS:], scale, point)
    trace.count += 1


@kernel
def is_over(
    problem: Problem,
    search: SolverState,
    point: Reals,
    direction: Reals,
    least: float,
    patience: int,
) -> bool:
    """Count an iteration, which is at `point` and found `least` as the least of direction·q."""
    upper, length, radius = norm(point), norm(direction), problem.radius
    search.idle += 1
    if upper < search.upper:
        search.upper, search.idle = upper, 0
    if length > 0 and least / length > search.lower:
        search.lower, search.idle = least / length, 0
        assign(search.normal, 1 / length, direction)
    if search.is_traced:
        low, high = search.lower - radius, max(search.upper - radius, 0.0)
        scale = 1 - radius / upper if upper > radius else 0.0
        note(search.trace, low - problem.allowance, high + problem.allowance, scale, point)
    search.iterations += 1
    search.work.work_left -= problem.work

    gap = search.upper - max(search.lower, radius)
    if gap <= search.tolerance + search.share * (search.upper - radius):
        search.status = CONVERGED
    elif search.lower > search.cutoff:
        search.status = CUTOFF
    elif search.iterations >= search.max_iterations or search.work.work_left < 0:
        search.status = MAX_ITERATIONS
    else:
        search.status = STALLED  # which stands if the solver gives up
        return search.idle > patience
    return True


@kernel
def settle(problem: Problem, search: SolverState, spare: Reals) -> None:
    """Undo any drift of the witness out of its sets, and take the upper bound from it alone."""
    assign(spare, 1.0, search.witness)
    advance(problem, spare, 0.0, search.witness)
    image(problem, search.witness, search.point)
    search.upper = norm(search.point)
