"""A search's steps between two nodes of bare triangles or points, to which only a ball is added.

A node is opened by its cluster, eight boxes at once. The normal of the best pair so far rules out
nearly all pairs about that one, by their true reaches. Two runs are taken as the hulls of their
points, and the direction that parts those bounds each pair of their elements.
"""

import math

from standoff.kernels.basics.frames import (
    TINY_SQUARE,
    Frame,
    maximum,
    place,
    times,
    transposed_times,
    unit,
    zero,
)
from standoff.kernels.basics.tables import NO_SLOT, NodePair, OrientedBox, Part, TreeNode, Workspace
from standoff.kernels.convex.simplex import on_simplex
from standoff.kernels.language import Span, Vec, inline, kernel, local, pick, prefetch
from standoff.kernels.language.simd import Lanes, choose, first_lane, greater, least
from standoff.kernels.trees.boxes import excess, girth, moved
from standoff.kernels.trees.clusters import gaps_to, held_in, is_run, lanes_in_use, next_lane
from standoff.kernels.trees.query import TreeQuery, parts_of
from standoff.kernels.trees.reaches import bound_reach, known_reach, scan
from standoff.kernels.trees.traversal import Traversal, keep, skips, solve_elements, widest_kept

# For two runs' hulls, and a share of their distance. More would spare few pairs of elements.
_HULL_STEPS, _ENOUGH = 8, 0.99
# The least gap at which nodes' true reaches are sought, squared, as a share of their girths.
# Nearer, they cost more than they save.
_FAR = 0.02


@inline
def _bare_frame(query: TreeQuery, pair: NodePair) -> tuple[Frame, float]:
    """Where b's bare points are among a's, and what a gap between those is then lessened by."""
    (a, b), task = parts_of(query, pair), query.task
    position = place(task.b_in_a, b.convex.centre) - a.convex.centre
    return Frame(task.b_in_a.rotation, position), a.convex.radius + b.convex.radius + task.allowance


@inline
def _bare_box(state: Traversal, node: TreeNode, part: Part, is_a: bool) -> OrientedBox:
    """The node's box, among the bare points of a part of the other body."""
    rotation, position = state.query.task.b_in_a if is_a else state.a_in_b
    return moved(node.box, Frame(rotation, position - part.convex.centre))


@inline
def _has_normal(state: Traversal) -> bool:
    return state.towards_b.direction @ state.towards_b.direction > 0.5


@kernel
def _gap_on_normal(state: Traversal, pair: NodePair, work: Workspace) -> float:
    """It stops as soon as it is seen which side of the cutoff that is on."""
    (a, b), (frame, less) = parts_of(state.query, pair), _bare_frame(state.query, pair)
    span, task = state.towards_b.direction @ frame.position - less, state.query.task
    room = span - task.cutoff - task.allowance / 2  # for both reaches, with rounding to spare
    first, second, forth, back = pair.a, pair.b, state.towards_b, state.towards_a
    if girth(first.box) > girth(second.box):  # the smaller is found whole, and sets the other's bar
        a, b, first, second, forth, back = b, a, second, first, back, forth
    other = known_reach(b, second.slot, back, work).upper
    own = bound_reach(a, first.slot, forth, room - other, math.inf, work)
    if own + other > room:
        other = bound_reach(b, second.slot, back, room - own, room - own, work)
    return span - own - other


@kernel
def _split_in_eight(state: Traversal, pair: NodePair, work: Workspace) -> None:
    """The larger node, unless it is a run."""
    (a, b), task, child = parts_of(state.query, pair), state.query.task, local(NodePair)
    is_a = is_run(pair.b) or (not is_run(pair.a) and girth(pair.a.box) >= girth(pair.b.box))
    part, node, other = (a, pair.a, pair.b) if is_a else (b, pair.b, pair.a)
    box = _bare_box(state, other, part, is_a)
    cluster = part.clusters[held_in(part, node.slot)[0]]
    gaps, directions = gaps_to(cluster, box)
    gaps -= node.box.radius + box.radius + task.allowance
    gaps = choose(lanes_in_use(cluster), gaps, Lanes(math.inf))
    nearest = first_lane(gaps <= least(gaps))
    gaps = gaps if task.signed else greater(gaps, 0.0)  # or else all overlaps would go before a hit
    lanes = lanes_in_use(cluster) & ~(gaps > widest_kept(state, work))
    state.skipped = min(state.skipped, least(choose(lanes, math.inf, gaps)))
    work.work_left -= 2
    while lanes:
        lane = next_lane(lanes, nearest)
        lanes, below = lanes & ~(1 << lane), part.nodes[int(cluster.node[lane])]
        prefetch(below)
        child.a, child.b = (below, other) if is_a else (other, below)
        child.gap, direction = gaps[lane], directions[lane]
        child.direction = direction if is_a else times(task.b_in_a.rotation, -direction)
        # A better normal is worth more than the least bound, so the nearest goes next. So do pairs
        # with a run, which are soon settled.
        has_run = cluster.count[lane] > 0 or is_run(other)
        keep(state, child, lanes == 0 or (has_run and state.found), work)


