"""The nearest pair of convex parts of two bodies, by a search of their trees.

It dives to a first pair, whose bound rules out most others, and then takes the least bound first.
The pair that is reported has the least lower bound. Whatever is skipped has a bound of its own,
and the least of all these is the lower bound for the whole.
"""

import math

from standoff.kernels.basics.frames import times, zero
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    STALLED,
    Answer,
    Convex,
    NodePair,
    Part,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.language import Struct, Vec, copy, inline, kernel, local, only
from standoff.kernels.trees.boxes import girth
from standoff.kernels.trees.contacts import WHOLE, is_buried, is_covered
from standoff.kernels.trees.elements import convex_at
from standoff.kernels.trees.node_gaps import are_far_triangles, measure, measure_tightly
from standoff.kernels.trees.query import TreeQuery


class _Traversal(Struct):
    query: TreeQuery  # its cutoff falls as nearer pairs are found
    found: bool
    normal: Vec  # of the best pair, or zero
    skipped: float
    iterations: int
    stacked: int  # pairs of nodes on the stack
    waiting: int  # in the heap
    deferred: int  # ever put in the heap


@inline
def _can_skip(state: _Traversal, gap: float, work: Workspace) -> bool:
    task = state.query.task
    if state.found:
        return gap > task.cutoff or task.stop_at_hit or work.work_left < 0
    return not task.must_answer and (gap > task.cutoff or work.work_left < 0)


@inline
def _keep(state: _Traversal, pair: NodePair, is_next: bool, work: Workspace) -> None:
    """For later: in the heap, or on the stack if it is to be next or the heap is full."""
    if _can_skip(state, pair.gap, work):
        state.skipped = min(state.skipped, pair.gap)
    elif is_next or state.deferred == len(work.deferred):
        work.node_pairs[state.stacked] = pair
        state.stacked += 1
    else:
        work.deferred[state.deferred] = pair
        state.waiting = push(work.deferred_heap, state.waiting, pair.gap, state.deferred, 0)
        state.deferred += 1


@inline
def _split(pair: NodePair, state: _Traversal, work: Workspace) -> None:
    """The larger of two nodes."""
    near, far, node_a, node_b = local(NodePair), local(NodePair), pair.a[0], pair.b[0]
    is_far = are_far_triangles(state.query, pair)
    if len(node_b.children) == 0 or (
        len(node_a.children) and girth(node_a.box) >= girth(node_b.box)
    ):
        near.a, far.a = only(node_a.children[0]), only(node_a.children[1])
        near.b = far.b = only(node_b)
    else:
        near.a = far.a = only(node_a)
        near.b, far.b = only(node_b.children[0]), only(node_b.children[1])
    if is_far:
        measure_tightly(state.query, near, state.normal, work)
        measure_tightly(state.query, far, state.normal, work)
    else:
        measure(state.query, near, work)
        measure(state.query, far, work)
    if far.gap < near.gap:
        near, far = far, near
    # For far triangles a better normal is worth more than the least bound, so they go depth first.
    # But not past a pair that may be much nearer.
    dives = is_far and (state.waiting == 0 or work.deferred_heap[0].key > near.gap / 2)
    _keep(state, far, dives, work)
    is_least = state.waiting == 0 or near.gap <= work.deferred_heap[0].key
    _keep(state, near, dives or is_least or not state.found, work)


@inline
def _shift(part: Part, element: int) -> Vec:
    return part.points[element] if part.element_size == 1 else zero()


@inline
def _solve_leaves(pair: NodePair, state: _Traversal, work: Workspace, answer: Answer) -> None:
    """Only a cloud's leaf has several elements. They differ by shifts, so the normal that parts one
    pair bounds the next, which is then seldom solved."""
    query, task, candidate, unshifted = state.query, state.query.task, local(Answer), -math.inf
    node_a, node_b = pair.a[0], pair.b[0]
    part_a, part_b = query.a[0].parts[node_a.part], query.b[0].parts[node_b.part]
    scratch_a, scratch_b, candidate.normal = local(Convex), local(Convex), zero()
    for i in range(node_a.first, node_a.first + node_a.count):
        for j in range(node_b.first, node_b.first + node_b.count):
            shift = times(task.b_in_a.rotation, _shift(part_b, j)) - _shift(part_a, i)
            bound = unshifted + candidate.normal @ shift
            if bound > task.cutoff and _can_skip(state, bound, work):
                state.skipped = min(state.skipped, bound)
                continue
            convex_a, convex_b = convex_at(part_a, i, scratch_a), convex_at(part_b, j, scratch_b)
            solve_pair(convex_a, convex_b, task, work, candidate)
            unshifted = candidate.lower - candidate.normal @ shift - task.allowance
            state.iterations += candidate.iterations
            if _can_skip(state, candidate.lower, work):
                state.skipped = min(state.skipped, candidate.lower)
                continue
            pair.gap = candidate.lower
            if len(query.known) and (
                is_covered(query, pair, i, j) or is_buried(part_a, part_b, i, j, task, work)
            ):
                continue
            copy(answer, candidate)
            state.normal = answer.normal
            answer.part_a, answer.element_a = node_a.part, i
            answer.part_b, answer.element_b = node_b.part, j
            # Pairs that tie with it to rounding, as on a flat face, are skipped too.
            state.found, task.cutoff = True, min(task.cutoff, answer.lower - task.allowance)


@kernel
def search(query: TreeQuery, work: Workspace, answer: Answer) -> None:
    """Beyond the cutoff, only `answer.lower` is set, unless the task must have an answer."""
    state, roots = local(_Traversal), work.node_pairs[0]
    state.query, state.normal, own = query, zero(), state.query
    state.found, state.skipped, state.iterations = False, math.inf, 0
    own.task.tolerance -= own.task.allowance  # which the ties may take
    state.stacked, state.waiting, state.deferred = 1, 0, 0
    roots.a, roots.b = query.root_a, query.root_b
    measure(own, roots, work)
    while state.stacked or state.waiting:
        is_least = state.stacked == 0
        if is_least:
            pair = work.deferred[work.deferred_heap[0].first]
            state.waiting = drop_top(work.deferred_heap, state.waiting)
        else:
            state.stacked -= 1
            pair = work.node_pairs[state.stacked]
        node_a, node_b = pair.a[0], pair.b[0]
        if _can_skip(state, pair.gap, work):
            state.skipped = min(state.skipped, pair.gap)
            if is_least:
                break
        elif len(own.known) and is_covered(own, pair, WHOLE, WHOLE):
            continue
        elif len(node_a.children) or len(node_b.children):
            _split(pair, state, work)
        else:
            own.task.start = pair.direction
            _solve_leaves(pair, state, work, answer)
    answer.iterations = state.iterations
    if state.found:
        lower_to(state.skipped, query.task, answer)
    else:
        answer.lower = state.skipped


@inline
def lower_to(bound: float, task: Task, answer: Answer) -> None:
    """Let the answer's lower bound cover other pairs too."""
    if answer.lower == math.inf:  # nothing but empty bodies
        return
    answer.lower = min(answer.lower, bound)
    if answer.status == CONVERGED and answer.upper - answer.lower <= task.tolerance:
        answer.distance = answer.distance if answer.lower > 0 else min(answer.distance, 0.0)
    else:
        fell_short = STALLED if answer.status in (CONVERGED, CUTOFF) else answer.status
        answer.status = CUTOFF if answer.lower > task.cutoff else fell_short
        answer.distance = answer.lower
