"""The points of a cloud that may be near a convex set, which is at one or two poses.

Few points matter, so planes around the set drop the rest, eight planes at once. The first are the
faces of a box around both poses. A point that these leave needs GJK, and the plane that GJK finds
for it is kept, since that parts most of its neighbours too. Each plane has the set at both poses
behind it by the gap, so it is the very proof that GJK would give for a point beyond it.
"""

import math

from standoff.kernels.basics.frame_lanes import box_reach, square_beyond, times_lanes
from standoff.kernels.basics.frames import Mat, length, place, zero
from standoff.kernels.basics.tables import (
    ROUNDED_UP,
    Cluster,
    Convex,
    OrientedBox,
    Part,
    Planes,
    Workspace,
)
from standoff.kernels.convex.support import support
from standoff.kernels.lanes.support import support as support_lanes
from standoff.kernels.language import I32, Span, Struct, Vec, cross, inline, kernel, local, pick
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    greater,
    least,
    spread,
)
from standoff.kernels.scene.swept_gjk import APART, Sweep, convex_verdict, seek_gap
from standoff.kernels.trees.boxes import girth, moved
from standoff.kernels.trees.clusters import along_axes, lanes_in_use
from standoff.kernels.trees.elements import convex_at

NO_POINT = -1
# A hull that a few steps do not part from a point is near enough to be worth opening.
HULL_ITERATIONS = 10
_FIRST_HALF = 0x0F  # of the lanes


class Slabs(Struct):
    """Four pairs of planes, twice over, so that lanes can take two points at once."""

    normals: VecLanes
    middle: Lanes
    half: Lanes


class CloudWalk(Struct):
    faces: Slabs
    # By GJK; the newest replaces the oldest. Their reach has the gap, and what is added to a point.
    found: Planes
    planes_found: int
    has_faces: bool  # most walks come to no leaf, and need none
    box: OrientedBox
    centre: Vec  # of a ball around it at both poses
    radius: float  # with the gap and with what is added to each point
    stacked: int  # numbers: two for each cluster, its index and the lanes that are left
    first: int  # of a leaf's points
    in_hand: int  # a bit for each of those that no plane has parted so far


@inline
def begin_walk(
    hull: Convex, box: OrientedBox, cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk
) -> bool:
    """For a set that both the hull and the box hold. Returns whether any point may be near."""
    centre, radius, added = hull.centre, hull.extent + hull.radius, cloud.convex
    if girth(box) < hull.extent**2:
        centre, radius = box.centre, length(box.half) + box.radius
    first = place(sweep.first, centre)
    step = 0.5 * (place(sweep.last, centre) - first) if sweep.is_moving else zero()
    walk.box, walk.centre = box, first + step - added.centre
    more = max(sweep.gap, 0.0) + added.extent + added.radius
    walk.radius = ROUNDED_UP * (radius + length(step) + more)
    walk.has_faces, walk.planes_found, walk.in_hand = False, 0, 0
    top = min(len(cloud.clusters) - 1, 1)  # past the root's own box, unless that is a leaf
    walk.stacked = _open(cloud.clusters, top, walk, work.boxes, 0)
    return walk.stacked > 0


@kernel
def _set_faces(added: Convex, sweep: Sweep, walk: CloudWalk) -> None:
    first = last = moved(walk.box, sweep.first)
    if sweep.is_moving:
        last = moved(walk.box, sweep.last)
    (x, y, z), (p, q, r) = first.axes, last.axes
    x, y, z = 0.5 * (x + p), 0.5 * (y + q), 0.5 * (z + r)
    side = cross(last.centre - first.centre, x)
    side = (1 / (length(side) + 1e-100)) * side
    normals = choose(0x11, x, choose(0x22, y, choose(0x44, z, spread(side))))
    high = greater(box_reach(first, normals), box_reach(last, normals))
    low = -greater(box_reach(first, -normals), box_reach(last, -normals))
    if len(added.terms):
        high -= normals @ support_lanes(added, -normals, ALL_LANES)
        low -= normals @ support_lanes(added, normals, ALL_LANES)
    faces, more = walk.faces, first.radius + max(sweep.gap, 0.0) + added.radius
    faces.normals, faces.middle = normals, 0.5 * (high + low) - normals @ added.centre
    faces.half = 0.5 * (high - low) + ROUNDED_UP * more
    walk.found.normals, walk.found.reach, walk.has_faces = spread(zero()), Lanes(math.inf), True


@inline
def _box_along(normals: VecLanes, cluster: Cluster, lane: int) -> tuple[Lanes, Lanes]:
    """Where its centre is, and how far it reaches from there."""
    x, y = cluster.x[lane], cluster.y[lane]
    size = abs(times_lanes(Mat(x, y, cross(x, y)), normals)) @ cluster.half[lane]
    return normals @ cluster.centre[lane], size


