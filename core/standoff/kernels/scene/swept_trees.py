"""Whether a gap is proved between two bodies of any shape, one of them at one or two poses.

Each pair of convex parts needs a plane of its own. Boxes and hulls settle many pairs at once.
"""

from standoff.kernels.basics.frames import length, transposed
from standoff.kernels.basics.tables import BOX, Body, Box, Convex, Node, NodePair, Term, Workspace
from standoff.kernels.language import Span, inline, kernel, local, only
from standoff.kernels.scene.swept_gjk import APART, NEAR, UNSURE, Sweep, convex_verdict, seek_gap
from standoff.kernels.scene.tables import CollisionObject, Hull
from standoff.kernels.trees.boxes import gap_along, girth, moved, separation
from standoff.kernels.trees.search import convex_at

# A hull that a few steps do not part from a node is near enough to be worth opening.
_HULL_ITERATIONS, _NODE_ITERATIONS = 10, 3


@inline
def _hull_at(holder: CollisionObject, node: Node) -> Span[Hull]:
    """That of the part that the node is the root of, if it is one and has one."""
    hull = holder.outline.hulls[max(node.part, 0)]
    root = holder.body[0].parts[max(node.part, 0)].root
    is_root = node.part >= 0 and node.first == root.first and node.count == root.count
    return only(hull)[0 : len(hull.outer) if is_root else 0]


@inline
def _as_convex(box: Box, term: Term, convex: Convex) -> Convex:
    term.kind, term.is_mapped, term.size, term.matrix = BOX, True, box.half, transposed(box.axes)
    convex.terms, convex.has_triangle, convex.cost = only(term), False, 1
    convex.centre, convex.radius, convex.extent = box.centre, box.radius, length(box.half)
    return convex


@kernel
def _measure(node_a: Node, node_b: Node, sweep: Sweep, pair: NodePair) -> None:
    pair.a, pair.b = only(node_a), only(node_b)
    pair.gap, pair.direction = separation(node_b.box, moved(node_a.box, sweep.first), 3)
    if sweep.is_moving:
        last = gap_along(node_b.box, moved(node_a.box, sweep.last), pair.direction)
        pair.gap = min(pair.gap, last)


@inline
def _are_leaves_apart(
    a: Body, b: Body, node_a: Node, node_b: Node, sweep: Sweep, work: Workspace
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
def _verdict_by_hulls(
    a: CollisionObject, b: CollisionObject, pair: NodePair, sweep: Sweep, work: Workspace
) -> int:
    """A box stands in for the node that has no hull."""
    hull_a, hull_b = _hull_at(a, pair.a[0]), _hull_at(b, pair.b[0])
    if len(hull_a) and len(hull_b):
        if seek_gap(hull_a[0].outer[0], hull_b[0].outer[0], sweep, _HULL_ITERATIONS, work) == APART:
            return APART
        inner_a, inner_b = hull_a[0].inner, hull_b[0].inner
        if len(inner_a) == 0 or len(inner_b) == 0 or sweep.gap < 0:  # a depth is the triangles'
            return UNSURE
        is_near = seek_gap(inner_a[0], inner_b[0], sweep, _HULL_ITERATIONS, work) == NEAR
        return NEAR if is_near else UNSURE
    if len(hull_a) == 0 and (len(hull_b) == 0 or b.outline.is_box):
        return UNSURE
    box = _as_convex(pair.b[0].box if len(hull_a) else pair.a[0].box, local(Term), local(Convex))
    convex_a, convex_b = (hull_a[0].outer[0], box) if len(hull_a) else (box, hull_b[0].outer[0])
    return APART if seek_gap(convex_a, convex_b, sweep, _NODE_ITERATIONS, work) == APART else UNSURE


@kernel
def bodies_verdict(a: CollisionObject, b: CollisionObject, sweep: Sweep, work: Workspace) -> int:
    """APART or NEAR. Of a closed surface's inside it only says, in `sweep`, whether it matters."""
    body_a, body_b, stack = a.body[0], b.body[0], work.node_pairs
    stack[0].a, stack[0].b = only(body_a.root), only(body_b.root)
    stack[0].gap, stack[0].direction, count = sweep.gap, sweep.direction, 1
    while count:
        count -= 1
        pair = stack[count]
        if pair.gap > sweep.gap:
            continue
        work.work_left -= 1
        if work.work_left < 0:
            return NEAR
        node_a, node_b, sweep.direction = pair.a[0], pair.b[0], pair.direction
        if len(node_a.children) == 0 and len(node_b.children) == 0:
            sweep.may_be_inside |= body_a.has_inside or body_b.has_inside
            if not _are_leaves_apart(body_a, body_b, node_a, node_b, sweep, work):
                return NEAR
            continue
        verdict = _verdict_by_hulls(a, b, pair, sweep, work)
        if verdict == NEAR:
            return NEAR
        if verdict == APART:
            continue
        one, other = stack[count], stack[count + 1]
        if len(node_b.children) == 0 or (
            len(node_a.children) and girth(node_a.box) >= girth(node_b.box)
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
    return APART
