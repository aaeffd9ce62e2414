"""A tree of boxes over a shape's convex parts, in any dimension."""

import math

from standoff.kernels.general.tables import UnionNode
from standoff.kernels.general.vectors import Reals, norm, row
from standoff.kernels.language import Span, Struct, inline, kernel


class UnionPart(Struct):
    """A convex part, which is within `radius` of its box."""

    family: int
    element: int
    radius: float


@inline
def _select(order: Span[int], keys: Reals, stride: int, wanted: int) -> None:
    """Hoare's selection: no key before order[wanted] is greater, and none after it is less."""
    low, high = 0, len(order) - 1
    while low < high:
        pivot, i, j = keys[stride * order[wanted]], low, high
        while i <= j:
            while keys[stride * order[i]] < pivot:
                i += 1
            while keys[stride * order[j]] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        low, high = i if j < wanted else low, j if wanted < i else high


@kernel
def build(
    parts: Span[UnionPart], extents: Reals, order: Span[int], nodes: Span[UnionNode], boxes: Reals
) -> None:
    """Halve the parts along their widest axis, down to one a node.

    `extents` has each part's least and then greatest coordinates, and `order` any permutation.
    """
    n = len(extents) // (2 * len(parts))
    # Until its turn comes, a node holds its range of `order`.
    nodes[0].family, nodes[0].element = 0, len(parts)
    for index in range(len(nodes)):
        node, box = nodes[index], row(boxes, index, 2 * n)
        first, end = node.family, node.element
        centre, half, widest = box[:n], box[n:], 0
        node.radius = 0.0
        for j in range(n):
            centre[j], half[j] = math.inf, -math.inf
        for i in range(first, end):
            extent = row(extents, order[i], 2 * n)
            node.radius = max(node.radius, parts[order[i]].radius)
            for j in range(n):
                centre[j], half[j] = min(centre[j], extent[j]), max(half[j], extent[n + j])
        for j in range(n):
            centre[j], half[j] = (half[j] + centre[j]) / 2, (half[j] - centre[j]) / 2
            widest = j if half[j] > half[widest] else widest
        node.girth, count = node.radius + norm(half), (end - first) // 2
        if count:
            _select(order[first:end], extents[widest:], 2 * n, count)
            node.second = index + 2 * count
            nodes[index + 1].family, nodes[index + 1].element = first, first + count
            nodes[node.second].family, nodes[node.second].element = first + count, end
        else:
            part = parts[order[first]]
            node.second, node.family, node.element = 0, part.family, part.element
