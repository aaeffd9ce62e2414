"""Eight places along a path, and bounds on how the joints move between them.

A path is Bézier segments of one degree, which share their ends. A line is the case of degree 1.

Within a segment, the bounds are on the curve's own derivatives. Across many short segments, which
may meet at corners, the curve is taken as the chord between two lanes, plus what it strays from
that. It stays in the hull of its control points, so those give the most.
"""

from standoff.kernels.language import Span, Struct, inline, kernel, local
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    choose,
    following,
    greatest,
    lane_numbers,
    lesser,
    truncated,
)
from standoff.kernels.scene.bends import bound_motions
from standoff.kernels.scene.tables import SceneData, SceneModel, Window
from standoff.kernels.scene.tracks import Track, move_bodies

INTERVALS = ALL_LANES >> 1
# A link that turns more in an interval, in radians, has a bend that rules little out. So a long
# segment is cut into windows first, up to a number that costs little where nothing is near.
_MOST_TURNING, _MOST_CUTS = 0.6, 64
# Short segments share a window, while the joints' travel adds up to no more than this. Their
# number is capped, since it takes bits from the places within each.
_SHARED_TRAVEL, _MOST_SHARING = 3.0, 448
# A curve's control points, its value and an eighth of its second difference over a window are off
# by under 400 half ulps of its largest control point. kinematics.py allows 16 for each of these.
_CURVE_ROUNDING = 64.0
_TINY = 1e-300


class PathTable(Struct):
    """Path i has the control points from `starts[i]` up to `starts[i + 1]`: one or more."""

    points: Span[float]
    starts: Span[int]
    degrees: Span[int]
    times: Span[float]  # of each point; only where there are tracks
    tracks: Span[Track]  # none has a keyframe within a segment
    errors: Span[float]  # how far each variable may be from the path; empty if none may


class Cursor(Struct):
    """A walk along one path. Places count segments from `segment`."""

    points: Span[float]
    stride: int  # from one point to the next; 0 for a path of one
    degree: int
    times: Span[float]
    tracks: Span[Track]
    end: int  # the segment before which the walk ends
    may_share: bool
    segment: int
    count: int  # of the segments that share the outermost window
    cut: int  # that window's number, among those that one segment is cut into
    cuts: int


@kernel
def set_points(paths: PathTable, points: Span[float], starts: Span[int]) -> None:
    """Python would take longer over this than a few edges take to prove."""
    paths.points, paths.starts = points, starts


