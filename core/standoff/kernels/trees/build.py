"""The bounding-volume tree over triangles, or over a union's parts."""

from standoff.kernels.basics.frames import Mat, times, transposed_times, zero
from standoff.kernels.basics.tables import NO_SLOT, TreeNode
from standoff.kernels.language import I32, Span, Vec, inline, kernel
from standoff.kernels.trees.boxes import box_around_points

# A lopsided split is worse than a loose box: it makes the tree deep and slow to build.
_LEAST_SHARE = 1 / 8
# With that share, 2³¹ items are never deeper than this.
MAX_DEPTH = 165
SCANNED = 96  # points, below which scanning them is worth the tighter bound
_SAMPLED = 64  # items that choose a cut


@inline
def _position(points: Span[Vec], element_size: int, item: int, axis: Vec) -> float:
    total = 0.0
    for i in range(item * element_size, (item + 1) * element_size):
        total += points[i] @ axis
    return total


@inline
def _partition(
    points: Span[Vec], element_size: int, order: Span[I32], axis: Vec, cut: float
) -> int:
    """Move the items that are before the cut to the front. Returns how many they are."""
    before = 0
    for item in range(len(order)):
        is_before = _position(points, element_size, item, axis) < cut
        # Always swapping is harmless, and much faster than a branch that cannot be guessed.
        order[item], order[before] = order[before], order[item]
        for k in range(element_size):
            i, j = item * element_size + k, before * element_size + k
            points[i], points[j] = points[j], points[i]
        before += is_before
    return before


@inline
def _cut(points: Span[Vec], element_size: int, axes: Mat) -> tuple[Vec, float]:
    """The axis along which the items' centres spread most, and their mean along it.

    That need not be the box's longest axis: the slivers of a cylinder's side all span that one.
    """
    count, total, squares, origin = 0, zero(), zero(), points[0]
    items = len(points) // element_size
    for item in range(0, items, items // _SAMPLED + 1):
        centre = zero()
        for i in range(item * element_size, (item + 1) * element_size):
            centre += points[i] - origin
        p = times(axes, centre)
        count, total, squares = count + 1, total + p, squares + Vec(p.x * p.x, p.y * p.y, p.z * p.z)
    mean = (1 / count) * total
    spread = squares - Vec(mean.x * total.x, mean.y * total.y, mean.z * total.z)
    axis = (
        axes.x
        if spread.x >= max(spread.y, spread.z)
        else axes.y
        if spread.y >= spread.z
        else axes.z
    )
    return axis, axis @ (transposed_times(axes, mean) + float(element_size) * origin)


@inline
def _split(points: Span[Vec], element_size: int, order: Span[I32], node: TreeNode) -> int:
    """Cut at the mean, or else nearer to the median. Returns how many items come first."""
    count = len(order)
    axis, cut = _cut(points, element_size, node.box.axes)
    low, high = 0, count
    for _ in range(8):
        before = low + _partition(
            points[low * element_size : high * element_size],
            element_size,
            order[low:high],
            axis,
            cut,
        )
        if min(before, count - before) >= _LEAST_SHARE * count:
            return before
        low, high = (before, high) if 2 * before < count else (low, before)
        cut = 0.0
        for item in range(low, high):
            cut += _position(points, element_size, item, axis) / (high - low)
    return count // 2


@kernel
def build_tree(
    points: Span[Vec], element_size: int, order: Span[I32], nodes: Span[TreeNode]
) -> None:
    """Sort the items, of `element_size` points each, and `order` with them. Each gets a leaf.
    Node 0 is the root, and a node's children are side by side at its `first`."""
    nodes[0].first, nodes[0].count = 0, len(order)
    used = 1
    for index in range(len(nodes)):
        node = nodes[index]
        first, end = node.first, node.first + node.count
        own = points[first * element_size : end * element_size]
        node.box, node.points = box_around_points(own), own if len(own) <= SCANNED else own[0:0]
        if node.count > 1:
            middle = first + _split(own, element_size, order[first:end], node)
            nodes[used].first, nodes[used].count = first, middle - first
            nodes[used + 1].first, nodes[used + 1].count = middle, end - middle
            node.first, node.count = used, 0
            used += 2


@kernel
def link_tree(nodes: Span[TreeNode], part: int) -> None:
    """Point each node at its children, once the nodes are where they will stay."""
    for i in range(len(nodes)):
        node = nodes[i]
        node.children = nodes[node.first : node.first + 2] if node.count == 0 else nodes[0:0]
        node.part, node.points = part, node.points if part >= 0 else node.points[0:0]
        node.slot = NO_SLOT
