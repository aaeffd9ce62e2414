"""The answers for two convex sets at eight pairs of frames."""

from standoff.kernels.basics.frame_lanes import FrameLanes, frame_in, relative_lanes, turned
from standoff.kernels.basics.frames import zero
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    GJK,
    LEAST_ALLOWANCE,
    NEITHER,
    UPPER_SHARE,
    Answer,
    Convex,
    Report,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import NOISE
from standoff.kernels.lanes.gjk import DifferenceLanes, gjk
from standoff.kernels.lanes.simplex import SimplexLanes, blended, weigh
from standoff.kernels.language import Struct, inline, kernel, local
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    greater,
    product,
    spread,
    square_root,
)

# A row that needs more steps than this would keep the other lanes waiting.
_MOST_STEPS = 48


class PoseLanes(Struct):
    frames: FrameLanes
    size: Lanes  # of all that went into their positions


class AnswerLanes(Struct):
    """Where the sets are, and then the answers, with their points and normal in the world."""

    a: PoseLanes
    b: PoseLanes
    active: int  # the lanes that are asked about
    start: VecLanes  # these three take the place of the task's
    allowance: Lanes
    cutoff: Lanes
    distance: Lanes
    lower: Lanes
    upper: Lanes
    iterations: Lanes
    point_a: VecLanes
    point_b: VecLanes
    normal: VecLanes
    normal_in_a: VecLanes
    weights: VecLanes
    radial: VecLanes
    simplex: SimplexLanes
    converged: int  # the other lanes that have an answer are past the cutoff


@kernel
def solve_pair(a: Convex, b: Convex, task: Task, work: Workspace, rows: AnswerLanes) -> int:
    """Returns the lanes that have their answer."""
    radius, cost, allowance = a.radius + b.radius, a.cost + b.cost, rows.allowance
    difference = local(DifferenceLanes)
    b_in_a = relative_lanes(rows.a.frames, rows.b.frames, difference.b_in_a)
    shift = turned(b_in_a, spread(b.centre)) + b_in_a.position - a.centre
    difference.a, difference.b, b_in_a.position = a, b, shift
    noise = NOISE * (square_root(shift @ shift) + a.extent + b.extent + LEAST_ALLOWANCE)
    difference.wanted = greater(task.tolerance - 2.0 * allowance, noise)
    difference.cutoff = rows.cutoff + radius + 2.0 * allowance
    difference.enough = greater(noise, 0.0 if task.signed else radius)
    difference.cap = min(task.max_iterations, _MOST_STEPS, work.work_left // (WIDTH * cost))

    start = choose(rows.start @ rows.start > 0.0, rows.start, shift)
    ended, core_lower, normal, rows.iterations = gjk(difference, start, rows.active, rows.simplex)
    for lane in range(WIDTH):
        work.work_left -= int(rows.iterations[lane]) * cost * (ended >> lane & 1)
    if not ended:
        return 0

    rows.weights, astray = weigh(rows.simplex)
    point, on_a = (
        blended(rows.weights, rows.simplex.w),
        blended(rows.weights, rows.simplex.on_a),
    )
    core_upper = square_root(point @ point)
    raw_lower, raw_upper = core_lower - radius, core_upper - radius
    lower, upper = raw_lower - allowance, greater(raw_upper, raw_lower) + UPPER_SHARE * allowance
    is_apart, miss = lower > 0.0, point - product(core_lower, normal)
    spans_depth = square_root(miss @ miss) <= task.tolerance if task.signed else 0
    rows.converged = (upper - lower <= task.tolerance) & (is_apart | spans_depth)
    distance = choose(is_apart, greater(raw_upper, lower), -greater(-raw_lower, 0.0))
    rows.distance, rows.lower, rows.upper = choose(rows.converged, distance, lower), lower, upper

    along_point = (1.0 / greater(core_upper, radius)) * point
    rows.radial = radial = choose(is_apart if radius > 0 else 0, along_point, normal)
    point_a = on_a + product(a.radius, radial) + a.centre
    point_b = on_a + point - product(b.radius, radial) + a.centre
    rows.point_a = turned(rows.a.frames, point_a) + rows.a.frames.position
    rows.point_b = turned(rows.a.frames, point_b) + rows.a.frames.position
    rows.normal, rows.normal_in_a = turned(rows.a.frames, normal), normal
    is_past = (lower > rows.cutoff) & (is_apart | -task.signed)
    return ended & ~astray & (rows.converged | is_past)


@inline
def read_answer(rows: AnswerLanes, lane: int, answer: Answer) -> None:
    """All that a batch has columns for."""
    answer.distance = rows.distance[lane]
    answer.lower, answer.upper = rows.lower[lane], rows.upper[lane]
    answer.status = CONVERGED if rows.converged >> lane & 1 else CUTOFF
    answer.method, answer.inside, answer.iterations = GJK, NEITHER, int(rows.iterations[lane])
    answer.point_a, answer.point_b = rows.point_a[lane], rows.point_b[lane]
    answer.normal = rows.normal[lane]


@kernel
def read_report(rows: AnswerLanes, lane: int, report: Report) -> None:
    answer, weights, directions = report.answer, rows.weights[lane], rows.simplex.direction
    read_answer(rows, lane, answer)
    answer.part_a = answer.part_b = answer.element_a = answer.element_b = 0
    answer.witness.weights = weights.x, weights.y, weights.z, 0.0
    answer.witness.directions = directions.b[lane], directions.c[lane], directions.d[lane], zero()
    answer.witness.radial = rows.radial[lane]
    report.frame_a, report.frame_b = frame_in(rows.a.frames, lane), frame_in(rows.b.frames, lane)
