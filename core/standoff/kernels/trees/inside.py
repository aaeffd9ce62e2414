"""Shapes that lie wholly inside a closed surface, and so touch none of its triangles."""

import math

from standoff.kernels.basics.frames import Frame, identity, length, place, relative, times, zero
from standoff.kernels.basics.tables import (
    A_IN_B,
    B_IN_A,
    CONVERGED,
    OPEN,
    ORIENTED,
    STALLED,
    UPPER_SHARE,
    Answer,
    Body,
    Box,
    Convex,
    Node,
    Part,
    Task,
    Workspace,
)
from standoff.kernels.convex.support import sum_support
from standoff.kernels.language import Vec, copy, exact_cross, inline, kernel, local, only
from standoff.kernels.trees.boxes import excess, gap_along, moved, separation
from standoff.kernels.trees.search import convex_at, search

_RAYS = 8  # tried in turn, until one passes clear of every edge
_NONE = -1
_MISSED, _UNSURE = 0, 2  # beside ±1, for a ray through the front or the back of a triangle


@inline
def _member(part: Part) -> Vec:
    """Some point of a part's convex set."""
    return part.convex.centre + sum_support(part.convex.terms, Vec(1.0, 0.0, 0.0))


@inline
def _ray_meets(box: Box, origin: Vec, ray: Vec, slack: float) -> bool:
    start, step = times(box.axes, origin - box.centre), times(box.axes, ray)
    enter, leave = 0.0, math.inf
    for at, speed, half in (
        (start.x, step.x, box.half.x),
        (start.y, step.y, box.half.y),
        (start.z, step.z, box.half.z),
    ):
        speed = math.copysign(max(abs(speed), 1e-100), speed)
        one, other = (-half - slack - at) / speed, (half + slack - at) / speed
        enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
    return enter <= leave


@inline
def _crossing(a: Vec, b: Vec, c: Vec, ray: Vec) -> int:
    """Of a ray from the origin. An edge's side is the same number in both of its triangles."""
    ab, bc, ca = exact_cross(a, b), exact_cross(b, c), exact_cross(c, a)
    # Far above rounding, since neighbours in a real mesh may share an edge to only 1e-12.
    doubt = 1e-10 * (length(ab) + length(bc) + length(ca))
    low, high = min(ray @ ab, ray @ bc, ray @ ca), max(ray @ ab, ray @ bc, ray @ ca)
    if low < -doubt and high > doubt:
        return _MISSED
    if low <= doubt and high >= -doubt:
        return _UNSURE
    height = exact_cross(b - a, c - a) @ a
    return _MISSED if (height > 0) != (low > 0) else 1 if low > 0 else -1


@kernel
def _encloses(solid: Part, point: Vec, slack: float, work: Workspace) -> bool:
    """By the crossings of a ray. Where no ray gives a sure count, inside is the safe answer."""
    over = excess(solid.root.box, point)
    if max(over.x, over.y, over.z) > slack:
        return False
    origin, points, stack = point - _member(solid), solid.points, work.nodes
    for attempt in range(1, _RAYS + 1):
        ray = Vec(math.cos(2.4 * attempt), math.sin(2.4 * attempt), 0.61 - 0.17 * attempt)  # askew
        winding, parity, is_sure = 0, 0, True
        stack[0], count = only(solid.root), 1
        while count and is_sure:
            count -= 1
            work.work_left -= 1
            node = stack[count][0]
            if not _ray_meets(node.box, point, ray, slack):
                continue
            for i in range(len(node.children)):
                stack[count] = only(node.children[i])
                count += 1
            for i in range(node.first, node.first + node.count):
                if solid.closure[i] != OPEN:
                    a, b, c = points[3 * i], points[3 * i + 1], points[3 * i + 2]
                    crossing = _crossing(a - origin, b - origin, c - origin, ray)
                    is_sure &= crossing != _UNSURE
                    winding += crossing if solid.closure[i] == ORIENTED else 0
                    parity += crossing if solid.closure[i] != ORIENTED else 0
        if is_sure:
            return winding != 0 or parity % 2 != 0
    return True