@inline
def open_path(paths: PathTable, row: int, width: int, cursor: Cursor) -> None:
    first, steps = paths.starts[row], paths.starts[row + 1] - paths.starts[row] - 1
    cursor.points, cursor.stride = paths.points[first * width :], width if steps else 0
    cursor.degree = degree = paths.degrees[row] if len(paths.degrees) else 1
    cursor.tracks, cursor.may_share = paths.tracks, len(paths.tracks) == 0
    cursor.times = paths.times[first : first + steps + 1] if len(paths.tracks) else paths.times
    rewind(cursor, 0, max(steps if degree == 1 else steps // degree, 1))


@inline
def rewind(cursor: Cursor, first: int, end: int) -> None:
    cursor.segment, cursor.end, cursor.count, cursor.cut, cursor.cuts = first, end, 0, 0, 0


@inline
def segment_of(cursor: Cursor, place: float) -> tuple[int, float]:
    """And the fraction. A waypoint is the end of the segment before it."""
    whole = int(place) - (place > 0 and place == int(place))
    return cursor.segment + whole, place - whole


@inline
def _follow_line(data: SceneData, cursor: Cursor, segment: int, fractions: Lanes) -> None:
    points, first = cursor.points, segment * cursor.stride
    for k in range(len(data.q)):
        start, own = points[first + k], data.variables[k]
        travel = points[first + cursor.stride + k] - start
        data.q[k] = start + fractions * travel
        own.rate, own.acceleration, own.size = abs(travel) * data.interval, 0.0, abs(travel)


@kernel
def _follow_curve(data: SceneData, cursor: Cursor, segment: int, fractions: Lanes) -> None:
    """By de Casteljau's steps, whose last three points give the two derivatives."""
    n, h, stride, blend = cursor.degree, data.interval, cursor.stride, data.control_lanes
    for k in range(len(data.q)):
        points, size, fourth = cursor.points[segment * n * stride + k :], 0.0, 0.0
        for i in range(n + 1):
            blend[i], size = Lanes(points[i * stride]), max(size, abs(points[i * stride]))
        for i in range(n - 3):
            at = points[i * stride :]
            difference = at[0] + at[4 * stride] - 4 * (at[stride] + at[3 * stride])
            fourth = max(fourth, abs(difference + 6 * at[2 * stride]))
        for count in range(n, 2, -1):
            for i in range(count):
                blend[i] += fractions * (blend[i + 1] - blend[i])
        out, back = blend[1] - blend[0], blend[2] - blend[1]
        slope = out + fractions * (back - out)
        data.q[k] = blend[0] + fractions * (out + slope)
        # Between lanes, f passes its ends by at most h²/8 of f″, and by at most h/2 of f′.
        second = greatest(abs(back - out)) + h * h / 8 * (n - 2) * (n - 3) * fourth
        own = data.variables[k]
        own.acceleration = n * (n - 1) * second * h * h
        own.rate = n * greatest(abs(slope)) * h + own.acceleration / 2
        own.size = _CURVE_ROUNDING * size


@kernel
def _follow_chords(data: SceneData, cursor: Cursor, places: Lanes) -> None:
    """The places are waypoints."""
    stride, degree = cursor.stride, cursor.degree
    for k in range(len(data.q)):
        points = cursor.points[cursor.segment * degree * stride + k :]
        first, strays = int(places[0]) * degree, 0.0
        q = Lanes(points[first * stride])
        for lane in range(1, WIDTH):
            last = int(places[lane]) * degree
            start, end = points[first * stride], points[last * stride]
            step, at, count = (end - start) / max(last - first, 1), first * stride, 0.0
            for _ in range(last - first - 1):
                at, count = at + stride, count + 1.0
                strays = max(strays, abs(points[at] - (start + count * step)))
            q, first = choose(-1 << lane, end, q), last
        data.q[k], own = q, data.variables[k]
        own.rate, own.acceleration = greatest(abs(following(q) - q)), 8 * strays
        own.size = _CURVE_ROUNDING * (greatest(abs(q)) + strays)


@kernel
def spread_window(
    scene: SceneModel, data: SceneData, cursor: Cursor, window: Window, start: float, end: float
) -> float:
    """From one place to another: two waypoints, or within one segment.

    Returns how much a frame turns in an interval.
    """
    window.open, window.end, turning = 0, window.first, 0.0
    step = (end - start) / (WIDTH - 1)
    data.is_smooth = end - start <= 1
    if data.is_smooth:
        window.places = places = choose(~INTERVALS, end, lesser(start + step * lane_numbers(), end))
        window.intervals = INTERVALS
        data.interval = greatest(following(places) - places) + _TINY  # 0 would mean configurations
        whole = min(int(start), cursor.count - 1)
        segment, fractions = cursor.segment + whole, places - float(whole)
        if cursor.degree == 1:
            _follow_line(data, cursor, segment, fractions)
        else:
            _follow_curve(data, cursor, segment, fractions)
        if len(cursor.tracks):
            first, times = segment * cursor.degree, cursor.times
            last = min(first + cursor.degree, len(times) - 1)
            turning = move_bodies(data, cursor.tracks, times[first], times[last], fractions)
    else:
        places = lesser(truncated(start + 0.5 + max(step, 1.0) * lane_numbers()), end)
        window.places, window.intervals, data.interval = places, places < end, max(step, 1.0)
        _follow_chords(data, cursor, places)
    for k in range(len(data.error_box)):
        offset = data.error_box[k].offset
        data.q[k] += offset
        data.variables[k].size += 4 * (abs(offset) + data.error_box[k].error)
    return max(turning, bound_motions(scene, data))


@kernel
def _short_segments(cursor: Cursor, width: int) -> int:
    """How many share the next window."""
    points, step, total = cursor.points, cursor.degree * cursor.stride, 0.0
    most = min(cursor.end - cursor.segment, _MOST_SHARING)
    for count in range(most):
        first, travel = (cursor.segment + count) * step, 0.0
        for k in range(first, first + width):
            travel += abs(points[k + step] - points[k])
        total += travel
        if total > _SHARED_TRAVEL or travel > _SHARED_TRAVEL / (WIDTH - 1):
            return max(count, 1)
    return most


@inline
def next_window(scene: SceneModel, data: SceneData, cursor: Cursor) -> bool:
    """Spread the outermost window over what comes next, if the walk has not ended."""
    window = data.windows[0]
    window.first, cursor.cut = 0, cursor.cut + 1
    if cursor.cut >= cursor.cuts:
        left = cursor.end - cursor.segment - cursor.count
        if left == 0:
            return False
        cursor.segment += cursor.count
        is_shared = cursor.may_share and left > 1
        cursor.count = _short_segments(cursor, scene.variables) if is_shared else 1
        turning = spread_window(scene, data, cursor, window, 0.0, float(cursor.count))
        cursor.cut = 0
        cursor.cuts = 1 + int(min(turning / _MOST_TURNING, _MOST_CUTS - 1)) * (cursor.count == 1)
    if cursor.cuts > 1:
        start, end = cursor.cut / cursor.cuts, (cursor.cut + 1) / cursor.cuts
        spread_window(scene, data, cursor, window, start, end)
    return True


@kernel
def write_configuration(
    scene: SceneModel, data: SceneData, cursor: Cursor, place: float, q: Span[float]
) -> None:
    """With the offsets of the error box. A waypoint keeps its very bits."""
    at = (cursor.segment + int(place)) * cursor.degree * cursor.stride
    if place != int(place):
        spread_window(scene, data, cursor, local(Window), place, place)
    for k in range(len(q)):
        offset = data.error_box[k].offset if len(data.error_box) else 0.0
        q[k] = cursor.points[at + k] + offset if place == int(place) else data.q[k][0]
