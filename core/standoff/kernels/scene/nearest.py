"""The nearest pairs of a scene, by a best-first search over its trees and lists at once."""

import math

from standoff.kernels.basics.frame_lanes import compose_lanes, square_beyond
from standoff.kernels.basics.frames import Frame, transposed
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import Span, inline, kernel, local
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    greater,
    least,
    lesser,
    square_root,
)
from standoff.kernels.scene.balls import allowance_in
from standoff.kernels.scene.half_spaces import least_height
from standoff.kernels.scene.hits import Search, box_of, solve_objects
from standoff.kernels.scene.rules import rule_for
from standoff.kernels.scene.tables import (
    NEAREST,
    UNCHECKED,
    Bounds,
    Hit,
    SceneData,
    SceneModel,
    WideNode,
)
from standoff.kernels.scene.wide_tree import build_wide_tree
from standoff.kernels.trees.boxes import separation
from standoff.kernels.trees.search import lower_to

# An entry of the heap is a moving object and a code. The code's lowest bits say what the rest is:
# a node of either tree, with a mask of the children that are left; an object that only
# axis-aligned boxes have been tested for; or one that is ready to be solved.
_FIXED_NODE, _DYNAMIC_NODE, _UNTESTED, _READY = range(4)
_KIND_BITS = 2


@inline
def _signed_gap(over: VecLanes) -> Lanes:
    """Between axis-aligned boxes, from how far they are apart along each axis."""
    return square_root(square_beyond(over)) + lesser(greater(greater(over.x, over.y), over.z), 0.0)


@kernel
def place_boxes(scene: SceneModel, data: SceneData) -> None:
    """Once the frames have moved."""
    for slot in range(len(scene.slots)):
        a, boxes = scene.objects[scene.slots[slot]], data.boxes[slot]
        frame, box = data.frames[a.frame], a.box
        own = Frame(transposed(box.axes), box.centre)
        placed = compose_lanes(frame.placement, own, boxes.placement)
        boxes.allowance = allowance_in(frame, a.size)
        half, more = box.half, box.radius + boxes.allowance
        extent = half.x * abs(placed.x) + half.y * abs(placed.y) + half.z * abs(placed.z)
        boxes.extent = extent + VecLanes(more, more, more)
    least_gap, data.closest_slot, data.closest_partner = Lanes(math.inf), Lanes(-1.0), Lanes(-1.0)
    for slot in range(len(scene.slots)):
        boxes = data.boxes[slot]
        for i in range(scene.partner_starts[slot], scene.partner_starts[slot + 1]):
            other = data.boxes[scene.objects[scene.partners[i].other].slot]
            offset = abs(boxes.placement.position - other.placement.position)
            data.gaps[i] = gap = _signed_gap(offset - boxes.extent - other.extent)
            is_less, least_gap = gap < least_gap, lesser(gap, least_gap)
            data.closest_slot = choose(is_less, float(slot), data.closest_slot)
            data.closest_partner = choose(is_less, float(i), data.closest_partner)


@inline
def _gaps_to(node: WideNode, bounds: Bounds) -> Lanes:
    below, above = node.low - bounds.high, -(node.high - bounds.low)
    x, y, z = greater(below.x, above.x), greater(below.y, above.y), greater(below.z, above.z)
    return _signed_gap(VecLanes(x, y, z))


@inline
def _offer(data: SceneData, search: Search, gap: float, first: int, what: int, kind: int) -> None:
    if gap <= search.task.cutoff and gap < math.inf:
        search.queued = push(data.heap, search.queued, gap, first, what << _KIND_BITS | kind)
    else:
        search.skipped = min(search.skipped, gap)


@kernel
def _test(
    scene: SceneModel,
    data: SceneData,
    search: Search,
    gap: float,
    first: int,
    second: int,
    work: Workspace,
) -> None:
    """By their oriented boxes. Only a search for the nearest gains by taking pairs in order."""
    box_a, allowance_a = box_of(data, scene.objects[first], search.lane)
    box_b, allowance_b = box_of(data, scene.objects[second], search.lane)
    b = scene.objects[second]
    if b.slot < 0 and b.outline.has_no_parts:
        gap = least_height(box_a, allowance_a + allowance_b, b)
    else:
        gap = max(gap, separation(box_a, box_b, 3)[0] - allowance_a - allowance_b)
    if search.keeps == NEAREST or gap > search.task.cutoff:
        _offer(data, search, gap, first, second, _READY)
    elif work.work_left >= 0:
        solve_objects(scene, data, search, first, second, work)


