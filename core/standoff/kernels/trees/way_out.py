"""How deep a part is buried in a closed surface: no less than its centre, and no more than a move
that is seen to free it. Everything here is in the frame of the surface's body."""

import math

from standoff.kernels.basics.frames import Frame, identity, inverse, place, transposed_times, zero
from standoff.kernels.basics.tables import (
    Answer,
    Body,
    OrientedBox,
    Part,
    Task,
    TreeNode,
    Workspace,
)
from standoff.kernels.convex.support import middle, sum_support
from standoff.kernels.language import Ref, Struct, Vec, copy, inline, kernel, local
from standoff.kernels.trees.boxes import gap_along, moved
from standoff.kernels.trees.elements import as_body, as_leaf, centre_of
from standoff.kernels.trees.query import TreeQuery
from standoff.kernels.trees.rays import encloses
from standoff.kernels.trees.search import search

_FIRST_SHARE = 1 / 64  # of the best move so far, which is added to a move that fails; then doubled
_RETREATS = 8  # each of which closes most of the gap to a wall that faces the way out


class Burial(Struct):
    """A closed surface of the query's a, and a part of its b."""

    query: TreeQuery  # from the solid's root to the mover, with a tolerance well within the user's
    solid: Ref[Part]
    part: Ref[Part]
    element: int  # whose centre is inside
    mover: TreeNode  # what has to come out: the element, or all the triangles of a surface
    depth: float  # no shorter move frees it
    direction: Vec  # of the way out
    move: float


@kernel
def set_middle(part: Part) -> None:
    part.middle = middle(part.convex)


@inline
def shifted(frame: Frame, step: Vec) -> Frame:
    return Frame(frame.rotation, frame.position + step)


@kernel
def choose_element(burial: Burial, element: int, is_alone: bool) -> None:
    part, leaf = burial.part, burial.mover
    burial.element = element
    copy(leaf, part.root)
    if part.element_size and is_alone:
        as_leaf(part, element, leaf)


@kernel
def measure_depth(burial: Burial, element: int, work: Workspace) -> tuple[float, Vec]:
    """The least move that can free an element, and the direction to its nearest triangle."""
    solid, part = burial.solid, burial.part
    point, body, query, answer = local(Part), local(Body), local(TreeQuery), local(Answer)
    copy(point, part)
    convex, leaf = point.convex, point.root
    convex.terms, convex.has_triangle, convex.cost = part.convex.terms[0:0], False, 1
    convex.centre, convex.radius, convex.extent = centre_of(part, element), 0.0, 0.0
    leaf.box = OrientedBox(convex.centre, identity(), zero(), 0.0)
    point.is_box = True
    copy(query, burial.query)
    query.b, query.root_b = as_body(point, body), leaf
    query.task.signed = True  # which gives a normal on a triangle too
    search(query, work, answer)
    # The centre has to reach the bare triangle, and then move on by the radii.
    bare = max(answer.lower + solid.convex.radius, 0.0)
    return bare + solid.convex.radius + part.convex.radius - query.task.allowance, -answer.normal


@kernel
def _holds_a_seed(solid: Part, other: Part, frame: Frame, slack: float, work: Workspace) -> bool:
    for i in range(len(other.seeds) if len(solid.closure) else 0):
        if encloses(solid, place(frame, centre_of(other, other.seeds[i])), slack, work):
            return True
    return False


@kernel
def _frees(burial: Burial, step: Vec, work: Workspace) -> bool:
    """What touches no triangle is wholly on one side, so one point tells for each connected set."""
    solid, part, query, answer = burial.solid, burial.part, local(TreeQuery), local(Answer)
    copy(query, burial.query)
    task = query.task
    task.b_in_a = frame = shifted(task.b_in_a, step)
    task.cutoff, task.must_answer, task.stop_at_hit = 0.0, False, True
    slack, back = task.allowance, inverse(frame)
    if encloses(solid, place(frame, centre_of(part, burial.element)), slack, work):
        return False
    search(query, work, answer)
    return answer.lower > 0 and not (
        _holds_a_seed(solid, part, frame, slack, work)
        or _holds_a_seed(part, solid, back, slack, work)
    )


@inline
def _clearance(task: Task) -> float:
    """A gap that a search can prove."""
    return 4 * (task.tolerance + task.allowance)


@kernel
def _try_direction(burial: Burial, direction: Vec, work: Workspace) -> None:
    """Keep it if some move along it is shorter than the best so far."""
    solid, part, task = burial.solid, burial.part, burial.query.task
    move = burial.depth + _clearance(task)
    parted = -gap_along(solid.root.box, moved(burial.mover.box, task.b_in_a), direction)
    if part.element_size != 3:
        # To clear a flat wall, its hindmost point has to pass where its centre does.
        back = transposed_times(task.b_in_a.rotation, -direction)
        move += back @ (part.convex.centre + sum_support(part.convex.terms, back) - part.middle)
    if parted + task.allowance < burial.move:
        burial.direction, burial.move = direction, parted + task.allowance
    extra = max(_FIRST_SHARE * burial.move, _clearance(task))
    while move < burial.move and work.work_left >= 0:
        if _frees(burial, move * direction, work):
            burial.direction, burial.move = direction, move
        move, extra = move + extra, 2 * extra


@kernel
def find_way_out(burial: Burial, enough: float, work: Workspace) -> None:
    """Start towards the nearest triangle. That may be a wall between two solids, so then try the
    other way and the axes of the solid's box, until a move is no longer than `enough`."""
    nearest, (x, y, z), task = burial.direction, burial.solid.root.box.axes, burial.query.task
    enough, burial.move = max(enough, burial.depth + 2 * _clearance(task)), math.inf
    for direction in (nearest, -nearest, x, -x, y, -y, z, -z):
        if burial.move > enough:
            _try_direction(burial, direction, work)
    query, answer = local(TreeQuery), local(Answer)
    copy(query, burial.query)
    for _ in range(_RETREATS if burial.move > enough else 0):
        query.task.b_in_a = shifted(task.b_in_a, burial.move * burial.direction)
        search(query, work, answer)
        if answer.lower <= _clearance(task):
            break
        burial.move -= answer.lower - task.allowance  # it cannot cross the gap in less
