"""The nearest pair of a scene, by a best-first search over its trees and lists at once."""

import math

from standoff.kernels.basics.frame_lanes import compose_lanes, frame_in, square_beyond
from standoff.kernels.basics.frames import Frame, relative, transposed, transposed_times
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import ALLOWANCE, OrientedBox, Report, Task, Workspace
from standoff.kernels.language import Ref, Struct, inline, kernel, local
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
from standoff.kernels.scene.kinematics import frame_of
from standoff.kernels.scene.rules import rule_for
from standoff.kernels.scene.tables import (
    UNCHECKED,
    Bounds,
    CollisionObject,
    Hit,
    SceneData,
    SceneModel,
    WideNode,
)
from standoff.kernels.scene.wide_tree import build_wide_tree
from standoff.kernels.trees.bodies import solve, to_world
from standoff.kernels.trees.boxes import separation
from standoff.kernels.trees.search import lower_to

# An entry of the heap is a moving object and a code. The code's lowest bits say what the rest is:
# a node of either tree, with a mask of the children that are left; an object that only
# axis-aligned boxes have been tested for; or one that is ready to be solved.
_FIXED_NODE, _DYNAMIC_NODE, _UNTESTED, _READY = range(4)
_KIND_BITS = 2


class _Search(Struct):
    scene: Ref[SceneModel]
    data: Ref[SceneData]
    work: Ref[Workspace]
    task: Task  # its cutoff falls as nearer pairs are found
    tolerance: float
    lane: int
    solved: int  # the partner that was taken first, if one was
    queued: int
    skipped: float  # the least bound of all that is left out
    nearest: Ref[Hit]
    is_found: bool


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
def _box_of(data: SceneData, a: CollisionObject, lane: int) -> tuple[OrientedBox, float]:
    """In the world, and its allowance."""
    if a.slot < 0:
        return a.box, ALLOWANCE * a.size
    boxes = data.boxes[a.slot]
    rotation, centre = frame_in(boxes.placement, lane)
    box = OrientedBox(centre, transposed(rotation), a.box.half, a.box.radius)
    return box, boxes.allowance[lane]


@kernel
def _solve(search: _Search, first: int, second: int) -> None:
    objects, data, task, report = search.scene.objects, search.data, search.task, local(Report)
    if objects[first].rank > objects[second].rank:
        first, second = second, first
    a, b = objects[first], objects[second]
    report.frame_a, report.frame_b = frame_of(data, a, search.lane), frame_of(data, b, search.lane)
    box_a, allowance_a = _box_of(data, a, search.lane)
    box_b, allowance_b = _box_of(data, b, search.lane)
    task.b_in_a = relative(report.frame_a, report.frame_b)
    # Pairs that tie with the best to rounding are skipped.
    tie = task.allowance = allowance_a + allowance_b
    task.tolerance = search.tolerance - tie
    task.start = transposed_times(report.frame_a.rotation, separation(box_a, box_b, 3)[1])
    if not solve(a.body, b.body, task, search.work, report.answer):
        search.skipped = min(search.skipped, report.answer.lower)
        return
    to_world(report.frame_a, report.answer)
    hit, task.cutoff, search.is_found = search.nearest, report.answer.lower - tie, True
    hit.report, hit.object_a, hit.object_b = report, first, second


@inline
def _offer(search: _Search, gap: float, first: int, what: int, kind: int) -> None:
    if gap <= search.task.cutoff and gap < math.inf:
        search.queued = push(search.data.heap, search.queued, gap, first, what << _KIND_BITS | kind)
    else:
        search.skipped = min(search.skipped, gap)


@kernel
def _test(search: _Search, gap: float, first: int, second: int) -> None:
    """By their oriented boxes."""
    a, b = search.scene.objects[first], search.scene.objects[second]
    box_a, allowance_a = _box_of(search.data, a, search.lane)
    box_b, allowance_b = _box_of(search.data, b, search.lane)
    if b.slot < 0 and b.outline.has_no_parts:
        gap = least_height(box_a, allowance_a + allowance_b, b)
    else:
        gap = max(gap, separation(box_a, box_b, 3)[0] - allowance_a - allowance_b)
    _offer(search, gap, first, second, _READY)


