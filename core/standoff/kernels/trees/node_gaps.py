"""Lower bounds on the distance between two nodes of two bodies' trees."""

from standoff.kernels.basics.frames import transposed_times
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
from standoff.kernels.language import Vec, copy, inline, kernel, local
from standoff.kernels.trees.boxes import as_convex, girth, moved, reach_along, separation
from standoff.kernels.trees.query import TreeQuery
from standoff.kernels.trees.reaches import scan

# A tighter bound for a node is worth a few iterations, but not a converged distance.
_NODE_ITERATIONS = 4


@inline
def _is_loose(body: Body, node: TreeNode) -> bool:
    """Whether the node is one convex set, which may fill little of its box."""
    return len(node.children) == 0 and not (
        body.parts[node.part].element_size or body.parts[node.part].is_box
    )


@kernel
def _tighter_gap(query: TreeQuery, pair: NodePair, work: Workspace) -> float:
    """The gap between a convex set and the box of a smaller node, by a short run of GJK."""
    a, b = query.a, query.b
    a_is_box = not _is_loose(a, pair.a)
    box = pair.a.box if a_is_box else pair.b.box
    convex = as_convex(box, local(ConvexTerm), local(Convex))
    rough, answer = local(Task), local(Answer)
    copy(rough, query.task)
    rough.start, rough.max_iterations, rough.signed = pair.direction, _NODE_ITERATIONS, False
    if a_is_box:
        solve_pair(convex, b.parts[pair.b.part].convex, rough, work, answer)
    else:
        solve_pair(a.parts[pair.a.part].convex, convex, rough, work, answer)
    if answer.lower > max(pair.gap, 0.0):
        pair.direction = answer.normal
        return answer.lower
    return pair.gap


@inline
def _reach(body: Body, node: TreeNode, direction: Vec) -> float:
    """A node's points fill little of its box's corners, so a few are scanned in its place."""
    if len(node.points) == 0:
        return reach_along(node.box, direction)
    added = direction @ body.parts[node.part].convex.centre + node.box.radius
    return scan(node.points, direction) + added


@kernel
def measure(query: TreeQuery, pair: NodePair, work: Workspace) -> None:
    """Set the pair's gap and its direction."""
    a, b, task = query.a, query.b, query.task
    node_a, node_b, b_in_a = pair.a, pair.b, task.b_in_a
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
