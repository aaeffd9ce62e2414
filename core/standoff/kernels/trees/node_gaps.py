"""Lower bounds on the distance between two nodes of two bodies' trees.

Between two trees, each node that its box makes seem near is paired with each such node of the other
tree. A node's true reach takes a search of one tree alone, so it is worth finding. Along the normal
of the best pair so far, it rules out nearly all pairs about that one.
"""

from standoff.kernels.basics.frames import largest, transposed_times
from standoff.kernels.basics.tables import (
    Answer,
    Body,
    Convex,
    ConvexTerm,
    NodePair,
    Task,
    TreeNode,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.language import Span, Vec, copy, inline, kernel, local, only, pick
from standoff.kernels.trees.boxes import as_convex, girth, moved, reach_along, separation
from standoff.kernels.trees.query import TreeQuery

# A tighter bound for a node is worth a few iterations, but not a converged distance.
_NODE_ITERATIONS = 4
# How closely a node's reach is found, as a share of its size: in the first dive, and after it.
_ROUGH, _FINE = 0.02, 1e-4
# The least gap for that, squared, as a share of their girths. Nearer, it costs more than it saves.
_FAR_FOR_NODES, _FAR_FOR_PARTS = 0.25, 0.005
_MOST_STEPS = 2000  # for one reach, as where a whole wall ties; its boxes then stand for the rest


@inline
def _is_loose(body: Body, node: TreeNode) -> bool:
    """Whether the node is one convex set, which may fill little of its box."""
    return len(node.children) == 0 and not (
        body.parts[node.part].element_size or body.parts[node.part].is_box
    )


@kernel
def _tighter_gap(query: TreeQuery, pair: NodePair, work: Workspace) -> float:
    """The gap between a convex set and the box of a smaller node, by a short run of GJK."""
    a, b = query.a[0], query.b[0]
    a_is_box = not _is_loose(a, pair.a[0])
    box = pair.a[0].box if a_is_box else pair.b[0].box
    convex = as_convex(box, local(ConvexTerm), local(Convex))
    rough, answer = local(Task), local(Answer)
    copy(rough, query.task)
    rough.start, rough.max_iterations, rough.signed = pair.direction, _NODE_ITERATIONS, False
    if a_is_box:
        solve_pair(convex, b.parts[pair.b[0].part].convex, rough, work, answer)
    else:
        solve_pair(a.parts[pair.a[0].part].convex, convex, rough, work, answer)
    if answer.lower > max(pair.gap, 0.0):
        pair.direction = answer.normal
        return answer.lower
    return pair.gap


@inline
def _scan(points: Span[Vec], direction: Vec) -> float:
    """Three at a time, so that no comparison waits for the one before."""
    last = len(points) - 1
    p = q = r = max(points[last] @ direction, points[max(last - 1, 0)] @ direction)
    for i in range(0, last - 1, 3):
        x, y, z = points[i] @ direction, points[i + 1] @ direction, points[i + 2] @ direction
        p, q, r = pick(x > p, x, p), pick(y > q, y, q), pick(z > r, z, r)
    return max(p, q, r)


@inline
def _reach(body: Body, node: TreeNode, direction: Vec) -> float:
    """A node's points fill little of its box's corners, so a few are scanned in its place."""
    if len(node.points) == 0:
        return reach_along(node.box, direction)
    added = direction @ body.parts[node.part].convex.centre + node.box.radius
    return _scan(node.points, direction) + added


@kernel
def _tight_reach(
    body: Body, node: TreeNode, direction: Vec, floor: float, tie: float, work: Workspace
) -> float:
    """No less than the node's reach, and within `tie` of that unless it is below `floor`."""
    stack, reaches, count, best, skipped, steps = work.nodes, work.reaches, 0, floor, floor, 0
    while True:
        steps += 1
        if len(node.children) and len(node.points) == 0:
            left = reach_along(node.children[0].box, direction)
            right = reach_along(node.children[1].box, direction)
            higher = int(right > left)
            stack[count], reaches[count] = only(node.children[1 - higher]), min(left, right)
            node, count = node.children[higher], count + 1
            if max(left, right) > best + tie:
                continue
            skipped = max(skipped, left, right)
        else:
            best = max(best, _reach(body, node, direction))
        while count and (reaches[count - 1] <= best + tie or steps > _MOST_STEPS):
            count -= 1
            skipped = max(skipped, reaches[count])
        if count == 0:
            work.work_left -= steps // 4
            return max(best, skipped)
        count -= 1
        node = stack[count][0]


@kernel
def _tight_gap(
    query: TreeQuery, pair: NodePair, direction: Vec, share: float, work: Workspace
) -> float:
    """Along one direction. It stops as soon as that is past the cutoff."""
    node_a, node_b, task = pair.a[0], pair.b[0], query.task
    back = transposed_times(task.b_in_a.rotation, -direction)
    span = direction @ task.b_in_a.position
    room = span - task.cutoff - 3 * task.allowance  # for both reaches, with rounding to spare
    reach_a, reach_b = reach_along(node_a.box, direction), reach_along(node_b.box, back)
    a_is_first = girth(node_a.box) < girth(node_b.box)
    for is_a in (a_is_first, not a_is_first):
        if reach_a + reach_b <= room:
            break
        if is_a:
            tie = share * largest(node_a.box.half)
            reach_a = _tight_reach(query.a[0], node_a, direction, room - reach_b, tie, work)
        else:
            tie = share * largest(node_b.box.half)
            reach_b = _tight_reach(query.b[0], node_b, back, room - reach_a, tie, work)
    return span - reach_a - reach_b


@inline
def are_far_triangles(query: TreeQuery, pair: NodePair) -> bool:
    """Whether both nodes hold triangles, and are so far apart that one direction suits them all."""
    node_a, node_b = pair.a[0], pair.b[0]
    if pair.gap <= 0 or min(node_a.part, node_b.part) < 0:
        return False
    part_a, part_b = query.a[0].parts[node_a.part], query.b[0].parts[node_b.part]
    of_parts = _FAR_FOR_PARTS * min(girth(part_a.root.box), girth(part_b.root.box))
    of_nodes = _FAR_FOR_NODES * max(girth(node_a.box), girth(node_b.box))
    return part_a.element_size == part_b.element_size == 3 and pair.gap**2 > max(of_parts, of_nodes)


@kernel
def measure_tightly(query: TreeQuery, pair: NodePair, normal: Vec, work: Workspace) -> None:
    """As `measure`, for those. `normal` is the best pair's so far, or zero."""
    task, share = query.task, _ROUGH
    box_b = moved(pair.b[0].box, task.b_in_a)
    gap, pair.direction = separation(pair.a[0].box, box_b, task.dimension)
    if gap <= task.cutoff and normal @ normal > 0:
        gap, share = max(gap, _tight_gap(query, pair, normal, _FINE, work)), _FINE
    if gap <= task.cutoff:
        gap = max(gap, _tight_gap(query, pair, pair.direction, share, work))
    pair.gap = gap - task.allowance if task.signed else max(gap - task.allowance, 0.0)
    work.work_left -= 1


@kernel
def measure(query: TreeQuery, pair: NodePair, work: Workspace) -> None:
    """Set the pair's gap and its direction."""
    a, b, task = query.a[0], query.b[0], query.task
    node_a, node_b, b_in_a = pair.a[0], pair.b[0], task.b_in_a
    gap, direction = separation(node_a.box, moved(node_b.box, b_in_a), task.dimension)
    if gap <= task.cutoff and len(node_a.points) + len(node_b.points):
        reach_b = _reach(b, node_b, transposed_times(b_in_a.rotation, -direction))
        gap = direction @ b_in_a.position - reach_b - _reach(a, node_a, direction)
    pair.direction = direction
    pair.gap = gap - task.allowance if task.signed else max(gap - task.allowance, 0.0)
    if pair.gap <= task.cutoff:
        a_is_larger = girth(node_a.box) > girth(node_b.box)
        loose_a, loose_b = _is_loose(a, node_a), _is_loose(b, node_b)
        if loose_a != loose_b and loose_a == a_is_larger:
            pair.gap = _tighter_gap(query, pair, work)
    work.work_left -= 1