@kernel
def _held_element(solid: Part, other: Part, frame: Frame, slack: float, work: Workspace) -> int:
    """An element of the other, placed by `frame`, that is in the solid; 0 if it is convex.

    Nothing touches the surface, so one point tells for a whole connected set.
    """
    member, stack = _member(other), work.node_pairs
    stack[0].b, count = only(other.root), 1
    while count and work.work_left >= 0:
        count -= 1
        work.work_left -= 1
        node = stack[count].b[0]
        if separation(solid.root.box, moved(node.box, frame), 3)[0] > slack:
            continue
        if other.corners == 3:
            for i in range(len(other.seeds)):
                corner = other.points[3 * other.seeds[i]]
                if _encloses(solid, place(frame, member + corner), slack, work):
                    return other.seeds[i]
            break
        for i in range(len(node.children)):
            stack[count].b = only(node.children[i])
            count += 1
        for i in range(node.first, node.first + node.count):
            point = member + other.points[i] if other.corners else member
            if _encloses(solid, place(frame, point), slack, work):
                return i
    return _NONE


@inline
def _leaf_for(part: Part, element: int, leaf: Node) -> Node:
    copy(leaf, part.root)
    if part.corners:
        convex = convex_at(part, element, local(Convex))
        leaf.box = Box(convex.centre, identity(), zero(), convex.extent + convex.radius)
        leaf.children, leaf.first, leaf.count = leaf.children[0:0], element, 1
        leaf.points = leaf.points[0:0]
    return leaf


@inline
def _turn_inside_out(a: Body, b: Body, task: Task, answer: Answer) -> None:
    """From the gap to the nearest triangle, to bounds on the depth.

    The inner core must cross that gap, and then move on by the radii. Moving the same way until
    the bodies' boxes are apart surely frees it, and any other part that is inside too.
    """
    radius_a, radius_b = a.parts[answer.part_a].convex.radius, b.parts[answer.part_b].convex.radius
    if task.signed:
        radial = answer.witness.radial
        answer.witness.radial, answer.normal = -radial, -answer.normal
        answer.point_a -= (2 * radius_a) * radial
        answer.point_b += (2 * radius_b) * radial
        answer.upper = -answer.lower - 2 * (radius_a + radius_b) + UPPER_SHARE * task.allowance
        freed = gap_along(a.root.box, moved(b.root.box, task.b_in_a), answer.normal)
        answer.lower = min(freed - task.allowance, answer.upper)
    else:
        answer.point_a = answer.point_b = (
            answer.point_a if answer.inside == A_IN_B else answer.point_b
        )
        answer.lower, answer.upper, answer.normal = 0.0, 0.0, zero()
    answer.distance = answer.lower
    answer.status = CONVERGED if answer.upper - answer.lower <= task.tolerance else STALLED


@kernel
def find_enclosed(a: Body, b: Body, task: Task, work: Workspace, answer: Answer) -> None:
    """For bodies whose `answer` proves that they touch nowhere: if a convex part of one is inside a
    closed surface of the other, answer for that part instead."""
    a_in_b = relative(task.b_in_a, Frame(identity(), zero()))
    whole, gap = local(Task), answer.lower
    copy(whole, task)
    whole.cutoff, whole.must_answer, whole.stop_at_hit = math.inf, True, False
    whole.tolerance = 0.5 * task.tolerance  # the other half is for the step from gap to depth
    for inside in (B_IN_A, A_IN_B):
        outer, inner, frame = (a, b, task.b_in_a) if inside == B_IN_A else (b, a, a_in_b)
        for i in range(len(outer.parts)):
            solid = outer.parts[i]
            for j in range(len(inner.parts) if len(solid.closure) and work.work_left >= 0 else 0):
                element = _held_element(solid, inner.parts[j], frame, task.allowance, work)
                if element == _NONE:
                    continue
                leaf = _leaf_for(inner.parts[j], element, local(Node))
                root_a, root_b = (solid.root, leaf) if inside == B_IN_A else (leaf, solid.root)
                search(a, b, root_a, root_b, whole, work, answer)
                answer.lower, answer.inside = max(answer.lower, gap), inside
                _turn_inside_out(a, b, task, answer)
                return
