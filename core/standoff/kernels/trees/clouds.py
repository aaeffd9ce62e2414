"""The tree over a cloud's points, built in a few passes over them: a camera brings one each frame.

Points are sorted along a Morton curve, and the tree splits them where their codes first differ.
Points that share a code are sorted again on a grid of their own, so outliers cost no resolution.
"""

from standoff.kernels.basics.frames import absolute, largest, maximum, minimum, times, zero
from standoff.kernels.basics.tables import OrientedBox, TreeNode
from standoff.kernels.language import I32, Span, Struct, Vec, inline, kernel, local, pick
from standoff.kernels.trees.boxes import axes_for, box_from_extent
from standoff.kernels.trees.build import MAX_DEPTH, SCANNED

_MOST_BITS = 5  # for each axis in one sort, so that its counters stay in the cache
# One word has a bit for each; with fewer, the tree takes more memory. It may not pass SCANNED,
# since a leaf is measured by the points that its node lists.
LEAF_POINTS = 64
COUNTERS = 1 << 3 * _MOST_BITS
_THIRDS = 1 << 42 | 1 << 21 | 1
# From this depth on, points are halved as they lie, which ends within 31 more levels.
_SORTED_DEPTH = MAX_DEPTH - 32
# The boxes within a patch of so many points share its axes, so each point is turned only once.
_PATCH = 512


class Range(Struct):
    """A node's points. Its children are side by side at `children`, which is 0 for a leaf."""

    first: I32
    end: I32
    children: I32
    depth: I32


class _Sorting(Struct):
    """Points, where each was at first, and room to sort them."""

    points: Span[Vec]
    order: Span[I32]
    codes: Span[I32]
    spare_points: Span[Vec]
    spare_order: Span[I32]
    spare_codes: Span[I32]
    counters: Span[I32]


@inline
def _code(cell: Vec) -> int:
    """Five bits of each axis, interleaved. All three are spread at once, in thirds of a word."""
    bits = int(cell.x) << 42 | int(cell.y) << 21 | int(cell.z)
    bits = (bits | bits << 8) & 0x100F * _THIRDS
    bits = (bits | bits << 4) & 0x10C3 * _THIRDS
    bits = (bits | bits << 2) & 0x1249 * _THIRDS
    return (bits >> 40 | bits >> 20 | bits) & COUNTERS - 1


@kernel
def _sort(sorting: _Sorting, first: int, end: int) -> None:
    """A counting sort, on a grid of cubes with a few cells for each point."""
    points, order = sorting.points[first:end], sorting.order[first:end]
    low = high = points[0]
    for i in range(len(points)):
        low, high = minimum(low, points[i]), maximum(high, points[i])
    bits = 1
    while bits < _MOST_BITS and 8 << 3 * bits <= 4 * len(points):
        bits += 1
    scale = ((1 << bits) - 0.001) / max(largest(high - low), 1e-300)
    counters, codes = sorting.counters[: 1 << 3 * bits], sorting.codes[first:end]
    spare_points, spare_order = sorting.spare_points, sorting.spare_order
    spare_codes, placed = sorting.spare_codes, 0
    for code in range(len(counters)):
        counters[code] = 0
    for i in range(len(points)):
        code = _code(scale * (points[i] - low))
        spare_points[i], spare_order[i], spare_codes[i] = points[i], order[i], code
        counters[code] += 1
    for code in range(len(counters)):
        counters[code], placed = placed, placed + counters[code]
    for i in range(len(points)):
        code = spare_codes[i]
        place = counters[code]
        counters[code] = place + 1
        points[place], order[place], codes[place] = spare_points[i], spare_order[i], code


@inline
def _split(codes: Span[I32], first: int, end: int) -> int:
    """Where the highest bit changes that does. If none does, the middle."""
    differing, bit = codes[first] ^ codes[end - 1], 1
    if differing == 0:
        return (first + end) // 2
    while 2 * bit <= differing:
        bit *= 2
    low, high = first, end - 1
    while high - low > 1:
        middle = (low + high) // 2
        is_set = codes[middle] & bit != 0
        low, high = pick(is_set, low, middle), pick(is_set, middle, high)
    return high


