"""How far the bare points below a node reach in a direction, which is less than its box does.

Between two trees, each node that its box makes seem near is paired with each such node of the other
tree. A node's true reach takes a search of one tree alone, so it is worth finding, and keeping.
"""

import math

from standoff.kernels.basics.tables import KNOWN_REACHES, KnownReach, Part, Workspace
from standoff.kernels.language import Span, Struct, Vec, inline, kernel, pick
from standoff.kernels.language.simd import WIDTH, Lanes, choose, first_lane, greatest, spread
from standoff.kernels.trees.clusters import cluster_reach, held_in, lanes_in_use, next_lane

_MOST_STEPS = 500  # for one reach, as where a whole wall ties; its boxes then stand for the rest


class Bearing(Struct):
    """A unit direction in one body, with a serial number under which its reaches are kept."""

    direction: Vec
    tie: float  # a box that reaches no more than this beyond a point is not opened
    serial: int


@inline
def set_bearing(bearing: Bearing, direction: Vec, tie: float, work: Workspace) -> None:
    work.bearings += 1
    bearing.direction, bearing.tie, bearing.serial = direction, tie, work.bearings


@inline
def scan(points: Span[Vec], direction: Vec) -> float:
    """Three at a time, so that no comparison waits for the one before."""
    last = len(points) - 1
    p = q = r = max(points[last] @ direction, points[max(last - 1, 0)] @ direction)
    for i in range(0, last - 1, 3):
        x, y, z = points[i] @ direction, points[i + 1] @ direction, points[i + 2] @ direction
        p, q, r = pick(x > p, x, p), pick(y > q, y, q), pick(z > r, z, r)
    return max(p, q, r)


@inline
def known_reach(part: Part, slot: int, bearing: Bearing, work: Workspace) -> KnownReach:
    """The bounds so far. They are the slot's until this is next called."""
    known = work.known_reaches[(2 * slot + bearing.serial) % KNOWN_REACHES]
    if known.serial != bearing.serial or known.slot != slot or known.part != part.root.part:
        known.serial, known.slot, known.part = bearing.serial, slot, part.root.part
        known.lower, known.upper = -math.inf, math.inf
    return known


@kernel
def bound_reach(
    part: Part, slot: int, bearing: Bearing, floor: float, ceiling: float, work: Workspace
) -> float:
    """No less than the reach. Between `floor` and `ceiling`, it is mostly within a tie of that."""
    stack, reaches, direction, size = work.boxes, work.reaches, bearing.direction, part.element_size
    stack[0], reaches[0], stacked, steps, lower, upper = slot, math.inf, 1, 0, -math.inf, -math.inf
    while stacked:
        stacked -= 1
        if reaches[stacked] <= floor or lower > ceiling or steps > _MOST_STEPS:
            upper = max(upper, reaches[stacked])
            continue
        known = known_reach(part, stack[stacked], bearing, work)
        if known.upper > max(known.lower + bearing.tie, floor) and known.lower <= ceiling:
            (first, count), steps = held_in(part, stack[stacked]), steps + 1
            if count == 0:
                own = part.clusters[first]
                each = cluster_reach(own, spread(direction))
                each = choose(lanes_in_use(own), each, Lanes(-math.inf))
                lanes, top = each > floor, first_lane(each >= greatest(each))
                upper = max(upper, greatest(choose(lanes, -math.inf, each)))
                while lanes:
                    lane = next_lane(lanes, top)
                    stack[stacked], reaches[stacked] = first * WIDTH + lane, each[lane]
                    stacked, lanes = stacked + 1, lanes & ~(1 << lane)
                continue
            points = part.points[size * first : size * (first + count)]
            known.lower = known.upper = scan(points, direction)
        lower, upper = max(lower, known.lower), max(upper, known.upper)
        floor = max(floor, lower + bearing.tie)
    work.work_left -= steps // 2
    known = known_reach(part, slot, bearing, work)
    known.lower, known.upper = max(known.lower, lower), min(known.upper, upper)
    return known.upper
