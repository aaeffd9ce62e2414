"""A tree of axis-aligned boxes with eight to a node, so that one SIMD test covers a node.

Objects are sorted along a Morton curve and packed in eights. That is quick enough to do for each
edit of a scene, and for each query about many moving bodies.
"""

import math

from standoff.kernels.basics.frames import maximum, minimum
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import Ranked
from standoff.kernels.language import I32, Span, Vec, inline, kernel
from standoff.kernels.language.simd import WIDTH, Lanes, choose, greatest, least, spread
from standoff.kernels.scene.tables import Bounds, WideNode

_BITS = 10  # for each axis of the curve
STACK = 8 * WIDTH + WIDTH  # enough to walk a tree of 8⁹ objects depth first


def nodes_for(objects: int) -> int:
    """How many nodes the tree has."""
    level = math.ceil(objects / WIDTH)
    return level + nodes_for(level) if level > 1 else level


@inline
def _interleaved(share: float) -> int:
    """The leading bits of a share from 0 to 1, with two zeros after each."""
    bits = int(min(share, 1.0) * ((1 << _BITS) - 1)) if share > 0 else 0
    bits = (bits | bits << 16) & 0x030000FF
    bits = (bits | bits << 8) & 0x0300F00F
    bits = (bits | bits << 4) & 0x030C30C3
    return (bits | bits << 2) & 0x09249249


@kernel
def _put(nodes: Span[WideNode], place: int, child: int, low: Vec, high: Vec) -> None:
    """Places run through the nodes in order."""
    node, lane = nodes[place // WIDTH], place % WIDTH
    if lane == 0:
        node.low = spread(Vec(math.inf, math.inf, math.inf))
        node.high, node.children = -node.low, Lanes(0.0)
    node.low = choose(1 << lane, spread(low), node.low)
    node.high = choose(1 << lane, spread(high), node.high)
    node.children = choose(1 << lane, float(child), node.children)


@kernel
def build_wide_tree(
    bounds: Span[Bounds], objects: Span[I32], heap: Span[Ranked], nodes: Span[WideNode]
) -> None:
    """Over some objects, by which `bounds` is indexed. The root comes last."""
    low, high = Vec(math.inf, math.inf, math.inf), Vec(-math.inf, -math.inf, -math.inf)
    for i in range(len(objects)):
        p = bounds[objects[i]].low + bounds[objects[i]].high
        low, high = minimum(p, low), maximum(p, high)
    scale, count = 1 / max(high.x - low.x, high.y - low.y, high.z - low.z), 0
    for i in range(len(objects)):
        p = scale * (bounds[objects[i]].low + bounds[objects[i]].high - low)
        code = _interleaved(p.x) << 2 | _interleaved(p.y) << 1 | _interleaved(p.z)
        count = push(heap, count, float(code), objects[i], 0)
    for place in range(len(objects)):
        child = heap[0].first
        _put(nodes, place, child, bounds[child].low, bounds[child].high)
        count = drop_top(heap, count)

    first, end = 0, -(-len(objects) // WIDTH)
    while end - first > 1:
        for i in range(first, end):
            lows, highs = nodes[i].low, nodes[i].high
            low = Vec(least(lows.x), least(lows.y), least(lows.z))
            high = Vec(greatest(highs.x), greatest(highs.y), greatest(highs.z))
            _put(nodes, end * WIDTH + i - first, ~i, low, high)
        first, end = end, end - (first - end) // WIDTH
