"""A ball around each moving object, in eight lanes.

Over an interval its centre is taken along a straight line, and its radius has the bend. On a line
of length L, the square of the distance from any point dips by at most L²/4 below its ends.
"""

from standoff.kernels.basics.frame_lanes import turned
from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import ALLOWANCE, LEAST_ALLOWANCE, ROUNDED_UP
from standoff.kernels.language import Vec, inline, kernel
from standoff.kernels.language.simd import Lanes, following, greatest, least, lesser, spread
from standoff.kernels.scene.bends import error_reach, world_bend
from standoff.kernels.scene.tables import (
    Ball,
    Bounds,
    Candidate,
    CollisionObject,
    FrameData,
    SceneData,
    SceneModel,
)


@inline
def allowance_in(frame: FrameData, size: float) -> Lanes:
    """For an object's share of the rounding in a pair: that in its frame, and in the solver."""
    in_solver = ALLOWANCE * (size + frame.distance) + LEAST_ALLOWANCE
    return frame.error + frame.error_per_metre * size + in_solver


@kernel
def place_ball(scene: SceneModel, data: SceneData, a: CollisionObject) -> None:
    """Once the frames have moved."""
    frame, ball = data.frames[a.frame], data.balls[a.slot]
    ball.centre = centre = turned(frame.placement, a.box.centre) + frame.placement.position
    allowance, ball.bend, ball.error_reach = allowance_in(frame, a.size), 0.0, 0.0
    ball.is_swept = data.interval > 0
    ball.step = step = following(centre) - centre if ball.is_swept else spread(zero())
    ball.dip = ROUNDED_UP / 4 * (step @ step)
    if ball.is_swept:
        allowance, ball.bend = Lanes(greatest(allowance)), world_bend(scene, data, a)
    ball.allowance = allowance
    if ball.is_swept and len(data.error_box):
        ball.error_reach = error_reach(scene, data, a, 0, False)
    ball.radius = ROUNDED_UP * (a.ball_radius + ball.error_reach + ball.bend + ball.allowance)


@inline
def place_balls_of(scene: SceneModel, data: SceneData, candidate: Candidate) -> None:
    place_ball(scene, data, scene.objects[candidate.a])
    if scene.objects[candidate.b].slot >= 0:
        place_ball(scene, data, scene.objects[candidate.b])


@inline
def at_nearer_end(ball: Ball, gaps: Lanes) -> Lanes:
    return lesser(gaps, following(gaps)) if ball.is_swept else gaps


@inline
def comes_within(ball: Ball, square: Lanes, reach: float) -> int:
    """The lanes in which it may, of a fixed set, given its centre's distance from that, squared."""
    radius = ball.radius + reach
    return ~(at_nearer_end(ball, square) > radius * radius + ball.dip)


@inline
def come_within(ball: Ball, other: Ball, reach: float) -> int:
    """The lanes in which two balls may, of each other."""
    offset, step = ball.centre - other.centre, ball.step - other.step
    radius, dip = ball.radius + other.radius + reach, ROUNDED_UP / 4 * (step @ step)
    return ~(at_nearer_end(ball, offset @ offset) > radius * radius + dip)


@inline
def bound(ball: Ball, reach: float, bounds: Bounds) -> Bounds:
    """In all lanes and between them."""
    radius, x, y, z = ball.radius + reach, ball.centre.x, ball.centre.y, ball.centre.z
    bounds.low = Vec(least(x - radius), least(y - radius), least(z - radius))
    bounds.high = Vec(greatest(x + radius), greatest(y + radius), greatest(z + radius))
    return bounds
