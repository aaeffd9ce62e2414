"""Parts that are buried: their centres are inside a closed surface.

The triangles alone miss such a part, or give it a depth that leads inwards. Whether a centre is
inside depends on no tolerance, so every query of one pair bounds the same number.
"""

import math

from standoff.kernels.basics.frames import (
    inverse,
    place,
    times,
    transposed_times,
    zero,
)
from standoff.kernels.basics.tables import (
    A_IN_B,
    B_IN_A,
    CONVERGED,
    STALLED,
    Answer,
    Body,
    Contact,
    Task,
    TreeNode,
    Workspace,
)
from standoff.kernels.language import Span, Struct, copy, kernel, local, only
from standoff.kernels.trees.boxes import moved, separation
from standoff.kernels.trees.build import MAX_DEPTH
from standoff.kernels.trees.elements import centre_of
from standoff.kernels.trees.rays import encloses
from standoff.kernels.trees.search import search
from standoff.kernels.trees.way_out import (
    Burial,
    choose_element,
    find_way_out,
    measure_depth,
    shifted,
)

# Of the tolerance, for each of the searches that go into one depth, so that together they meet it.
_SEARCH_SHARE = 1 / 16
_SAMPLED = 64  # triangles that stand for a surface that touches the solid


class _Hunt(Struct):
    a: Span[Body]
    b: Span[Body]
    task: Task
    known: Span[Contact]
    inside: int  # which body is being looked for in the other
    is_touching: bool  # or may be
    is_done: bool
    lower: float
    upper: float
    bar: float  # a part takes over the answer if it may be deeper than this
    burial: Burial


