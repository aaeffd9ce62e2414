"""The points of a cloud that may be near a convex set, which is at one or two poses.

Few points matter, so planes around the set drop the rest, eight planes at once. The first are the
faces of a box around both poses. A point that these leave needs GJK, and the plane that GJK finds
for it is kept, since that parts most of its neighbours too. Each plane has the set at both poses
behind it by the gap, so it is the very proof that GJK would give for a point beyond it.
"""

import math

from standoff.kernels.basics.frame_lanes import box_reach, square_beyond, times_lanes
from standoff.kernels.basics.frames import Mat, length, zero
from standoff.kernels.basics.tables import ROUNDED_UP, Cluster, Convex, OrientedBox, Part, Workspace
from standoff.kernels.convex.support import support
from standoff.kernels.lanes.support import support as support_lanes
from standoff.kernels.language import I32, Span, Struct, Vec, cross, inline, kernel, local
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
from standoff.kernels.trees.boxes import moved
from standoff.kernels.trees.elements import convex_at

NO_POINT = -1
# A hull that a few steps do not part from a point is near enough to be worth opening.
HULL_ITERATIONS = 10


class Planes(Struct):
    """Eight, each with the set behind it. A normal is no longer than 1."""

    normals: VecLanes
    reach: Lanes  # of the set, with the gap and with what is added to each point


class CloudWalk(Struct):
    faces: Planes
    found: Planes  # by GJK; the newest replaces the oldest
    planes_found: int
    has_faces: bool
    first_box: OrientedBox
    last_box: OrientedBox
    centre: Vec  # of a ball around both
    radius: float  # with the gap and with what is added to each point
    stacked: int  # boxes of clusters
    next: int  # of the points in hand
    end: int


@inline
def _in_pairs(a: Vec, b: Vec, c: Vec, d: Vec) -> VecLanes:
    """Each, and then its opposite."""
    each = choose(0x03, a, choose(0x0C, b, choose(0x30, c, spread(d))))
    return choose(0x55, each, -each)


@inline
def begin_walk(
    box: OrientedBox, cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk
) -> bool:
    """For the set that this box holds. Returns whether any point may be near."""
    first = last = moved(box, sweep.first)
    if sweep.is_moving:
        last = moved(box, sweep.last)
    step, added = 0.5 * (last.centre - first.centre), cloud.convex
    walk.first_box, walk.last_box, walk.centre = first, last, first.centre + step - added.centre
    more = box.radius + max(sweep.gap, 0.0) + added.extent + added.radius
    walk.radius = ROUNDED_UP * (length(box.half) + length(step) + more)
    walk.has_faces, walk.planes_found, walk.next, walk.end = False, 0, 0, 0
    walk.stacked = _open(cloud.clusters, min(len(cloud.clusters) - 1, 1), walk, work.boxes, 0)
    return walk.stacked > 0


@kernel
def _set_faces(added: Convex, gap: float, walk: CloudWalk) -> None:
    first, last, faces = walk.first_box, walk.last_box, walk.faces
    (x, y, z), (p, q, r) = first.axes, last.axes
    x, y, z = 0.5 * (x + p), 0.5 * (y + q), 0.5 * (z + r)
    side = cross(last.centre - first.centre, x)
    faces.normals = normals = _in_pairs(x, y, z, (1 / (length(side) + 1e-100)) * side)
    more = ROUNDED_UP * (first.radius + max(gap, 0.0) + added.radius)
    reach = greater(box_reach(first, normals), box_reach(last, normals))
    faces.reach = reach + more - normals @ added.centre
    if len(added.terms):
        faces.reach -= normals @ support_lanes(added, -normals, ALL_LANES)
    walk.found.normals, walk.found.reach, walk.has_faces = spread(zero()), Lanes(math.inf), True


@inline
def _parts(planes: Planes, cluster: Cluster, lane: int) -> int:
    normals, x, y = planes.normals, cluster.x[lane], cluster.y[lane]
    size = abs(times_lanes(Mat(x, y, cross(x, y)), normals)) @ cluster.half[lane]
    return normals @ cluster.centre[lane] - size > planes.reach


@inline
def _open(
    clusters: Span[Cluster], index: int, walk: CloudWalk, stack: Span[I32], count: int
) -> int:
    """Stack the boxes that the ball touches. Returns how many are stacked then."""
    own = clusters[index]
    offset = own.centre - walk.centre
    over = abs(VecLanes(own.x @ offset, own.y @ offset, cross(own.x, own.y) @ offset)) - own.half
    square = square_beyond(over)
    near = (own.half.x >= 0.0) & ~(square > walk.radius * walk.radius)
    if near:
        nearest = first_lane(square <= least(square)) % WIDTH
        near &= ~(1 << nearest)
        while near:
            stack[count] = index * WIDTH + first_lane(near)
            count, near = count + 1, near & (near - 1)
        stack[count] = index * WIDTH + nearest  # it goes on top, since one hit settles all
        count += 1
    return count


@inline
def _next_run(cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk) -> bool:
    """Take in hand the points of the next box that no plane parts, if there is one."""
    stack, count, steps, size = work.boxes, walk.stacked, 0, 0
    if not walk.has_faces:
        _set_faces(cloud.convex, sweep.gap, walk)
    while count and not size:
        count, steps = count - 1, steps + 1
        own, lane = cloud.clusters[stack[count] // WIDTH], stack[count] % WIDTH
        if _parts(walk.faces, own, lane) or (walk.planes_found and _parts(walk.found, own, lane)):
            continue
        walk.next, size = int(own.first[lane]), int(own.count[lane])
        if not size:
            count = _open(cloud.clusters, walk.next, walk, stack, count)
    walk.stacked, walk.end = count, walk.next + size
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
    """The first in hand that no plane parts, or else the end."""
    normals, reach, found, index = walk.faces.normals, walk.faces.reach, walk.found, walk.next
    while index < walk.end and (
        normals @ points[index] > reach or found.normals @ points[index] > found.reach
    ):
        index += 1
    walk.next = index + 1
    return index


@kernel
def next_near_point(
    hull: Convex, is_exact: bool, cloud: Part, sweep: Sweep, work: Workspace, walk: CloudWalk
) -> int:
    """The next that is not proved apart from a convex set, or from the hull of one that is not.

    It is NO_POINT at the end, and where the work has run out.
    """
    while walk.next < walk.end or _next_run(cloud, sweep, work, walk):
        index = _next_point(cloud.points, walk)
        if index == walk.end:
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