@kernel
def sort_cloud(
    points: Span[Vec], order: Span[I32], spare: Span[Vec], words: Span[I32], ranges: Span[Range]
) -> int:
    """Sort the points, and say in `order` where each was. Returns how many nodes the tree has.

    `words` has room for three for each point, and for the counters.
    """
    sorting, count, used, index = local(_Sorting), len(points), 1, 0
    sorting.points, sorting.order, sorting.spare_points = points, order, spare
    sorting.codes, sorting.spare_codes = words[:count], words[count : 2 * count]
    sorting.spare_order, sorting.counters = words[2 * count : 3 * count], words[3 * count :]
    codes = sorting.codes
    for i in range(count):
        order[i], codes[i] = i, 0
    ranges[0].first, ranges[0].end, ranges[0].depth = 0, len(codes), 0
    while index < used:
        own = ranges[index]
        first, end, own.children = int(own.first), int(own.end), 0
        if end - first > LEAF_POINTS:
            middle = (first + end) // 2
            if own.depth < _SORTED_DEPTH:
                if codes[first] == codes[end - 1]:
                    _sort(sorting, first, end)
                middle = _split(codes, first, end)
            left, right, own.children = ranges[used], ranges[used + 1], used
            left.first, left.end, right.first, right.end = first, middle, middle, end
            left.depth = right.depth = own.depth + 1
            used += 2
        index += 1
    return used


class Extent(Struct):
    """The least and the greatest coordinates of a node's points, along its axes."""

    low: Vec
    high: Vec


@inline
def _around_patches(
    ranges: Span[Range], nodes: Span[TreeNode], root: int, stack: Span[I32], extent: Extent
) -> None:
    """Around its children's boxes, a box would grow looser with each level."""
    axes, stack[0], count = nodes[root].box.axes, root, 1
    while count:
        count -= 1
        own = ranges[stack[count]]
        if own.end - own.first > _PATCH:
            stack[count], stack[count + 1] = own.children, own.children + 1
            count += 2
            continue
        box = nodes[stack[count]].box
        (x, y, z), centre, half = box.axes, times(axes, box.centre), box.half
        reach = half.x * absolute(times(axes, x)) + half.y * absolute(times(axes, y))
        reach += half.z * absolute(times(axes, z))
        extent.low = minimum(extent.low, centre - reach)
        extent.high = maximum(extent.high, centre + reach)


@kernel
def fit_cloud(
    points: Span[Vec],
    ranges: Span[Range],
    extents: Span[Extent],
    stack: Span[I32],
    nodes: Span[TreeNode],
) -> None:
    """Give each range its node, as `build_tree` would."""
    nodes[0].box = OrientedBox(zero(), axes_for(points), zero(), 0.0)
    for i in range(len(nodes)):
        parent = ranges[i]
        for k in range(parent.children, parent.children + 2 if parent.children else 0):
            axes = nodes[i].box.axes
            if parent.end - parent.first > _PATCH:
                axes = axes_for(points[ranges[k].first : ranges[k].end])
            nodes[k].box = OrientedBox(zero(), axes, zero(), 0.0)
    for i in range(len(nodes) - 1, -1, -1):
        node, extent, children = nodes[i], extents[i], ranges[i].children
        own, axes = points[ranges[i].first : ranges[i].end], node.box.axes
        low = high = times(axes, own[0])
        if children == 0:
            for k in range(1, len(own)):
                low, high = minimum(low, times(axes, own[k])), maximum(high, times(axes, own[k]))
        elif len(own) <= _PATCH:
            left, right = extents[children], extents[children + 1]
            low, high = minimum(left.low, right.low), maximum(left.high, right.high)
        extent.low, extent.high = low, high
        if len(own) > _PATCH:
            _around_patches(ranges, nodes, i, stack, extent)
        node.box = box_from_extent(extent.low, extent.high, zero(), axes, 0.0)
        node.points = own if len(own) <= SCANNED else own[0:0]
        node.first, node.count = (children, 0) if children else (ranges[i].first, len(own))
