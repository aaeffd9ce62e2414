"""Bodies that follow timed poses: from each to the next, a slide and a turn about one axis."""

from standoff.kernels.basics.frame_lanes import sine_and_cosine
from standoff.kernels.basics.frames import Frame, length, transposed
from standoff.kernels.basics.tables import ALLOWANCE
from standoff.kernels.language import Span, Struct, Vec, cross, inline, kernel
from standoff.kernels.language.simd import Lanes, VecLanes, spread
from standoff.kernels.scene.tables import SceneData

# The axis and angle, the sine and cosine, and Rodrigues' formula each take under one allowance.
_ROUNDING = 4 * ALLOWANCE


class Keyframe(Struct):
    """A pose, and the way to the next. The last goes nowhere."""

    time: float
    duration: float
    pose: Frame
    travel: Vec
    axis: Vec  # in the world
    angle: float


class Track(Struct):
    frame: int
    keyframes: Span[Keyframe]


@inline
def _keyframe_at(keyframes: Span[Keyframe], time: float) -> Keyframe:
    low, high = 0, len(keyframes)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if keyframes[middle].time <= time else (low, middle)
    return keyframes[low]


@inline
def _share(key: Keyframe, time: float) -> float:
    return min(max((time - key.time) / key.duration, 0.0), 1.0)


@inline
def _turned_about(axis: Vec, sine: Lanes, cosine: Lanes, v: Vec) -> VecLanes:
    along = (axis @ v) * axis
    return cosine * spread(v - along) + sine * spread(cross(axis, v)) + along


@kernel
def move_bodies(
    data: SceneData, tracks: Span[Track], start: float, end: float, fractions: Lanes
) -> float:
    """To these fractions of the time from start to end. Returns the most that one turns."""
    most = 0.0
    for i in range(len(tracks)):
        key, index = _keyframe_at(tracks[i].keyframes, start), tracks[i].frame
        frame, motion = data.frames[index], data.motions[index]
        first, part = _share(key, start), _share(key, end) - _share(key, start)
        shares = first + part * fractions
        sine, cosine = sine_and_cosine(key.angle * shares)
        x, y, z = transposed(key.pose.rotation)
        frame.placement.x = _turned_about(key.axis, sine, cosine, x)
        frame.placement.y = _turned_about(key.axis, sine, cosine, y)
        frame.placement.z = _turned_about(key.axis, sine, cosine, z)
        frame.placement.position = shares * spread(key.travel) + key.pose.position
        frame.distance = Lanes(2 * (length(key.pose.position) + length(key.travel)))
        frame.error, frame.error_per_metre = _ROUNDING * frame.distance, Lanes(_ROUNDING)
        motion.turning = abs(key.angle) * part * data.interval
        motion.sliding = length(key.travel) * part * data.interval
        most = max(most, motion.turning)
    return most