@kernel
def _open(
    scene: SceneModel,
    data: SceneData,
    search: Search,
    first: int,
    what: int,
    kind: int,
    work: Workspace,
) -> None:
    """Take a node's children that are within the cutoff. Until there is one, take the nearest."""
    node = (scene.tree if kind == _FIXED_NODE else data.tree)[what >> WIDTH]
    gaps = choose(what, _gaps_to(node, data.bounds[first]), Lanes(math.inf))
    reach = search.task.cutoff if search.task.cutoff < math.inf else least(gaps)
    taken = (gaps <= reach) & (gaps < math.inf)
    rest = least(choose(taken, math.inf, gaps))
    _offer(data, search, rest, first, what & ~taken, kind)
    while taken:
        lane = first_lane(taken)
        taken &= taken - 1
        child, gap = int(node.children[lane]), gaps[lane]
        if child < 0:
            _offer(data, search, gap, first, ~child << WIDTH | ALL_LANES, kind)
        elif (
            scene.objects[child].slot < scene.objects[first].slot
            and rule_for(scene, first, child) != UNCHECKED
        ):
            _test(scene, data, search, gap, first, child, work)


@inline
def _queue_neighbours(
    scene: SceneModel, data: SceneData, search: Search, slot: int, work: Workspace
) -> None:
    first = scene.slots[slot]
    if len(scene.tree):
        root = (len(scene.tree) - 1) << WIDTH | ALL_LANES
        _open(scene, data, search, first, root, _FIXED_NODE, work)
    if scene.has_dynamic_tree:
        root = (len(data.tree) - 1) << WIDTH | ALL_LANES
        _open(scene, data, search, first, root, _DYNAMIC_NODE, work)
    cutoff, skipped = search.task.cutoff, math.inf
    for i in range(scene.partner_starts[slot], scene.partner_starts[slot + 1]):
        gap = data.gaps[i][search.lane]
        if gap > cutoff:
            skipped = min(skipped, gap)
        elif i != search.solved:
            _offer(data, search, gap, first, scene.partners[i].other, _UNTESTED)
    search.skipped = min(search.skipped, skipped)


@kernel
def find_hits(
    scene: SceneModel,
    data: SceneData,
    lane: int,
    options: Task,
    keeps: int,
    work: Workspace,
    hits: Span[Hit],
) -> int:
    """The pair with the least lower bound, or all that are within the cutoff, at one lane's
    configuration. Returns how many there are, which may be more than `hits` has room for."""
    search, slots = local(Search), len(scene.slots)
    search.task, search.tolerance = options, options.tolerance
    search.keeps, search.lane = keeps, lane
    search.hits, search.found, search.skipped = hits, 0, math.inf
    for slot in range(slots):
        boxes, bounds = data.boxes[slot], data.bounds[scene.slots[slot]]
        centre, extent = boxes.placement.position[lane], boxes.extent[lane]
        bounds.low, bounds.high = centre - extent, centre + extent
    if scene.has_dynamic_tree:
        build_wide_tree(data.bounds, scene.slots, data.heap, data.tree)
    work.work_left -= slots + len(scene.partners) // 8
    # A first answer keeps most pairs out of the heap.
    search.solved = int(data.closest_partner[lane]) if keeps == NEAREST else -1
    if search.solved >= 0:
        first = scene.slots[int(data.closest_slot[lane])]
        solve_objects(scene, data, search, first, scene.partners[search.solved].other, work)

    # One moving object queues each other object and node once at most.
    at_once = len(data.heap) // (2 * len(scene.objects) + 2)
    while slots and work.work_left >= 0:
        search.queued = 0
        for _ in range(min(at_once, slots)):
            slots -= 1
            _queue_neighbours(scene, data, search, slots, work)
        while search.queued and work.work_left >= 0:
            gap, first, code = data.heap[0].key, data.heap[0].first, data.heap[0].second
            if gap > search.task.cutoff:
                search.skipped = min(search.skipped, gap)
                break
            search.queued = drop_top(data.heap, search.queued)
            work.work_left -= 1
            what, kind = code >> _KIND_BITS, code & ((1 << _KIND_BITS) - 1)
            if kind == _READY:
                solve_objects(scene, data, search, first, what, work)
            elif kind == _UNTESTED:
                _test(scene, data, search, gap, first, what, work)
            else:
                _open(scene, data, search, first, what, kind, work)
    if search.found and keeps == NEAREST:
        lower_to(search.skipped, options, hits[0].report.answer)
    return search.found
