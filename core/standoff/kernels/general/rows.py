"""Two shapes at many poses, by any method, in any dimension and norm."""

from typing import NamedTuple

from standoff.kernels.basics.tables import NEITHER, Report, Workspace
from standoff.kernels.general.poses import compose_pose, set_own_pose
from standoff.kernels.general.problem import choose
from standoff.kernels.general.query import answer_row
from standoff.kernels.general.state import QueryState, lay_out
from standoff.kernels.general.tables import GaugeTable, ShapeTable, SolverRules
from standoff.kernels.general.vectors import Reals, assign, row
from standoff.kernels.general.witness import write_witness
from standoff.kernels.language import U8, Span, Struct, kernel, local
from standoff.kernels.trees.rows import Witnesses, write_witnesses

# A warm start begins anew this often, so that rows can be shared out in blocks among any threads.
WARM_BLOCK = 32
_POSE_PRODUCTS_PER_WORK = 100


class Provenance(Struct):
    """Where a row's answer came from."""

    is_spatial: bool
    traced: int  # rows of its history
    family_a: int
    element_a: int
    family_b: int
    element_b: int


class QueryTables(NamedTuple):
    """Python passes a tuple of arrays for each of these, which is quicker than filling a struct."""

    a: ShapeTable
    b: ShapeTable
    gauge: GaugeTable
    rules: SolverRules


class RowInputs(NamedTuple):
    poses_a: Reals  # one for each row, or none
    poses_b: Reals
    warm_start: bool


class RowOutputs(NamedTuple):
    """The columns within each array lie end to end."""

    scalars: Reals  # the distance and its bounds
    vectors: Reals  # the points and normal
    codes: Span[U8]  # the status, method and inside
    iterations: Span[int]
    sources: Span[Provenance]
    witnesses_a: Reals  # empty unless components are wanted
    witnesses_b: Reals
    spatial: Witnesses
    trace: Reals


@kernel
def room_for(query: QueryTables, has_poses: bool) -> int:
    """The numbers of scratch that `solve_rows` needs."""
    state = local(QueryState)
    state.a, state.b, state.gauge, state.rules = query
    return lay_out(state, has_poses, query.a.boxes[:0])


@kernel
def solve_rows(
    query: QueryTables,
    given: RowInputs,
    out: RowOutputs,
    scratch: Reals,
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Returns the row at which it stopped: `end`, or one with a bad pose or no work left."""
    (a, b, gauge, rules), (poses_a, poses_b, warm_start) = query, given
    scalars, vectors, codes, iterations, sources, witnesses_a, witnesses_b, spatial, trace = out
    state, passing, n, count = local(QueryState), local(Report), rules.dimension, len(iterations)
    state.a, state.b, state.gauge, state.rules = query
    lay_out(state, len(poses_a) + len(poses_b) > 0, scratch)
    problem, found, squares = state.problem, state.found, state.squares
    state.search.work, state.search.trace.rows = work, trace
    set_own_pose(problem.a, a)
    set_own_pose(problem.b, b)
    if len(gauge.ball.families):
        set_own_pose(problem.ball, gauge.ball)
        choose(problem, problem.ball, gauge.ball.families[0], 0, 0)
    for i in range(first, end):
        for k, shape, body, poses in ((0, a, problem.a, poses_a), (1, b, problem.b, poses_b)):
            if len(poses):
                pose, own = row(poses, i, (n + 1) * (n + 1)), row(squares, k, n * n)
                if not compose_pose(body, shape, pose, own, squares[2 * n * n :]):
                    return i
                work.work_left -= n * len(body.rotation) // _POSE_PRODUCTS_PER_WORK
        if work.work_left < 0:
            return i
        source, report = sources[i], spatial.reports[i] if len(spatial.reports) else passing
        source.is_spatial = answer_row(state, warm_start and i % WARM_BLOCK > 0, report)
        source.traced = state.search.trace.count
        scalars[i], iterations[i] = found.distance, found.iterations
        scalars[count + i], scalars[2 * count + i] = found.lower, found.upper
        assign(row(vectors, i, n), 1.0, found.point_a)
        assign(row(vectors, count + i, n), 1.0, found.point_b)
        assign(row(vectors, 2 * count + i, n), 1.0, found.normal)
        codes[i], codes[count + i] = found.status, found.method
        codes[2 * count + i] = report.answer.inside if source.is_spatial else NEITHER
        if source.is_spatial:
            write_witnesses(a.body[0], b.body[0], report, spatial, i)
        elif len(witnesses_a):
            source.family_a, source.element_a = problem.a.family, problem.a.element
            source.family_b, source.element_b = problem.b.family, problem.b.element
            write_witness(problem, problem.a, found, row(witnesses_a, i, len(witnesses_a) // count))
            write_witness(problem, problem.b, found, row(witnesses_b, i, len(witnesses_b) // count))
    return end
