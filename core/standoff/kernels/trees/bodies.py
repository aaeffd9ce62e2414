"""The answer for two bodies of any shape."""

from standoff.kernels.basics.frames import (
    Frame,
    place,
    times,
)
from standoff.kernels.basics.tables import (
    ALLOWANCE,
    LEAST_ALLOWANCE,
    NO_PART,
    Answer,
    Body,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.language import copy, inline, kernel, local
from standoff.kernels.language.simd import Lanes
from standoff.kernels.trees.half_spaces import answer_nothing, meet_half_spaces
from standoff.kernels.trees.inside import find_buried
from standoff.kernels.trees.search import search


@kernel
def _solve_with_insides(a: Body, b: Body, task: Task, work: Workspace, answer: Answer) -> None:
    """No cutoff may leave open whether a triangle is touched."""
    touching = local(Task)
    copy(touching, task)
    if task.cutoff < 0:
        touching.cutoff, touching.stop_at_hit = 0.0, False
    search(a, b, a.root, b.root, touching, work, answer)
    is_hit = task.stop_at_hit and answer.lower <= task.cutoff
    if answer.lower > 0 or (task.signed and not is_hit):
        find_buried(a, b, task, work, answer)


@inline
def solve(a: Body, b: Body, task: Task, work: Workspace, answer: Answer) -> bool:
    """In a's frame. Returns whether there is an answer, and not only a bound above the cutoff."""
    if a.is_convex and b.is_convex:
        solve_pair(a.parts[0].convex, b.parts[0].convex, task, work, answer)
        answer.part_a = answer.part_b = answer.element_a = answer.element_b = 0
    elif len(a.parts) == 0 or len(b.parts) == 0:
        answer_nothing(answer)
    elif a.has_inside or b.has_inside:
        _solve_with_insides(a, b, task, work, answer)
    else:
        search(a, b, a.root, b.root, task, work, answer)
    if len(a.half_spaces) or len(b.half_spaces):
        meet_half_spaces(a, b, task, work, answer)
    return task.must_answer or answer.lower <= task.cutoff


@inline
def allowance_for(a: Body, b: Body, farthest: float) -> float:
    return ALLOWANCE * (a.reach + b.reach + farthest) + LEAST_ALLOWANCE


@inline
def allowances_for(a: Body, b: Body, farthest: Lanes) -> Lanes:
    return ALLOWANCE * (a.reach + b.reach + farthest) + LEAST_ALLOWANCE


@inline
def to_world(frame_a: Frame, answer: Answer) -> None:
    if answer.part_a == NO_PART:
        return
    answer.point_a, answer.point_b = place(frame_a, answer.point_a), place(frame_a, answer.point_b)
    answer.normal = times(frame_a.rotation, answer.normal)
