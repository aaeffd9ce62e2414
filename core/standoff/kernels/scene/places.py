"""The distinct places where two parts are near, such as both walls of a slot in one surface.

The nearest pair of elements is the first place. Its normal parts many other pairs just as far: the
rest of that wall. Keeping to that plane keeps them all away, so they say nothing new. The next
place is the nearest pair that no earlier normal parts as far as its own.
"""

from standoff.kernels.basics.frames import absolute, times, transposed_times
from standoff.kernels.basics.tables import (
    Answer,
    Body,
    Convex,
    Node,
    NodePair,
    Part,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.convex.support import support
from standoff.kernels.language import Span, Vec, copy, inline, kernel, local, only
from standoff.kernels.scene.tables import Place
from standoff.kernels.trees.boxes import girth
from standoff.kernels.trees.node_gaps import measure
from standoff.kernels.trees.search import convex_at

# An element may stand out of a wall by this share of its own distance, as a scan's noise does.
_ROUGHNESS = 0.1


@kernel
def _reach(part: Part, node: Node, element: int, direction: Vec) -> float:
    """Of one element, or of the whole node if that is negative."""
    if element < 0 and part.corners:
        box = node.box
        return direction @ box.centre + box.half @ absolute(times(box.axes, direction)) + box.radius
    convex = convex_at(part, element, local(Convex))
    return direction @ (convex.centre + support(convex, direction)) + convex.radius


@kernel
def _is_known(
    a: Body, b: Body, pair: NodePair, i: int, j: int, task: Task, known: Span[Place]
) -> bool:
    node_a, node_b, (rotation, position) = pair.a[0], pair.b[0], task.b_in_a
    slack = _ROUGHNESS * max(pair.gap, 0.0) + 2 * (abs(task.tolerance) + task.allowance)
    for k in range(len(known)):
        normal = known[k].normal
        reach_b = _reach(b.parts[node_b.part], node_b, j, transposed_times(rotation, -normal))
        gap = normal @ position - reach_b - _reach(a.parts[node_a.part], node_a, i, normal)
        if gap >= known[k].distance - slack:
            return True
    return False


@inline
def _solve_leaves(
    a: Body,
    b: Body,
    pair: NodePair,
    task: Task,
    known: Span[Place],
    work: Workspace,
    answer: Answer,
) -> bool:
    node_a, node_b, candidate, found = pair.a[0], pair.b[0], local(Answer), False
    scratch_a, scratch_b, task.start = local(Convex), local(Convex), pair.direction
    for i in range(node_a.first, node_a.first + node_a.count):
        convex_a = convex_at(a.parts[node_a.part], i, scratch_a)
        for j in range(node_b.first, node_b.first + node_b.count):
            solve_pair(
                convex_a, convex_at(b.parts[node_b.part], j, scratch_b), task, work, candidate
            )
            pair.gap = candidate.lower
            if candidate.lower <= task.cutoff and not _is_known(a, b, pair, i, j, task, known):
                copy(answer, candidate)
                answer.part_a, answer.element_a = node_a.part, i
                answer.part_b, answer.element_b = node_b.part, j
                found, task.cutoff = True, answer.lower - task.allowance
    return found


@kernel
def next_place(
    a: Body,
    b: Body,
    part_a: int,
    part_b: int,
    options: Task,
    places: Span[Place],
    work: Workspace,
    answer: Answer,
) -> bool:
    """Within the cutoff, given all but the last of `places`. Sets that one, if there is one."""
    known, stack, task, found = places[: len(places) - 1], work.node_pairs, local(Task), False
    if len(known) and a.parts[part_a].corners + b.parts[part_b].corners == 0:
        return False
    copy(task, options)
    stack[0].a, stack[0].b, count = only(a.parts[part_a].root), only(b.parts[part_b].root), 1
    measure(a, b, stack[0], task, work)
    while count and work.work_left >= 0:
        count -= 1
        pair = stack[count]
        node_a, node_b = pair.a[0], pair.b[0]
        if pair.gap > task.cutoff or _is_known(a, b, pair, -1, -1, task, known):
            continue
        if len(node_a.children) + len(node_b.children) == 0:
            found |= _solve_leaves(a, b, pair, task, known, work, answer)
            continue
        splits_b = len(node_a.children) == 0 or (
            len(node_b.children) > 0 and girth(node_b.box) > girth(node_a.box)
        )
        for k in range(2):
            half = stack[count + k]
            half.a = only(node_a if splits_b else node_a.children[k])
            half.b = only(node_b.children[k] if splits_b else node_b)
            measure(a, b, half, task, work)
        if stack[count].gap < stack[count + 1].gap:  # the nearer goes on top
            stack[count + 2] = stack[count]
            stack[count] = stack[count + 1]
            stack[count + 1] = stack[count + 2]
        count += 2
    if found:
        places[len(known)].normal, places[len(known)].distance = answer.normal, answer.lower
    return found
