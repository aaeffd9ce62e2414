"""The nearest pair of convex parts of two bodies, by a search of their trees.

It dives to a first pair, whose bound rules out most others, and then takes the least bound first.
The pair that is reported has the least lower bound. Whatever is skipped has a bound of its own,
and the least of all these is the lower bound for the whole.
"""

import math

from standoff.kernels.basics.frames import inverse, times, zero
from standoff.kernels.basics.heap import drop_top
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    STALLED,
    Answer,
    NodePair,
    Part,
    Task,
    Workspace,
)
from standoff.kernels.language import Vec, inline, kernel, local
from standoff.kernels.trees.bare_pairs import opens_bare
from standoff.kernels.trees.boxes import girth
from standoff.kernels.trees.contacts import WHOLE, is_covered
from standoff.kernels.trees.node_gaps import measure
from standoff.kernels.trees.query import TreeQuery, parts_of
from standoff.kernels.trees.traversal import Traversal, keep, skips, solve_elements


@inline
def _split(state: Traversal, pair: NodePair, work: Workspace) -> None:
    """The larger of two nodes."""
    near, far, a, b = local(NodePair), local(NodePair), pair.a, pair.b
    if len(b.children) == 0 or (len(a.children) and girth(a.box) >= girth(b.box)):
        near.a, far.a, near.b, far.b = a.children[0], a.children[1], b, b
    else:
        near.a, far.a, near.b, far.b = a, a, b.children[0], b.children[1]
    measure(state.query, near, work)
    measure(state.query, far, work)
    if far.gap < near.gap:
        near, far = far, near
    if not skips(state, far.gap, work):
        keep(state, far, False, work)
    if not skips(state, near.gap, work):
        is_least = state.waiting == 0 or near.gap <= work.deferred_heap[0].key
        keep(state, near, is_least or not state.found, work)


@inline
def _shift(part: Part, element: int) -> Vec:
    return part.points[element] if part.element_size == 1 else zero()


@inline
def _solve_leaves(state: Traversal, pair: NodePair, work: Workspace) -> None:
    """Only a cloud's leaf has several elements. They differ by shifts, so the normal that parts one
    pair bounds the next, which is then seldom solved."""
    task, (part_a, part_b) = state.query.task, parts_of(state.query, pair)
    normal, unshifted = zero(), -math.inf
    for i in range(pair.a.first, pair.a.first + pair.a.count):
        for j in range(pair.b.first, pair.b.first + pair.b.count):
            shift = times(task.b_in_a.rotation, _shift(part_b, j)) - _shift(part_a, i)
            bound = unshifted + normal @ shift
            if not (bound > task.cutoff and skips(state, bound, work)):
                lower, normal = solve_elements(state, pair, i, j, work)
                unshifted = lower - normal @ shift - task.allowance


@kernel
def search(query: TreeQuery, work: Workspace, answer: Answer) -> None:
    """Beyond the cutoff, only `answer.lower` is set, unless the task must have an answer."""
    state, roots = local(Traversal), work.node_pairs[0]
    state.query, state.answer, state.found, own = query, answer, False, state.query
    state.towards_b.direction, state.skipped, state.iterations = zero(), math.inf, 0
    own.task.tolerance -= own.task.allowance  # which the ties may take
    state.stacked, state.waiting, state.deferred = 1, 0, 0
    state.a_in_b = inverse(query.task.b_in_a)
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
        if skips(state, pair.gap, work):
            if is_least:
                break
        elif (len(own.known) and is_covered(own, pair, WHOLE, WHOLE)) or opens_bare(
            state, pair, work
        ):
            continue
        elif len(pair.a.children) or len(pair.b.children):
            _split(state, pair, work)
        else:
            _solve_leaves(state, pair, work)
    answer.iterations = state.iterations
    skipped = state.skipped if query.task.signed else max(state.skipped, 0.0)
    if state.found:
        lower_to(skipped, query.task, answer)
    else:
        answer.lower = skipped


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
