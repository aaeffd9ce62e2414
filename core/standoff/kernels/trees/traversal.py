"""The state of one search: the pairs of nodes that wait, and the best pair of elements so far."""

import math

from standoff.kernels.basics.frames import Frame, transposed_times
from standoff.kernels.basics.heap import push
from standoff.kernels.basics.tables import Answer, Convex, NodePair, Workspace
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.language import Ref, Struct, Vec, copy, inline, kernel, local
from standoff.kernels.trees.contacts import is_buried, is_covered
from standoff.kernels.trees.elements import convex_at
from standoff.kernels.trees.query import TreeQuery, parts_of
from standoff.kernels.trees.reaches import Bearing, set_bearing


class Traversal(Struct):
    query: TreeQuery  # its cutoff falls as nearer pairs are found
    answer: Ref[Answer]
    a_in_b: Frame
    found: bool
    towards_b: Bearing  # the best pair's normal, or zero
    towards_a: Bearing  # its opposite, in b
    skipped: float
    iterations: int
    stacked: int  # pairs of nodes on the stack
    waiting: int  # in the heap
    deferred: int  # ever put in the heap


@inline
def widest_kept(state: Traversal, work: Workspace) -> float:
    """A pair with a wider gap than this can be skipped."""
    task = state.query.task
    if task.must_answer and not state.found:
        return math.inf
    is_settled = (state.found and task.stop_at_hit) or (task.cutoff < 0 and not task.signed)
    return -math.inf if is_settled or work.work_left < 0 else task.cutoff


@inline
def skips(state: Traversal, gap: float, work: Workspace) -> bool:
    """Whether a pair with this gap can be skipped. If so, the gap counts in the lower bound."""
    is_skipped = gap > widest_kept(state, work)
    if is_skipped:
        state.skipped = min(state.skipped, gap)
    return is_skipped


@inline
def keep(state: Traversal, pair: NodePair, is_next: bool, work: Workspace) -> None:
    """For later: in the heap, or on the stack if it is to be next or the heap is full."""
    if is_next or state.deferred == len(work.deferred):
        work.node_pairs[state.stacked] = pair
        state.stacked += 1
    else:
        work.deferred[state.deferred] = pair
        state.waiting = push(work.deferred_heap, state.waiting, pair.gap, state.deferred, 0)
        state.deferred += 1


@kernel
def solve_elements(
    state: Traversal, pair: NodePair, i: int, j: int, work: Workspace
) -> tuple[float, Vec]:
    """Keep their answer if it is the best so far. Returns its lower bound and its normal."""
    query, task, answer, candidate = state.query, state.query.task, state.answer, local(Answer)
    (part_a, part_b), task.start = parts_of(query, pair), pair.direction
    convex_a, convex_b = convex_at(part_a, i, local(Convex)), convex_at(part_b, j, local(Convex))
    solve_pair(convex_a, convex_b, task, work, candidate)
    state.iterations, pair.gap = state.iterations + candidate.iterations, candidate.lower
    if not skips(state, candidate.lower, work) and not (
        len(query.known)
        and (is_covered(query, pair, i, j) or is_buried(part_a, part_b, i, j, task, work))
    ):
        copy(answer, candidate)
        answer.part_a, answer.element_a = pair.a.part, i
        answer.part_b, answer.element_b = pair.b.part, j
        back, tie = transposed_times(task.b_in_a.rotation, -answer.normal), task.allowance / 8
        set_bearing(state.towards_b, answer.normal, tie, work)
        set_bearing(state.towards_a, back, tie, work)
        # Pairs that tie with it to rounding, as on a flat face, are skipped too.
        state.found, task.cutoff = True, min(task.cutoff, answer.lower - task.allowance)
    return candidate.lower, candidate.normal
