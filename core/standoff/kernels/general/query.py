"""One row's answer: by the chosen method, with the spatial kernels for trees and depths."""

import math

from standoff.kernels.basics.frames import Frame, Mat, identity, zero
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    MAX_ITERATIONS,
    STALLED,
    Answer,
    Report,
    Task,
)
from standoff.kernels.general.pair import solve_chosen
from standoff.kernels.general.problem import PosedFamily, choose
from standoff.kernels.general.state import Found, QueryState
from standoff.kernels.general.tables import GJK, ShapeTable
from standoff.kernels.general.unions import nearest_pair
from standoff.kernels.general.vectors import Reals, clear
from standoff.kernels.language import Vec, inline, kernel, local
from standoff.kernels.trees.rows import solve_frames


@inline
def is_convex(shape: ShapeTable) -> bool:
    return len(shape.families) == 1 and shape.families[0].element_size == 0


@kernel
def _padded(numbers: Reals, axis: int) -> Vec:
    """In three dimensions. Where there are no numbers, the unit vector along `axis`, if any."""
    n = len(numbers)
    if n == 0:
        return identity()[axis] if axis >= 0 else zero()
    return Vec(numbers[0], numbers[1] if n > 1 else 0.0, numbers[2] if n > 2 else 0.0)


@kernel
def _frame_of(body: PosedFamily) -> Frame:
    turn, n = body.rotation, len(body.position) if len(body.rotation) else 0
    y, z = min(n, len(turn)), min(2 * n, len(turn))
    rotation = Mat(_padded(turn[:y], 0), _padded(turn[y:z], 1), _padded(turn[z:], 2))
    return Frame(rotation, _padded(body.position, -1))


@kernel
def _ask_spatial(state: QueryState, tolerance: float, cutoff: float, report: Report) -> None:
    task, rules, a, b = local(Task), state.rules, state.problem.a, state.problem.b
    task.start, task.tolerance, task.cutoff = zero(), tolerance, cutoff
    task.max_iterations, task.dimension = rules.caps[GJK], rules.dimension
    task.signed, task.must_answer, task.stop_at_hit = rules.signed, True, False
    report.frame_a, report.frame_b = _frame_of(a), _frame_of(b)
    farthest, work = max(a.distance, b.distance), state.search.work
    solve_frames(state.a.body[0], state.b.body[0], farthest, task, work, report)


@kernel
def _adopt(answer: Answer, tolerance: float, found: Found) -> None:
    """The spatial kernels' answer, in place of the method's."""
    found.lower, found.upper, found.distance = answer.lower, answer.upper, answer.distance
    found.status = CONVERGED if answer.upper - answer.lower <= tolerance else answer.status
    found.method, found.iterations = answer.method, answer.iterations
    for i in range(len(found.normal)):
        a, b, normal = answer.point_a, answer.point_b, answer.normal
        found.point_a[i], found.point_b[i] = (a.x, a.y, a.z)[i], (b.x, b.y, b.z)[i]
        found.normal[i] = (normal.x, normal.y, normal.z)[i]


@kernel
def _choose_spatial(
    state: QueryState, shape: ShapeTable, body: PosedFamily, part: int, element: int
) -> None:
    family = shape.families[part]
    index = shape.orders[part].indices[element] if family.element_size else 0
    choose(state.problem, body, family, part, index)


@inline
def _conclude(state: QueryState) -> None:
    """The status follows from the numbers that are reported."""
    found, rules = state.found, state.rules
    if not rules.signed and found.lower <= 0:
        found.lower = 0.0
        clear(found.normal)
    if found.upper - found.lower <= rules.tolerance:
        found.status = CONVERGED
    elif found.lower > rules.cutoff:
        found.status = CUTOFF
    elif found.status != MAX_ITERATIONS:
        found.status = STALLED
    is_apart = found.lower > 0
    found.distance = min(max(found.distance, found.lower), found.upper) if is_apart else found.lower


@inline
def _look_closer(state: QueryState, gap: float, cutoff: float) -> bool:
    """Apart by less than the tolerance: with no fallback, the method is asked to prove that."""
    found, used = state.found, state.found.iterations
    if not (is_convex(state.a) and is_convex(state.b)) or used >= state.rules.caps[found.method]:
        return False
    solve_chosen(state, min(gap / 2, state.rules.tolerance), cutoff, used, False)
    found.iterations += used
    return found.lower > 0


@kernel
def answer_row(state: QueryState, is_warm: bool, report: Report) -> bool:
    """For bodies that have their poses. Returns whether `state.found` was taken from the report."""
    problem, rules, found, spatial = state.problem, state.rules, state.found, report.answer
    tolerance, inner = rules.tolerance, state.gauge.inner
    # Unsigned, the lower bound starts at 0, which is past any negative cutoff.
    cutoff = -math.inf if rules.cutoff < 0 and not rules.signed else rules.cutoff
    state.search.trace.count = 0
    if is_convex(state.a) and is_convex(state.b):
        choose(problem, problem.a, state.a.families[0], 0, 0)
        choose(problem, problem.b, state.b.families[0], 0, 0)
        solve_chosen(state, tolerance, cutoff, 0, is_warm)
    elif len(state.a.nodes) == 0:
        # Trees find the nearest pair and bound all others, and then the method solves that pair.
        # Each has half of the gap.
        _ask_spatial(state, tolerance / 2, rules.cutoff, report)
        if spatial.lower <= 0:
            _adopt(spatial, tolerance, found)
            return True
        _choose_spatial(state, state.a, problem.a, spatial.part_a, spatial.element_a)
        _choose_spatial(state, state.b, problem.b, spatial.part_b, spatial.element_b)
        solve_chosen(state, tolerance / 2, cutoff, 0, False)
        found.lower = min(found.lower, spatial.lower)
        found.iterations += spatial.iterations
        found.status = MAX_ITERATIONS if spatial.status == MAX_ITERATIONS else found.status
    else:
        if len(state.a.body):  # a closed surface has an inside under every norm
            _ask_spatial(state, tolerance * inner / 2, 0.0, report)
            if spatial.lower <= 0:
                spatial.upper /= inner
                _adopt(spatial, tolerance, found)
                return True
        nearest_pair(state, tolerance, cutoff)

    touches = found.lower <= 0 and found.distance <= max(tolerance, 2 * found.allowance)
    is_undecided = rules.fallback and found.lower <= min(rules.cutoff, 0.0)
    if rules.signed and (touches or is_undecided):
        _ask_spatial(state, tolerance, rules.cutoff, report)
        if spatial.lower <= 0 or rules.fallback or not _look_closer(state, spatial.lower, cutoff):
            spatial.iterations += found.iterations
            _adopt(spatial, tolerance, found)
            return True
    _conclude(state)
    return False