@kernel
def _open(search: _Search, first: int, what: int, kind: int) -> None:
    """Take a node's children that are within the cutoff. Until there is one, take the nearest."""
    scene, data = search.scene, search.data
    node = (scene.tree if kind == _FIXED_NODE else data.tree)[what >> WIDTH]
    gaps = choose(what, _gaps_to(node, data.bounds[first]), Lanes(math.inf))
    reach = search.task.cutoff if search.task.cutoff < math.inf else least(gaps)
    taken = (gaps <= reach) & (gaps < math.inf)
    rest = least(choose(taken, math.inf, gaps))
    _offer(search, rest, first, what & ~taken, kind)
    while taken:
        lane = first_lane(taken)
        taken &= taken - 1
        child, gap = int(node.children[lane]), gaps[lane]
        if child < 0:
            _offer(search, gap, first, ~child << WIDTH | ALL_LANES, kind)
        elif (
            scene.objects[child].slot < scene.objects[first].slot
            and rule_for(scene, first, child) != UNCHECKED
        ):
            _test(search, gap, first, child)


@inline
def _queue_neighbours(search: _Search, slot: int) -> None:
    scene, data, first = search.scene, search.data, search.scene.slots[slot]
    if len(scene.tree):
        root = (len(scene.tree) - 1) << WIDTH | ALL_LANES
        _open(search, first, root, _FIXED_NODE)
    if scene.has_dynamic_tree:
        root = (len(data.tree) - 1) << WIDTH | ALL_LANES
        _open(search, first, root, _DYNAMIC_NODE)
    cutoff, skipped = search.task.cutoff, math.inf
    for i in range(scene.partner_starts[slot], scene.partner_starts[slot + 1]):
        gap = data.gaps[i][search.lane]
        if gap > cutoff:
            skipped = min(skipped, gap)
        elif i != search.solved:
            _offer(search, gap, first, scene.partners[i].other, _UNTESTED)
    search.skipped = min(search.skipped, skipped)


@kernel
def find_nearest(
    scene: SceneModel, data: SceneData, lane: int, options: Task, work: Workspace, hit: Hit
) -> bool:
    """The pair with the least lower bound at one lane, if any is within the cutoff."""
    search, slots = local(_Search), len(scene.slots)
    search.scene, search.data, search.work, search.nearest = scene, data, work, hit
    search.task, search.tolerance, search.lane = options, options.tolerance, lane
    search.is_found, search.skipped = False, math.inf
    for slot in range(slots):
        boxes, bounds = data.boxes[slot], data.bounds[scene.slots[slot]]
        centre, extent = boxes.placement.position[lane], boxes.extent[lane]
        bounds.low, bounds.high = centre - extent, centre + extent
    if scene.has_dynamic_tree:
        build_wide_tree(data.bounds, scene.slots, data.heap, data.tree)
    work.work_left -= slots + len(scene.partners) // 8
    # A first answer keeps most pairs out of the heap.
    search.solved = int(data.closest_partner[lane])
    if search.solved >= 0:
        first = scene.slots[int(data.closest_slot[lane])]
        _solve(search, first, scene.partners[search.solved].other)

    # One moving object queues each other object and node once at most.
    at_once = len(data.heap) // (2 * len(scene.objects) + 2)
    while slots and work.work_left >= 0:
        search.queued = 0
        for _ in range(min(at_once, slots)):
            slots -= 1
            _queue_neighbours(search, slots)
        while search.queued and work.work_left >= 0:
            gap, first, code = data.heap[0].key, data.heap[0].first, data.heap[0].second
            if gap > search.task.cutoff:
                search.skipped = min(search.skipped, gap)
                break
            search.queued = drop_top(data.heap, search.queued)
            work.work_left -= 1
            what, kind = code >> _KIND_BITS, code & ((1 << _KIND_BITS) - 1)
            if kind == _READY:
                _solve(search, first, what)
            elif kind == _UNTESTED:
                _test(search, gap, first, what)
            else:
                _open(search, first, what, kind)
    if search.is_found:
        lower_to(search.skipped, options, hit.report.answer)
    return search.is_found
