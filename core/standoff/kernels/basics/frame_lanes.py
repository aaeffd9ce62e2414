"""Eight rigid frames at once. A name that ends in `_lanes` does what it does in frames.py."""

import math

from standoff.kernels.basics.frames import Frame, Mat, transposed
from standoff.kernels.basics.tables import OrientedBox
from standoff.kernels.language import Struct, Vec, inline
from standoff.kernels.language.simd import Lanes, VecLanes, greater, lesser, spread

_TO_WHOLE = 1.5 * 2.0**52  # adding this and taking it off again rounds to a whole number
_TURN = 2 * math.pi
# Taylor's coefficients, from the highest. What they leave out at π/2 is below 2e-17.
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(10, -1, -1))


class FrameLanes(Struct):
    """By the columns of the rotation, which are the frame's axes.

    One would more than fill AVX2's registers. So it stays in memory, and a function that makes one
    writes it a column at a time to `out`, which is none of its other arguments.
    """

    x: VecLanes
    y: VecLanes
    z: VecLanes
    position: VecLanes


@inline
def sine_and_cosine(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Each is right to 2⁻⁴⁸, for an angle that is within 2⁻⁵¹ of this one's size from it.

    Taking off whole turns rounds twice with the angle's size, once in 2π and once in its multiple.
    Half of the rest is within ±π/2, where the terms of a series add up to at most cosh(π/2) < 2.6.
    Horner's rule is then off by under 8 half ulps of 1, and doubling the angle makes that 32.
    """
    turns = (angle * (1 / _TURN) + _TO_WHOLE) - _TO_WHOLE
    half = 0.5 * (angle - turns * _TURN)
    half = greater(lesser(half, 1.6), -1.6)  # past 2⁵¹ turns, an angle is all rounding
    square, sine, cosine = half * half, Lanes(_SINE[0]), Lanes(_COSINE[0])
    for n in range(1, len(_SINE)):
        sine, cosine = sine * square + _SINE[n], cosine * square + _COSINE[n]
    sine = sine * half
    return 2.0 * sine * cosine, 1.0 - 2.0 * sine * sine


@inline
def spread_frame(frame: Frame, out: FrameLanes) -> FrameLanes:
    x, y, z = transposed(frame.rotation)
    out.x, out.y, out.z, out.position = spread(x), spread(y), spread(z), spread(frame.position)
    return out


@inline
def frame_in(frames: FrameLanes, lane: int) -> Frame:
    axes = Mat(frames.x[lane], frames.y[lane], frames.z[lane])
    return Frame(transposed(axes), frames.position[lane])


@inline
def turned(frames: FrameLanes, v: Vec | VecLanes) -> VecLanes:
    """By the rows, so that it has the bits that `times` gives."""
    x, y, z = frames.x, frames.y, frames.z
    return VecLanes(
        VecLanes(x.x, y.x, z.x) @ v, VecLanes(x.y, y.y, z.y) @ v, VecLanes(x.z, y.z, z.z) @ v
    )


@inline
def turned_back(frames: FrameLanes, v: VecLanes) -> VecLanes:
    return VecLanes(frames.x @ v, frames.y @ v, frames.z @ v)


@inline
def times_lanes(m: Mat, v: VecLanes) -> VecLanes:
    return VecLanes(v @ m.x, v @ m.y, v @ m.z)


@inline
def compose_lanes(outer: FrameLanes, inner: Frame, out: FrameLanes) -> FrameLanes:
    x, y, z = transposed(inner.rotation)
    out.x = turned(outer, x)
    out.y = turned(outer, y)
    out.z = turned(outer, z)
    out.position = turned(outer, inner.position) + outer.position
    return out


@inline
def relative_lanes(a: FrameLanes, b: FrameLanes, out: FrameLanes) -> FrameLanes:
    """b in a."""
    out.x = turned_back(a, b.x)
    out.y = turned_back(a, b.y)
    out.z = turned_back(a, b.z)
    out.position = turned_back(a, b.position - a.position)
    return out


@inline
def relative_to_one(a: Frame, b: FrameLanes, out: FrameLanes) -> FrameLanes:
    back = transposed(a.rotation)
    out.x = times_lanes(back, b.x)
    out.y = times_lanes(back, b.y)
    out.z = times_lanes(back, b.z)
    out.position = times_lanes(back, b.position - a.position)
    return out


@inline
def box_reach(box: OrientedBox, direction: VecLanes) -> Lanes:
    """How far the box reaches in each direction, without its ball."""
    return direction @ box.centre + abs(times_lanes(box.axes, direction)) @ box.half


@inline
def square_beyond(over: VecLanes) -> Lanes:
    """From how far a point is beyond each pair of a box's faces, its distance squared."""
    outside = VecLanes(greater(over.x, 0.0), greater(over.y, 0.0), greater(over.z, 0.0))
    return outside @ outside
