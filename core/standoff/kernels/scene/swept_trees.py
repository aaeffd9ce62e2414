"""Whether a gap is proved between two bodies of any shape, one of them at one or two poses.

Each pair of convex parts needs a plane of its own. Boxes and hulls settle many pairs at once.
"""

from standoff.kernels.basics.tables import Body, Convex, ConvexTerm, NodePair, TreeNode, Workspace
from standoff.kernels.language import Span, inline, kernel, local, only
from standoff.kernels.scene.swept_clouds import (
    HULL_ITERATIONS,
    NO_POINT,
    CloudWalk,
    begin_walk,
    next_near_point,
)
from standoff.kernels.scene.swept_gjk import APART, NEAR, UNSURE, Sweep, convex_verdict, seek_gap
from standoff.kernels.scene.tables import CollisionObject, PartHulls
from standoff.kernels.trees.boxes import as_convex, gap_along, girth, moved, separation
from standoff.kernels.trees.elements import as_leaf, convex_at

_NODE_ITERATIONS = 3  # as HULL_ITERATIONS, against a node's box
_SOLID_SHARE = 1e-4  # of its girth


@inline
def _hull_at(holder: CollisionObject, node: TreeNode) -> Span[PartHulls]:
    """That of the part that the node is the root of, if it is one and has one."""
    hull = holder.outline.hulls[max(node.part, 0)]
    root = holder.body.parts[max(node.part, 0)].root
    is_root = node.part >= 0 and node.first == root.first and node.count == root.count
    return only(hull)[0 : len(hull.outer) if is_root else 0]


@kernel
def _measure(node_a: TreeNode, node_b: TreeNode, sweep: Sweep, pair: NodePair) -> None:
    pair.a, pair.b = node_a, node_b
    pair.gap, pair.direction = separation(node_b.box, moved(node_a.box, sweep.first), 3)
    if sweep.is_moving:
        last = gap_along(node_b.box, moved(node_a.box, sweep.last), pair.direction)
        pair.gap = min(pair.gap, last)


@inline
def _are_leaves_apart(
    a: Body, b: Body, node_a: TreeNode, node_b: TreeNode, sweep: Sweep, work: Workspace
) -> bool:
    scratch_a, scratch_b = local(Convex), local(Convex)
    for i in range(node_a.first, node_a.first + node_a.count):
        convex_a = convex_at(a.parts[node_a.part], i, scratch_a)
        for j in range(node_b.first, node_b.first + node_b.count):
            convex_b = convex_at(b.parts[node_b.part], j, scratch_b)
            if convex_verdict(convex_a, convex_b, sweep, work) != APART:
                return False
    return True


@inline
def _stand_in(
    holder: CollisionObject, node: TreeNode, term: ConvexTerm, convex: Convex, hull: PartHulls
) -> PartHulls:
    """For a node that is no part's root: its one element, or else its box, which holds nothing."""
    part = holder.body.parts[max(node.part, 0)]
    if node.count == 1 and part.element_size:
        hull.outer = hull.inner = only(convex_at(part, node.first, convex))
    else:
        hull.outer = only(as_convex(node.box, term, convex))
        hull.inner = hull.outer[0:0]
    return hull


@inline
def _verdict_by_hulls(
    a: CollisionObject, b: CollisionObject, pair: NodePair, sweep: Sweep, work: Workspace
) -> int:
    of_a, of_b, iterations = _hull_at(a, pair.a), _hull_at(b, pair.b), HULL_ITERATIONS
    if len(of_a) == 0 and (len(of_b) == 0 or b.outline.is_box):
        return UNSURE
    if len(of_a) == 0 or len(of_b) == 0:
        holder, node = (b, pair.b) if len(of_a) else (a, pair.a)
        other = only(_stand_in(holder, node, local(ConvexTerm), local(Convex), local(PartHulls)))
        of_a, of_b = (of_a, other) if len(of_a) else (other, of_b)
        iterations = iterations if len(other[0].inner) else _NODE_ITERATIONS
    hull_a, hull_b = of_a[0], of_b[0]
    if seek_gap(hull_a.outer[0], hull_b.outer[0], sweep, iterations, work) == APART:
        return APART
    if len(hull_a.inner) == 0 or len(hull_b.inner) == 0 or sweep.gap < 0:
        return UNSURE  # a depth is that of the triangles
    is_near = seek_gap(hull_a.inner[0], hull_b.inner[0], sweep, iterations, work) == NEAR
    return NEAR if is_near else UNSURE


