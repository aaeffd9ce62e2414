"""The answer for two convex sets: GJK, then the depth if their cores meet, then the radii."""

from standoff.kernels.basics.frames import flattened, length, place, zero
from standoff.kernels.basics.tables import (
    CONVERGED,
    CUTOFF,
    EPA,
    GJK,
    LEAST_ALLOWANCE,
    NEITHER,
    STALLED,
    UPPER_SHARE,
    Answer,
    Convex,
    Task,
    Vertex,
    Workspace,
)
from standoff.kernels.convex.boxes import box_depth, is_box
from standoff.kernels.convex.difference import Difference, Progress, blended_w
from standoff.kernels.convex.epa import epa
from standoff.kernels.convex.gjk import gjk
from standoff.kernels.language import Span, Vec, inline, kernel, local

# The rounding in a point of the difference, as a share of its size: a few ulps.
NOISE = 2.0**-51


@kernel
def solve_pair(a: Convex, b: Convex, task: Task, work: Workspace, answer: Answer) -> None:
    """The answer's points and normal are in a's frame."""
    radius, cost = a.radius + b.radius, a.cost + b.cost
    shift = place(task.b_in_a, b.centre) - a.centre
    difference, progress = local(Difference), local(Progress)
    difference.a, difference.b = a, b
    difference.rotation, difference.shift = task.b_in_a.rotation, shift
    difference.size = length(shift) + a.extent + b.extent + LEAST_ALLOWANCE
    difference.noise = noise = NOISE * difference.size
    # The allowances widen the gap, and the rest of twice one is for rounding in the last steps.
    difference.wanted = max(task.tolerance - 2 * task.allowance, noise)
    difference.cutoff = task.cutoff + radius + 2 * task.allowance
    enough = task.cutoff if task.stop_at_hit else 0.0
    difference.enough = (
        max(noise, enough + radius) if task.stop_at_hit or not task.signed else noise
    )
    difference.cap = task.max_iterations
    if task.max_iterations * cost > work.work_left:
        difference.cap = max(work.work_left // cost, 0) + 1

    gjk(difference, task.start if task.start @ task.start > 0 else shift, work.vertices, progress)
    point = blended_w(progress, work.vertices)
    progress.upper = length(point)
    answer.method = GJK
    if task.signed and progress.status == STALLED and progress.lower <= noise:
        are_boxes = task.dimension == 3 and is_box(a) and is_box(b)
        if not (are_boxes and box_depth(difference, work.vertices, progress)):
            epa(difference, task.dimension, work, progress)
            answer.method = EPA
        point = flattened(blended_w(progress, work.vertices), task.dimension)
    work.work_left -= progress.iterations * cost
    _conclude(a, b, task, progress, point, work.vertices, answer)


@inline
def _conclude(
    a: Convex,
    b: Convex,
    task: Task,
    progress: Progress,
    point: Vec,
    vertices: Span[Vertex],
    answer: Answer,
) -> None:
    """Add the radii and the allowances. The status follows from the numbers that are reported."""
    radius, normal = a.radius + b.radius, progress.normal
    raw_lower, raw_upper = progress.lower - radius, progress.upper - radius
    lower = raw_lower - task.allowance
    radial, spans_depth = normal, True
    if task.signed and lower <= 0:
        spans_depth = length(point - progress.lower * normal) <= task.tolerance
    elif radius > 0:
        # The balls reach towards each other along the point itself, and no farther than to meet.
        radial = (1 / max(progress.upper, radius)) * point
    if not task.signed:
        raw_upper = max(raw_upper, 0.0)
        if lower <= 0:
            lower, raw_lower, normal = 0.0, 0.0, zero()
    upper = max(raw_upper, raw_lower) + UPPER_SHARE * task.allowance

    answer.lower, answer.upper, answer.normal = lower, upper, normal
    if upper - lower <= task.tolerance and spans_depth:
        answer.status = CONVERGED
        answer.distance = max(raw_upper, lower) if lower > 0 else min(raw_lower, 0.0)
    else:
        fell_short = STALLED if progress.status == CONVERGED else progress.status
        answer.status = CUTOFF if lower > task.cutoff else fell_short
        answer.distance = lower
    answer.iterations, answer.inside = progress.iterations, NEITHER

    (i, j, k, m), (p, q, r, s) = progress.slots, progress.weights
    first, second, third, fourth = vertices[i], vertices[j], vertices[k], vertices[m]
    on_a = (p * first.on_a + q * second.on_a) + (r * third.on_a + s * fourth.on_a)
    answer.point_a = a.centre + (on_a + a.radius * radial)
    answer.point_b = a.centre + (on_a + point - b.radius * radial)
    witness = answer.witness
    witness.weights, witness.radial = progress.weights, radial
    witness.directions = first.direction, second.direction, third.direction, fourth.direction
