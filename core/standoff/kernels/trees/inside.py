"""Parts that are buried: their centres are inside a closed surface.

The triangles alone miss such a part, or give it a depth that leads inwards. Whether a centre is
inside depends on no tolerance, so every query of one pair bounds the same number.
"""

import math

from standoff.kernels.basics.frame_lanes import times_lanes
from standoff.kernels.basics.frames import inverse, length, place, times, transposed_times, zero
from standoff.kernels.basics.tables import (
    A_IN_B,
    B_IN_A,
    CONVERGED,
    STALLED,
    Answer,
    OrientedBox,
    Planes,
    TreeNode,
    Workspace,
)
from standoff.kernels.language import Struct, copy, inline, kernel, local
from standoff.kernels.language.simd import WIDTH, Lanes, choose, spread
from standoff.kernels.trees.boxes import moved, separation
from standoff.kernels.trees.build import MAX_DEPTH
from standoff.kernels.trees.elements import as_leaf, centre_of
from standoff.kernels.trees.half_spaces import Farthest, find_farthest
from standoff.kernels.trees.query import TreeQuery, whole_bodies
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
    query: TreeQuery
    inside: int  # which body is being looked for in the other
    is_touching: bool  # or may be
    is_done: bool
    lower: float
    upper: float
    bar: float  # a part takes over the answer if it may be deeper than this
    burial: Burial
    exits: Planes  # with the whole solid behind them, across ways out that have been found
    older_exits: Planes
    exits_found: int