@kernel
def _answer_with(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    """The points are those that are nearest to each other once the part has moved out."""
    burial, task, signed = hunt.burial, local(Task), hunt.task.signed
    root_a, root_b, normal = burial.solid[0].root, burial.mover, burial.direction
    if hunt.inside == A_IN_B:
        root_a, root_b, normal = root_b, root_a, -times(hunt.task.b_in_a.rotation, normal)
    step = burial.move * normal
    copy(task, burial.task)
    task.b_in_a, task.stop_at_hit = shifted(hunt.task.b_in_a, step), hunt.task.stop_at_hit
    task.signed = signed
    search(hunt.a[0], hunt.b[0], root_a, root_b, task, work, answer)
    answer.point_b, answer.normal, answer.inside = answer.point_b - step, normal, hunt.inside
    if not signed:
        answer.point_a = answer.point_b = (
            answer.point_a if hunt.inside == A_IN_B else answer.point_b
        )
    hunt.bar = 0.0 - burial.move  # which is never −0
    hunt.lower = min(hunt.lower, hunt.bar)
    hunt.is_done = not signed or (hunt.task.stop_at_hit and hunt.lower <= hunt.task.cutoff)


@kernel
def _offer(hunt: _Hunt, element: int, work: Workspace, answer: Answer) -> None:
    """An element whose centre is inside."""
    burial, signed = hunt.burial, hunt.task.signed
    choose_element(burial, element, burial.part[0].element_size != 3 or not signed)
    burial.depth, burial.direction, burial.move = 0.0, zero(), 0.0
    if signed:
        burial.depth, burial.direction = measure_depth(burial, element, work)
        find_way_out(burial, -hunt.bar, work)
    hunt.upper = min(hunt.upper, 0.0 - burial.depth)
    if -burial.move < hunt.bar:
        _answer_with(hunt, work, answer)


@kernel
def _is_inside(hunt: _Hunt, element: int, work: Workspace) -> bool:
    """Whether the element's centre is, and no known contact's move would bring it out."""
    burial, known = hunt.burial, hunt.known
    solid, slack = burial.solid[0], burial.task.allowance
    centre = place(burial.task.b_in_a, centre_of(burial.part[0], element))
    if not encloses(solid, centre, slack, work):
        return False
    for k in range(len(known)):
        # A little farther, since a point on a triangle counts as inside.
        step = (max(-known[k].distance, 0.0) + 4 * slack) * known[k].normal
        if hunt.inside == A_IN_B:
            step = -transposed_times(hunt.task.b_in_a.rotation, step)
        if not encloses(solid, centre + step, slack, work):
            return False
    return True


@kernel
def _look_at_surface(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    """A surface comes out whole, led by the deepest of some of its triangles. Where it touches
    nothing, one triangle tells for each connected set."""
    burial, part = hunt.burial, hunt.burial.part[0]
    seeds, count = len(part.seeds), len(part.points) // 3
    sampled = min(count, _SAMPLED) if hunt.is_touching else 0
    deepest, most = -1, -math.inf
    for i in range(seeds + sampled):
        element = part.seeds[i] if i < seeds else (i - seeds) * count // sampled
        if work.work_left >= 0 and _is_inside(hunt, element, work):
            if not hunt.task.signed:
                deepest = element
                break
            depth = measure_depth(burial, element, work)[0]
            if depth > most:
                deepest, most = element, depth
    if deepest >= 0:
        _offer(hunt, deepest, work, answer)


@kernel
def _look_at_part(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    burial, stack = hunt.burial, work.nodes[MAX_DEPTH + 1 :]  # rays use what is below
    part, task = burial.part[0], burial.task
    stack[0], stacked = only(part.root), 1
    while stacked and work.work_left >= 0 and not hunt.is_done:
        stacked -= 1
        work.work_left -= 1
        node = stack[stacked][0]
        gap = separation(burial.solid[0].root.box, moved(node.box, task.b_in_a), 3)[0]
        if gap - task.allowance > min(hunt.bar, 0.0):
            continue
        if part.element_size == 3:
            _look_at_surface(hunt, work, answer)
            break
        for i in range(len(node.children)):
            stack[stacked] = only(node.children[i])
            stacked += 1
        for i in range(node.first, node.first + node.count):
            if not hunt.is_done and _is_inside(hunt, i, work):
                _offer(hunt, i, work, answer)


@kernel
def find_buried(
    a: Body,
    b: Body,
    root_a: TreeNode,
    root_b: TreeNode,
    task: Task,
    known: Span[Contact],
    work: Workspace,
    answer: Answer,
) -> None:
    """Given the answer for the triangles, answer instead for a buried part that may be deeper.

    Each root is its body's, or one part's.
    """
    hunt = local(_Hunt)
    hunt.known = known
    of_a = a.parts[root_a.part : root_a.part + 1] if root_a.part >= 0 else a.parts
    of_b = b.parts[root_b.part : root_b.part + 1] if root_b.part >= 0 else b.parts
    hunt.a, hunt.b, hunt.task, hunt.is_done = only(a), only(b), task, False
    hunt.is_touching, hunt.lower = answer.lower <= 0, answer.lower
    hunt.upper = hunt.bar = first_bar = answer.upper if hunt.is_touching else math.inf
    burial, inner = hunt.burial, hunt.burial.task
    copy(inner, task)
    inner.cutoff, inner.must_answer, inner.stop_at_hit, inner.signed = math.inf, True, False, False
    inner.tolerance = _SEARCH_SHARE * task.tolerance
    for inside in (B_IN_A, A_IN_B):
        hunt.inside = inside
        burial.outer, burial.inner = (hunt.a, hunt.b) if inside == B_IN_A else (hunt.b, hunt.a)
        solids, parts = (of_a, of_b) if inside == B_IN_A else (of_b, of_a)
        if inside == A_IN_B:
            inner.b_in_a = inverse(task.b_in_a)
        for i in range(len(solids) if burial.outer[0].has_inside else 0):
            for j in range(len(parts) if len(solids[i].closure) and work.work_left >= 0 else 0):
                burial.solid, burial.part = only(solids[i]), only(parts[j])
                _look_at_part(hunt, work, answer)
    if hunt.bar < first_bar:
        answer.distance = answer.lower = hunt.lower
        answer.upper = max(hunt.upper, hunt.lower)
        answer.status = CONVERGED if answer.upper - answer.lower <= task.tolerance else STALLED