@inline
def _is_parted(walk: CloudWalk, cluster: Cluster, lane: int) -> bool:
    centre, size = _box_along(walk.faces.normals, cluster, lane)
    lanes = (abs(centre - walk.faces.middle) - size > walk.faces.half) & _FIRST_HALF
    if walk.planes_found and not lanes:
        centre, size = _box_along(walk.found.normals, cluster, lane)
        lanes = centre - size > walk.found.reach
    return lanes > 0


@inline
def _open(
    clusters: Span[Cluster], index: int, walk: CloudWalk, stack: Span[I32], count: int
) -> int:
    """Stack it, if the ball touches any of its boxes. Returns how many numbers are stacked then."""
    own = clusters[index]
    square = square_beyond(abs(along_axes(own, own.centre - walk.centre)) - own.half)
    near = lanes_in_use(own) & ~(square > walk.radius * walk.radius)
    nearest = near & (square <= least(square))  # it goes first, since one hit settles all
    stack[count], stack[count + 1] = index, nearest << WIDTH | near
    return count + 2 * (near > 0)


@inline
def _between(faces: Slabs, points: Span[Vec]) -> int:
    """A bit for each of a leaf's points that no face parts."""
    normals, middle, half, last, bits = faces.normals, faces.middle, faces.half, len(points) - 1, 0
    for i in range(0, len(points), 2):
        j = min(i + 1, last)
        out = abs(normals @ choose(_FIRST_HALF, points[i], spread(points[j])) - middle) > half
        bits |= int(out & _FIRST_HALF == 0) << i | int(out <= _FIRST_HALF) << j
    return bits


@inline
def _next_leaf(cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk) -> bool:
    """Take in hand the points of the next leaf that no plane parts, if there is one."""
    stack, count, steps, size = work.boxes, walk.stacked, 0, 0
    while count and not size:
        own, lanes, steps = cloud.clusters[stack[count - 2]], int(stack[count - 1]), steps + 1
        lane = first_lane(pick(lanes > ALL_LANES, lanes >> WIDTH, lanes))
        lanes &= ALL_LANES & ~(1 << lane)
        stack[count - 1], count = lanes, count - 2 * (lanes == 0)
        if not walk.has_faces and own.count[lane]:
            _set_faces(cloud.convex, sweep, walk)
        if walk.has_faces and _is_parted(walk, own, lane):
            continue
        walk.first, size = int(own.first[lane]), int(own.count[lane])
        if size:
            walk.in_hand = _between(walk.faces, cloud.points[walk.first : walk.first + size])
        else:
            count = _open(cloud.clusters, walk.first, walk, stack, count)
    walk.stacked = count
    work.work_left -= 1 + steps // 4 + size // 64
    return size > 0 and work.work_left >= 0


@inline
def _keep_plane(hull: Convex, added: Convex, sweep: Sweep, walk: CloudWalk) -> None:
    found, bit, down = walk.found, 1 << walk.planes_found % WIDTH, sweep.direction
    reach = sweep.gap + hull.radius - sweep.lowest
    reach += down @ (added.centre + support(added, down)) + added.radius
    found.normals, found.reach = choose(bit, -down, found.normals), choose(bit, reach, found.reach)
    walk.planes_found += 1


@inline
def _next_point(points: Span[Vec], walk: CloudWalk) -> int:
    """Of those in hand that no plane parts, the nearest to the centre, or else NO_POINT."""
    found, left, nearest, least_square = walk.found, walk.in_hand, NO_POINT, math.inf
    while left:
        i = first_lane(left)
        left, point = left & ~(1 << i), points[walk.first + i]
        square = (point - walk.centre) @ (point - walk.centre)
        if found.normals @ point > found.reach:
            walk.in_hand &= ~(1 << i)
        else:
            nearest = pick(square <= least_square, i, nearest)
            least_square = min(square, least_square)
    if nearest == NO_POINT:
        return NO_POINT
    walk.in_hand &= ~(1 << nearest)
    return walk.first + nearest


@kernel
def next_near_point(
    hull: Convex, is_exact: bool, cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk
) -> int:
    """The next that is not proved apart from a convex set, or from the hull of one that is not.

    It is NO_POINT at the end, and where the work has run out.
    """
    while walk.in_hand or _next_leaf(cloud, sweep, work, walk):
        index = _next_point(cloud.points, walk)
        if index == NO_POINT:
            continue
        point = convex_at(cloud, index, local(Convex))
        sweep.direction = walk.centre - cloud.points[index]
        if is_exact:
            verdict = convex_verdict(hull, point, sweep, work)
        else:
            verdict = seek_gap(hull, point, sweep, HULL_ITERATIONS, work)
        if verdict != APART:
            return index
        _keep_plane(hull, cloud.convex, sweep, walk)
    return NO_POINT