@inline
def _farthest(points: Span[Vec], direction: Vec) -> int:
    index, most = 0, points[0] @ direction
    for i in range(1, len(points)):
        reach = points[i] @ direction
        index, most = pick(reach > most, i, index), pick(reach > most, reach, most)
    return index


@kernel
def _part_hulls(query: TreeQuery, pair: NodePair, work: Workspace) -> bool:
    """Widen two runs' gap by a few steps of GJK. Returns whether their hulls were seen apart."""
    (frame, less), of_a, of_b = _bare_frame(query, pair), pair.a.points, pair.b.points
    direction, widest, p, q, r, new, count = pair.direction, query.task.allowance, 1, 2, 3, 0, 0
    for _ in range(_HULL_STEPS):
        on_b = of_b[_farthest(of_b, transposed_times(frame.rotation, -direction))]
        work.vertices[new].w = w = place(frame, on_b) - of_a[_farthest(of_a, direction)]
        work.work_left -= 1
        if w @ direction > widest:
            widest, pair.direction = w @ direction, direction
            pair.gap = max(pair.gap, widest - less)
        is_found = count > 0 and w @ direction >= _ENOUGH * (work.vertices[p].w @ direction)
        if is_found or pair.gap > query.task.cutoff:
            break
        p, q, r, new, count, direction = on_simplex(work.vertices, count, new, p, q, r)
        direction = unit(direction, zero())
    return widest > query.task.allowance


@kernel
def _solve_runs(state: Traversal, pair: NodePair, work: Workspace) -> None:
    """Along the direction that parts their hulls. The two that stand out along it go first."""
    (a, b), (frame, less) = parts_of(state.query, pair), _bare_frame(state.query, pair)
    (first_a, count_a), of_a, m = held_in(a, pair.a.slot), pair.a.points, a.element_size
    (first_b, count_b), of_b, n = held_in(b, pair.b.slot), pair.b.points, b.element_size
    forth, back = pair.direction, transposed_times(frame.rotation, -pair.direction)
    lead_a, lead_b = _farthest(of_a, forth) // m, _farthest(of_b, back) // n
    solve_elements(state, pair, first_a + lead_a, first_b + lead_b, work)
    reach_b = scan(of_b, back)
    for i in range(count_a):
        own = of_a[m * i : m * (i + 1)]
        room = forth @ frame.position - less - scan(own, forth)
        for j in range(0 if skips(state, room - reach_b, work) else count_b):
            other, normal = of_b[n * j : n * (j + 1)], state.towards_b.direction
            if (i == lead_a and j == lead_b) or skips(state, room - scan(other, back), work):
                continue
            gap = normal @ frame.position - less - scan(own, normal)
            gap = gap - scan(other, state.towards_a.direction) if _has_normal(state) else -math.inf
            if not skips(state, gap, work):
                solve_elements(state, pair, first_a + i, first_b + j, work)


@kernel
def _gap_of_points(state: Traversal, pair: NodePair, is_a: bool, work: Workspace) -> float:
    """From a cloud's leaf to the other box. Its few points may lie all around that."""
    (a, b), task = parts_of(state.query, pair), state.query.task
    cloud, leaf, other = (a, pair.a, pair.b) if is_a else (b, pair.b, pair.a)
    box, square = _bare_box(state, other, cloud, is_a), math.inf
    for i in range(len(leaf.points)):
        out = maximum(excess(box, leaf.points[i]), zero())
        square = pick(out @ out < square, out @ out, square)
    work.work_left -= 1 + len(leaf.points) // 32
    gap = math.sqrt(square) - (leaf.box.radius + box.radius + task.allowance)
    return gap if square > TINY_SQUARE else pair.gap


@inline
def opens_bare(state: Traversal, pair: NodePair, work: Workspace) -> bool:
    """Returns False for a pair that is left to be split in two."""
    a, b, query = pair.a, pair.b, state.query
    if a.slot == NO_SLOT or b.slot == NO_SLOT or query.task.dimension < 3:
        return False
    are_runs = is_run(a) and is_run(b)
    is_far = pair.gap > 0 and pair.gap**2 > _FAR * max(girth(a.box), girth(b.box))
    gap, a_is_larger = pair.gap, girth(a.box) > girth(b.box)
    if (are_runs or is_far) and _has_normal(state):
        gap = _gap_on_normal(state, pair, work)
    if gap <= query.task.cutoff and (a if a_is_larger else b).count > 1:
        gap = _gap_of_points(state, pair, a_is_larger, work)
    if skips(state, gap, work):
        return True
    if not are_runs:
        _split_in_eight(state, pair, work)
        return True
    # Known contacts cover whole boxes, which spares solving their elements one by one.
    may_part = len(query.known) == 0 and query.task.cutoff + a.box.radius + b.box.radius >= 0
    if not (may_part and _part_hulls(query, pair, work)):
        return False
    if not skips(state, pair.gap, work):
        _solve_runs(state, pair, work)
    return True