@inline
def _size_to_split(holder: CollisionObject, node: TreeNode) -> float:
    """A solid's two hulls are tighter than its boxes, so the other side is split first."""
    hull = _hull_at(holder, node)
    return girth(node.box) * (_SOLID_SHARE if len(hull) and len(hull[0].inner) else 1.0)


@inline
def _is_cloud(body: Body, node: TreeNode) -> bool:
    return node.part >= 0 and node.count != 1 and body.parts[node.part].element_size == 1


@kernel
def _descend(
    a: CollisionObject,
    b: CollisionObject,
    stack: Span[NodePair],
    count: int,
    sweep: Sweep,
    work: Workspace,
) -> tuple[int, int]:
    """Settle the pairs on the stack. Returns the verdict, and how many are left.

    It is UNSURE where it has stopped at a hull and a cloud, which are then just above those.
    """
    body_a, body_b = a.body, b.body
    while count:
        count -= 1
        pair = stack[count]
        if pair.gap > sweep.gap:
            continue
        work.work_left -= 1
        if work.work_left < 0:
            return NEAR, count
        node_a, node_b, sweep.direction = pair.a, pair.b, pair.direction
        is_cloud = _is_cloud(body_b, node_b)
        if is_cloud and len(_hull_at(a, node_a)):
            return UNSURE, count
        if len(node_a.children) == 0 and len(node_b.children) == 0:
            sweep.may_be_inside |= body_a.has_inside or body_b.has_inside
            if not _are_leaves_apart(body_a, body_b, node_a, node_b, sweep, work):
                return NEAR, count
            continue
        verdict = _verdict_by_hulls(a, b, pair, sweep, work)
        if verdict == NEAR:
            return NEAR, count
        if verdict == APART:
            continue
        one, other = stack[count], stack[count + 1]
        if len(node_b.children) == 0 or (
            len(node_a.children)
            and (
                (is_cloud and node_a.part < 0)
                or _size_to_split(a, node_a) >= _size_to_split(b, node_b)
            )
        ):
            sweep.may_be_inside |= body_a.has_inside and node_a.part >= 0
            _measure(node_a.children[0], node_b, sweep, one)
            _measure(node_a.children[1], node_b, sweep, other)
        else:
            sweep.may_be_inside |= body_b.has_inside and node_b.part >= 0
            _measure(node_a, node_b.children[0], sweep, one)
            _measure(node_a, node_b.children[1], sweep, other)
        if one.gap < other.gap:  # the nearer goes on top, since one hit settles it
            stack[count + 2] = one
            stack[count], stack[count + 1] = other, stack[count + 2]
        count += 2
    return APART, count


@inline
def _is_cloud_apart(
    a: CollisionObject, b: CollisionObject, stack: Span[NodePair], sweep: Sweep, work: Workspace
) -> bool:
    """For the pair at the foot of the stack. A surface's triangles get what its hull leaves."""
    root, cloud, walk = stack[0].a, b.body.parts[stack[0].b.part], local(CloudWalk)
    hull = a.outline.hulls[root.part].outer[0]
    is_convex = a.body.parts[root.part].element_size == 0
    if not begin_walk(hull, root.box, cloud, sweep, work, walk):
        return True
    point = next_near_point(hull, is_convex, cloud, sweep, work, walk)
    while point != NO_POINT and not is_convex:
        _start(stack[0], root, as_leaf(cloud, point, local(TreeNode)), sweep)
        if _descend(a, b, stack, 1, sweep, work)[0] != APART:
            return False
        point = next_near_point(hull, is_convex, cloud, sweep, work, walk)
    return point == NO_POINT and work.work_left >= 0


@inline
def _start(pair: NodePair, node_a: TreeNode, node_b: TreeNode, sweep: Sweep) -> None:
    pair.a, pair.b, pair.gap, pair.direction = node_a, node_b, sweep.gap, sweep.direction


@kernel
def bodies_verdict(a: CollisionObject, b: CollisionObject, sweep: Sweep, work: Workspace) -> int:
    """APART or NEAR. Of a closed surface's inside it only says, in `sweep`, whether it matters."""
    stack = work.node_pairs
    _start(stack[0], a.body.root, b.body.root, sweep)
    verdict, count = _descend(a, b, stack, 1, sweep, work)
    while verdict == UNSURE:
        if not _is_cloud_apart(a, b, stack[count:], sweep, work):
            return NEAR
        verdict, count = _descend(a, b, stack, count, sweep, work)
    return verdict