@kernel
def _answer_with(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    """The points are those that are nearest to each other once the part has moved out."""
    burial, task, signed = hunt.burial, hunt.query.task, hunt.query.task.signed
    moved_out = whole_bodies(hunt.query.a, hunt.query.b, burial.query.task, local(TreeQuery))
    root_a, root_b, normal = burial.query.root_a, burial.query.root_b, burial.direction
    if hunt.inside == A_IN_B:
        root_a, root_b, normal = root_b, root_a, -times(task.b_in_a.rotation, normal)
    step, moved_out.root_a, moved_out.root_b = burial.move * normal, root_a, root_b
    moved_out.task.b_in_a = shifted(task.b_in_a, step)
    moved_out.task.stop_at_hit, moved_out.task.signed = task.stop_at_hit, signed
    search(moved_out, work, answer)
    answer.point_b, answer.normal, answer.inside = answer.point_b - step, normal, hunt.inside
    if not signed:
        answer.point_a = answer.point_b = (
            answer.point_a if hunt.inside == A_IN_B else answer.point_b
        )
    hunt.bar = 0.0 - burial.move  # which is never −0
    hunt.lower = min(hunt.lower, hunt.bar)
    hunt.is_done = not signed or (task.stop_at_hit and hunt.lower <= task.cutoff)


@kernel
def _offer(hunt: _Hunt, element: int, work: Workspace, answer: Answer) -> None:
    """An element whose centre is inside."""
    burial, signed = hunt.burial, hunt.query.task.signed
    choose_element(burial, element, burial.part.element_size != 3 or not signed)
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
    burial, known = hunt.burial, hunt.query.known
    solid, slack = burial.solid, burial.query.task.allowance
    centre = place(burial.query.task.b_in_a, centre_of(burial.part, element))
    if not encloses(solid, centre, slack, work):
        return False
    for k in range(len(known)):
        # A little farther, since a point on a triangle counts as inside.
        step = (max(-known[k].distance, 0.0) + 4 * slack) * known[k].normal
        if hunt.inside == A_IN_B:
            step = -transposed_times(hunt.query.task.b_in_a.rotation, step)
        if not encloses(solid, centre + step, slack, work):
            return False
    return True


@kernel
def _look_at_surface(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    """A surface comes out whole, led by the deepest of some of its triangles. Where it touches
    nothing, one triangle tells for each connected set."""
    burial, part = hunt.burial, hunt.burial.part
    seeds, count = len(part.seeds), len(part.points) // 3
    sampled = min(count, _SAMPLED) if hunt.is_touching else 0
    deepest, most = -1, -math.inf
    for i in range(seeds + sampled):
        element = part.seeds[i] if i < seeds else (i - seeds) * count // sampled
        if work.work_left >= 0 and _is_inside(hunt, element, work):
            if not hunt.query.task.signed:
                deepest = element
                break
            depth = measure_depth(burial, element, work)[0]
            if depth > most:
                deepest, most = element, depth
    if deepest >= 0:
        _offer(hunt, deepest, work, answer)


@inline
def _keep_exit(hunt: _Hunt, work: Workspace) -> None:
    burial, exits, found = hunt.burial, hunt.exits, local(Farthest)
    normal, bit = burial.direction, 1 << hunt.exits_found % WIDTH
    if bit == 1:
        copy(hunt.older_exits, exits)
    outer, allowance = burial.query.a, burial.query.task.allowance
    find_farthest(outer, burial.solid.root, normal, allowance, work, found)
    reach = found.point @ normal + found.unseen + 2 * allowance
    exits.normals, exits.reach = choose(bit, normal, exits.normals), choose(bit, reach, exits.reach)
    hunt.exits_found += 1


@inline
def _frees(exits: Planes, box: OrientedBox, move: float) -> int:
    size = abs(times_lanes(box.axes, exits.normals)) @ box.half + box.radius
    return exits.normals @ box.centre - size + move > exits.reach


@kernel
def _is_shallow(hunt: _Hunt, box: OrientedBox) -> bool:
    """Whether all in the box gets past an exit by a move that some other point is known to need.

    That spares most of a scan's buried points the search for their own ways out.
    """
    move = -max(hunt.upper, hunt.bar)
    return (
        hunt.exits_found > 0
        and (_frees(hunt.exits, box, move) | _frees(hunt.older_exits, box, move)) > 0
    )


@kernel
def _look_at_part(hunt: _Hunt, work: Workspace, answer: Answer) -> None:
    burial, stack = hunt.burial, work.nodes[MAX_DEPTH + 1 :]  # rays use what is below
    part, task = burial.part, burial.query.task
    stack[0], stacked, hunt.exits_found = part.root, 1, 0
    hunt.exits.normals, hunt.exits.reach = spread(zero()), Lanes(math.inf)
    while stacked and work.work_left >= 0 and not hunt.is_done:
        stacked -= 1
        work.work_left -= 1
        node = stack[stacked]
        box = moved(node.box, task.b_in_a)
        gap = separation(burial.solid.root.box, box, 3)[0]
        if gap - task.allowance > min(hunt.bar, 0.0) or _is_shallow(hunt, box):
            continue
        if part.element_size == 3:
            _look_at_surface(hunt, work, answer)
            break
        for i in range(len(node.children)):
            stack[stacked] = node.children[i]
            stacked += 1
        for i in range(node.first, node.first + node.count):
            own = moved(as_leaf(part, i, local(TreeNode)).box, task.b_in_a)
            if not (hunt.is_done or _is_shallow(hunt, own)) and _is_inside(hunt, i, work):
                _offer(hunt, i, work, answer)
                if part.element_size and not hunt.is_done and length(burial.direction) > 0.5:
                    _keep_exit(hunt, work)


@kernel
def find_buried(query: TreeQuery, work: Workspace, answer: Answer) -> None:
    """Given the answer for the triangles, answer instead for a buried part that may be deeper.

    Each root is its body's, or one part's.
    """
    hunt, a, b, task = local(_Hunt), query.a, query.b, query.task
    root_a, root_b = query.root_a, query.root_b
    of_a = a.parts[root_a.part : root_a.part + 1] if root_a.part >= 0 else a.parts
    of_b = b.parts[root_b.part : root_b.part + 1] if root_b.part >= 0 else b.parts
    hunt.query, hunt.is_done = query, False
    hunt.is_touching, hunt.lower = answer.lower <= 0, answer.lower
    hunt.upper = hunt.bar = first_bar = answer.upper if hunt.is_touching else math.inf
    burial, own = hunt.burial, whole_bodies(a, b, task, hunt.burial.query)
    own.root_b, inner = burial.mover, own.task
    inner.cutoff, inner.must_answer, inner.stop_at_hit, inner.signed = math.inf, True, False, False
    inner.tolerance = _SEARCH_SHARE * task.tolerance
    for inside in (B_IN_A, A_IN_B):
        hunt.inside = inside
        solids, parts = (of_a, of_b) if inside == B_IN_A else (of_b, of_a)
        if inside == A_IN_B:
            own.a, own.b, inner.b_in_a = query.b, query.a, inverse(task.b_in_a)
        for i in range(len(solids) if own.a.has_inside else 0):
            for j in range(len(parts) if len(solids[i].closure) and work.work_left >= 0 else 0):
                burial.solid, burial.part = solids[i], parts[j]
                own.root_a = solids[i].root
                _look_at_part(hunt, work, answer)
    if hunt.bar < first_bar:
        answer.distance = answer.lower = hunt.lower
        answer.upper = max(hunt.upper, hunt.lower)
        answer.status = CONVERGED if answer.upper - answer.lower <= task.tolerance else STALLED
