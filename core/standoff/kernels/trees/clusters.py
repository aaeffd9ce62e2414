"""A binary tree's boxes, gathered by eights so that lanes can test them at once.

The clusters end at runs: nodes with so few points that a scan is as quick as opening them.
"""

import math

from standoff.kernels.basics.frame_lanes import box_reach, times_lanes
from standoff.kernels.basics.frames import transposed, zero
from standoff.kernels.basics.tables import Cluster, OrientedBox, Part, TreeNode
from standoff.kernels.language import I32, Span, Vec, cross, inline, kernel
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    greater,
    lesser,
    spread,
    square_root,
    with_sign,
)
from standoff.kernels.trees.boxes import girth

_RUN_CORNERS = 24  # eight triangles. A cloud's leaves are runs whatever they hold
_MISSING = -1


@inline
def is_run(node: TreeNode) -> bool:
    return len(node.children) == 0 or 0 < len(node.points) <= _RUN_CORNERS


@inline
def _next_to_split(nodes: Span[TreeNode], runs: Span[I32], members: Span[I32]) -> int:
    """The largest. But a cluster of few boxes wastes memory, so a node whose runs would fit one is
    split only if they all fit this one."""
    at, most = _MISSING, -1.0
    for i in range(len(members)):
        below, size = runs[members[i]], girth(nodes[members[i]].box)
        if size > most and (below > WIDTH or 1 < below <= WIDTH + 1 - len(members)):
            at, most = i, size
    return at


@kernel
def choose_clusters(nodes: Span[TreeNode], runs: Span[I32], members: Span[I32]) -> int:
    """List eight nodes for each cluster, and count the runs below each node. Returns how many.

    A cluster starts as one node, and splits its nodes until it has eight. The first is the root.
    """
    for i in range(len(nodes) - 1, -1, -1):  # children come after their parents
        runs[i] = 1 if is_run(nodes[i]) else runs[nodes[i].first] + runs[nodes[i].first + 1]
    members[0], used, index = 0, 1, 0
    while index < used:
        own, count = members[index * WIDTH : (index + 1) * WIDTH], 1
        while index and count < WIDTH:
            at = _next_to_split(nodes, runs, own[:count])
            if at == _MISSING:
                break
            own[at] = nodes[own[at]].first
            own[count], count = own[at] + 1, count + 1
        for i in range(WIDTH):
            if i >= count:
                own[i] = _MISSING
            elif runs[own[i]] > 1:
                members[used * WIDTH], used = own[i], used + 1
        index += 1
    return used


@inline
def elements_below(node: TreeNode) -> tuple[int, int]:
    """The first, and how many."""
    first = last = node
    while len(first.children):
        first = first.children[0]
    while len(last.children):
        last = last.children[1]
    return first.first, last.first + last.count - first.first


@kernel
def fill_clusters(nodes: Span[TreeNode], members: Span[I32], clusters: Span[Cluster]) -> None:
    used = 1
    for index in range(len(clusters)):
        own = clusters[index]
        own.centre = own.x = own.y = spread(zero())
        own.half = spread(Vec(-math.inf, -math.inf, -math.inf))
        own.first = own.count = own.node = Lanes(0.0)
        for lane in range(WIDTH):
            member, bit = members[index * WIDTH + lane], 1 << lane
            if member == _MISSING:
                break
            node, box = nodes[member], nodes[member].box
            if is_run(node):
                first, count = elements_below(node)
            else:
                first, count, used = used, 0, used + 1
            node.slot, own.node = index * WIDTH + lane, choose(bit, float(member), own.node)
            own.centre = choose(bit, box.centre, own.centre)
            own.half = choose(bit, box.half, own.half)
            own.x, own.y = choose(bit, box.axes.x, own.x), choose(bit, box.axes.y, own.y)
            own.first = choose(bit, float(first), own.first)
            own.count = choose(bit, float(count), own.count)


@inline
def held_in(part: Part, slot: int) -> tuple[int, int]:
    """A run's first element and how many it has, or else a cluster and 0."""
    own, lane = part.clusters[slot // WIDTH], slot % WIDTH
    return int(own.first[lane]), int(own.count[lane])


@inline
def lanes_in_use(cluster: Cluster) -> int:
    return cluster.half.x >= 0.0


@inline
def next_lane(lanes: int, last: int) -> int:
    """One of these, but `last` only when it is alone. So that one ends on top of a stack."""
    return first_lane(lanes & ~(1 << last % WIDTH) if lanes & (lanes - 1) else lanes)


@inline
def along_axes(cluster: Cluster, v: VecLanes) -> VecLanes:
    return VecLanes(cluster.x @ v, cluster.y @ v, cross(cluster.x, cluster.y) @ v)


@inline
def cluster_reach(cluster: Cluster, direction: VecLanes) -> Lanes:
    return cluster.centre @ direction + abs(along_axes(cluster, direction)) @ cluster.half


@inline
def gaps_to(cluster: Cluster, box: OrientedBox) -> tuple[Lanes, VecLanes]:
    """As `separation`, to a box without its ball. The directions lead from the cluster's boxes."""
    local = times_lanes(box.axes, cluster.centre - box.centre)
    over = abs(local) - box.half
    # From inside the box, the way out is by the nearest face. No direction has a length of 0.
    floor = lesser(1.001 * greater(greater(over.x, over.y), over.z), -1e-100)
    x = with_sign(1.0, local.x) * greater(over.x - floor, 0.0)
    y = with_sign(1.0, local.y) * greater(over.y - floor, 0.0)
    z = with_sign(1.0, local.z) * greater(over.z - floor, 0.0)
    away = times_lanes(transposed(box.axes), VecLanes(x, y, z))
    scale = 1.0 / square_root(away @ away)
    return -scale * (cluster_reach(cluster, -away) + box_reach(box, away)), -scale * away
