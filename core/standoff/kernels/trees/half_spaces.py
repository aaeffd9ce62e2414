"""Half-spaces, in closed form: a body's distance from one is the height of its lowest point."""

import math

from standoff.kernels.basics.frames import place, times, transposed_times, zero
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    GJK,
    MAX_ITERATIONS,
    NEITHER,
    NO_PART,
    STALLED,
    UPPER_SHARE,
    Answer,
    Body,
    Convex,
    Task,
    TreeNode,
    Workspace,
)
from standoff.kernels.convex.support import support
from standoff.kernels.language import Struct, Vec, kernel, local
from standoff.kernels.trees.boxes import reach_along
from standoff.kernels.trees.elements import convex_at


class Farthest(Struct):
    """A body's farthest point in some direction."""

    point: Vec
    part: int
    element: int
    unseen: float  # how much farther a point may be that was skipped


@kernel
def find_farthest(
    body: Body, root: TreeNode, direction: Vec, tie: float, work: Workspace, found: Farthest
) -> None:
    """Below one of its nodes, along a unit vector. What is within `tie` of the best is skipped."""
    stack, scratch, best, skipped = work.nodes, local(Convex), -math.inf, -math.inf
    stack[0], count = root, 1
    while count:
        count -= 1
        node = stack[count]
        work.work_left -= 1
        if best > -math.inf and (
            reach_along(node.box, direction) <= best + tie or work.work_left < 0
        ):
            skipped = max(skipped, reach_along(node.box, direction))
        elif len(node.children):
            left, right = node.children[0], node.children[1]
            if reach_along(left.box, direction) > reach_along(right.box, direction):
                left, right = right, left
            stack[count], stack[count + 1] = left, right
            count += 2
        else:
            for i in range(node.first, node.first + node.count):
                convex = convex_at(body.parts[node.part], i, scratch)
                point = convex.centre + (support(convex, direction) + convex.radius * direction)
                if point @ direction > best:
                    best = point @ direction
                    found.point, found.part, found.element = point, node.part, i
    found.unseen = max(skipped - best, 0.0)


@kernel
def answer_nothing(answer: Answer) -> None:
    """For a body with no bounded part. An empty set is infinitely far from everything."""
    answer.distance = answer.lower = answer.upper = math.inf
    answer.status, answer.method, answer.iterations, answer.inside = CONVERGED, GJK, 0, NEITHER
    answer.point_a = answer.point_b = answer.normal = zero()
    answer.part_a = answer.part_b = answer.element_a = answer.element_b = NO_PART


@kernel
def solve_half_space(
    a: Body, b: Body, i: int, root: TreeNode, task: Task, work: Workspace, answer: Answer
) -> None:
    """Take the answer for a half-space and a node of the other body, if its bound is the least."""
    is_in_a = len(a.half_spaces) > 0
    found, frame, space = local(Farthest), task.b_in_a, (a if is_in_a else b).half_spaces[i]
    allowance = space.skew * task.allowance
    if is_in_a:
        normal = space.normal
        find_farthest(b, root, transposed_times(frame.rotation, -normal), allowance, work, found)
        point = place(frame, found.point)
        height = normal @ (point - space.point)
    else:
        normal = -times(frame.rotation, space.normal)
        find_farthest(a, root, normal, allowance, work, found)
        point = found.point
        height = normal @ (place(frame, space.point) - point)
    lower, span, direction = height - found.unseen - allowance, height * normal, normal
    answer.iterations += 1
    if not task.signed:
        height, span = max(height, 0.0), span if height > 0 else zero()
        lower, normal = (lower, normal) if lower > 0 else (0.0, zero())
    if lower >= answer.lower:
        return
    answer.lower, answer.upper = lower, height + UPPER_SHARE * allowance
    if answer.upper - lower <= task.tolerance:
        answer.status, answer.distance = CONVERGED, height if lower > 0 else min(height, 0.0)
    else:
        fell_short = MAX_ITERATIONS if work.work_left < 0 else STALLED
        answer.status, answer.distance = CUTOFF if lower > task.cutoff else fell_short, lower
    answer.method, answer.inside, answer.normal = GJK, NEITHER, normal
    if is_in_a:
        answer.point_a, answer.part_a, answer.element_a = point - span, len(a.parts) + i, 0
        answer.point_b, answer.part_b, answer.element_b = point, found.part, found.element
    else:
        answer.point_a, answer.part_a, answer.element_a = point, found.part, found.element
        answer.point_b, answer.part_b, answer.element_b = point + span, len(b.parts) + i, 0
    witness = answer.witness
    witness.weights, witness.radial = (1.0, 0.0, 0.0, 0.0), direction
    witness.directions = direction, direction, direction, direction


@kernel
def solve_half_spaces(a: Body, b: Body, task: Task, work: Workspace, answer: Answer) -> None:
    """Given the answer for the bounded parts, answer for the whole bodies."""
    holder, other = (a, b) if len(a.half_spaces) else (b, a)
    for i in range(len(holder.half_spaces) if len(other.parts) else 0):
        solve_half_space(a, b, i, other.root, task, work, answer)
    if len(a.half_spaces) and len(b.half_spaces):  # callers refuse these, which are never free
        answer.status, answer.distance, answer.lower = STALLED, -math.inf, -math.inf
