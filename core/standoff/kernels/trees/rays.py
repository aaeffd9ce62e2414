"""Whether a point is inside a closed surface, by the triangles that a ray from it crosses.

Each triangle has a weight, its `closure`. The weights that a ray crosses, each with the sign of
its crossing, add up to 0 only from a point outside.
"""

import math

from standoff.kernels.basics.frames import length, times
from standoff.kernels.basics.tables import OrientedBox, Part, Workspace
from standoff.kernels.language import (
    I32,
    Span,
    Struct,
    Vec,
    exact_cross,
    inline,
    kernel,
    local,
    only,
)
from standoff.kernels.trees.boxes import excess

PRIME = 2**61 - 1
MODULUS = 2 * PRIME  # of the weights. It is even, for one-sided surfaces, which have only a parity
RAYS = 8  # tried in turn, until one passes clear of every edge
_MISSED, _UNSURE = 0, 2  # beside ±1, for a ray that leaves by a triangle's front or its back


class Crossing(Struct):
    triangle: I32
    sign: I32


class Ray(Struct):
    start: Vec
    number: int  # which of the RAYS directions
    slack: float  # a start this near to a triangle is on it
    total: int  # of the weights crossed
    count: int  # of the crossings
    crossings: Span[Crossing]  # as many as there is room for


@inline
def _meets(box: OrientedBox, origin: Vec, direction: Vec, slack: float) -> bool:
    start, step = times(box.axes, origin - box.centre), times(box.axes, direction)
    enter, leave = 0.0, math.inf
    for at, speed, half in (
        (start.x, step.x, box.half.x),
        (start.y, step.y, box.half.y),
        (start.z, step.z, box.half.z),
    ):
        speed = math.copysign(max(abs(speed), 1e-100), speed)
        one, other = (-half - slack - at) / speed, (half + slack - at) / speed
        enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
    return enter <= leave


@inline
def _crossing(a: Vec, b: Vec, c: Vec, direction: Vec, slack: float) -> int:
    """Of a ray from the origin. An edge's side is the same number in both of its triangles."""
    ab, bc, ca = exact_cross(a, b), exact_cross(b, c), exact_cross(c, a)
    # Far above rounding, since neighbours in a real mesh may share an edge to only 1e-12.
    doubt = 1e-10 * (length(ab) + length(bc) + length(ca))
    low = min(direction @ ab, direction @ bc, direction @ ca)
    high = max(direction @ ab, direction @ bc, direction @ ca)
    if low < -doubt and high > doubt:
        return _MISSED
    normal = exact_cross(b - a, c - a)
    height = normal @ a
    if (low <= doubt and high >= -doubt) or abs(height) <= slack * length(normal):
        return _UNSURE
    return _MISSED if (height > 0) != (low > 0) else 1 if low > 0 else -1


@kernel
def cast(solid: Part, ray: Ray, work: Workspace) -> bool:
    """Returns whether the count is sure: the ray grazes no edge, and starts on no triangle."""
    turn = 2.4 * (ray.number + 1)  # the golden angle, so along no edge that a designer would draw
    direction = Vec(math.cos(turn), math.sin(turn), 0.93 - 0.27 * ray.number)
    origin, points, stack = ray.start - solid.middle, solid.points, work.nodes
    ray.total = ray.count = 0
    stack[0], stacked = solid.root, 1
    while stacked:
        stacked -= 1
        work.work_left -= 1
        node = stack[stacked]
        if not _meets(node.box, ray.start, direction, ray.slack):
            continue
        for i in range(len(node.children)):
            stack[stacked] = node.children[i]
            stacked += 1
        for i in range(node.first, node.first + node.count):
            if solid.closure[i] == 0:
                continue
            a, b, c = points[3 * i], points[3 * i + 1], points[3 * i + 2]
            sign = _crossing(a - origin, b - origin, c - origin, direction, ray.slack)
            if sign == _UNSURE:
                return False
            if sign != _MISSED:
                if ray.count < len(ray.crossings):
                    ray.crossings[ray.count].triangle, ray.crossings[ray.count].sign = i, sign
                ray.total = (ray.total + sign * solid.closure[i]) % MODULUS
                ray.count += 1
    return True


@kernel
def encloses(solid: Part, point: Vec, slack: float, work: Workspace) -> bool:
    """Where no ray gives a sure count, inside is the safe answer."""
    over = excess(solid.root.box, point)
    if max(over.x, over.y, over.z) > slack:
        return False
    ray = local(Ray)
    ray.start, ray.slack, ray.crossings = point, slack, only(local(Crossing))
    for number in range(RAYS):
        ray.number = number
        if cast(solid, ray, work):
            return ray.total != 0
    return True
