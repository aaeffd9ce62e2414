"""The answer for two bodies of any shape."""

import math

from standoff.kernels.basics.frames import Frame, place, times, transposed_times
from standoff.kernels.basics.tables import (
    A_IN_B,
    ALLOWANCE,
    B_IN_A,
    LEAST_ALLOWANCE,
    NO_PART,
    Answer,
    Body,
    Contact,
    Task,
    Workspace,
)
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.language import Span, copy, inline, kernel, local
from standoff.kernels.language.simd import Real
from standoff.kernels.trees.half_spaces import (
    Farthest,
    answer_nothing,
    find_farthest,
    solve_half_spaces,
)
from standoff.kernels.trees.inside import find_buried
from standoff.kernels.trees.query import TreeQuery, whole_bodies
from standoff.kernels.trees.search import search


@kernel
def _search_with_insides(query: TreeQuery, work: Workspace, answer: Answer) -> None:
    """No cutoff may leave open whether a triangle is touched."""
    touching, task = local(TreeQuery), query.task
    copy(touching, query)
    if task.cutoff < 0:
        touching.task.cutoff, touching.task.stop_at_hit = 0.0, False
    search(touching, work, answer)
    is_hit = task.stop_at_hit and answer.lower <= task.cutoff
    if answer.lower > 0 or (task.signed and not is_hit):
        find_buried(query, work, answer)


@inline
def solve(a: Body, b: Body, task: Task, work: Workspace, answer: Answer) -> bool:
    """In a's frame. Returns whether there is an answer, and not only a bound above the cutoff."""
    if a.is_convex and b.is_convex:
        solve_pair(a.parts[0].convex, b.parts[0].convex, task, work, answer)
        answer.part_a = answer.part_b = answer.element_a = answer.element_b = 0
    elif len(a.parts) == 0 or len(b.parts) == 0:
        answer_nothing(answer)
    elif a.has_inside or b.has_inside:
        _search_with_insides(whole_bodies(a, b, task, local(TreeQuery)), work, answer)
    else:
        search(whole_bodies(a, b, task, local(TreeQuery)), work, answer)
    if len(a.half_spaces) or len(b.half_spaces):
        solve_half_spaces(a, b, task, work, answer)
    return task.must_answer or answer.lower <= task.cutoff


@kernel
def next_contact(
    a: Body,
    b: Body,
    i: int,
    j: int,
    task: Task,
    contacts: Span[Contact],
    work: Workspace,
    answer: Answer,
) -> bool:
    """Of two parts, within the cutoff, given all but the last of `contacts`. Sets that one."""
    part_a, part_b, known = a.parts[i], b.parts[j], contacts[: len(contacts) - 1]
    if len(known) and part_a.element_size + part_b.element_size == 0:
        return False
    query = whole_bodies(a, b, task, local(TreeQuery))
    query.root_a, query.root_b, query.known = part_a.root, part_b.root, known
    if len(part_a.closure) + len(part_b.closure):
        _search_with_insides(query, work, answer)
    else:
        search(query, work, answer)
    if answer.lower > task.cutoff or answer.lower == math.inf or work.work_left < 0:
        return False
    new, normal, farthest = contacts[len(known)], answer.normal, local(Farthest)
    new.normal, new.distance, new.reach_a, new.reach_b = normal, answer.lower, -math.inf, -math.inf
    if answer.inside == B_IN_A:
        find_farthest(a, part_a.root, normal, task.allowance, work, farthest)
        new.reach_a = farthest.point @ normal
    elif answer.inside == A_IN_B:
        normal = transposed_times(task.b_in_a.rotation, -normal)
        find_farthest(b, part_b.root, normal, task.allowance, work, farthest)
        new.reach_b = farthest.point @ normal
    return True


@inline
def allowance_for(a: Body, b: Body, farthest: Real) -> Real:
    return ALLOWANCE * (a.reach + b.reach + farthest) + LEAST_ALLOWANCE


@inline
def to_world(frame_a: Frame, answer: Answer) -> None:
    if answer.part_a == NO_PART:
        return
    answer.point_a, answer.point_b = place(frame_a, answer.point_a), place(frame_a, answer.point_b)
    answer.normal = times(frame_a.rotation, answer.normal)
