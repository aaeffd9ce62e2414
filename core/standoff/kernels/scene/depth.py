"""A proof that a surface or a cloud is overlapped by no more than some depth: a move that frees it.

The depth in one triangle says little, since a short step sideways leaves a small triangle however
far a tip has gone through the wall. A move that frees the whole does not depend on the meshing.
"""

import math

from standoff.kernels.basics.frames import Frame, times, unit
from standoff.kernels.basics.tables import NEITHER, Answer, Body, Convex, Task, Workspace
from standoff.kernels.convex.support import support
from standoff.kernels.language import Struct, Vec, copy, cross, inline, kernel, local
from standoff.kernels.scene.swept_gjk import lowest_point
from standoff.kernels.trees.bodies import solve
from standoff.kernels.trees.elements import convex_at

_PUSHES = 12  # a bin's corner takes three, and a curved wall a few more


class Escape(Struct):
    """A move of a, in b's frame."""

    move: Vec
    longest: float
    clearance: float  # that it must leave


@inline
def _gap_along(a: Convex, b: Convex, pose: Frame, direction: Vec) -> float:
    on_a = lowest_point(a, pose, direction)
    return direction @ (on_a - b.centre - support(b, direction)) - a.radius - b.radius


@kernel
def _by_faces(a: Body, b: Body, pose: Frame, answer: Answer) -> tuple[float, Vec]:
    """The widest gap along the normal of either triangle in an answer, and its direction."""
    widest, direction = -math.inf, answer.normal
    if answer.inside != NEITHER or answer.part_a >= len(b.parts) or answer.part_b >= len(a.parts):
        return widest, direction
    of_a = convex_at(a.parts[answer.part_b], answer.element_b, local(Convex))
    of_b = convex_at(b.parts[answer.part_a], answer.element_a, local(Convex))
    for k in range(4):
        own = of_a if k & 1 else of_b
        if own.has_triangle:
            normal = cross(own.triangle.y, own.triangle.z)
            normal = unit(times(pose.rotation, normal) if k & 1 else normal, answer.normal)
            normal = -normal if k & 2 else normal
            gap = _gap_along(of_a, of_b, pose, normal)
            if gap > widest:
                widest, direction = gap, normal
    return widest, direction


@kernel
def finds_escape(
    a: Body, b: Body, pose: Frame, escape: Escape, options: Task, work: Workspace
) -> bool:
    """Add to the move, by pushing a out of its deepest element again and again.

    The shortest push may lead into the next triangle, so pushes along the faces' normals go first.
    """
    task, answer, most = local(Task), local(Answer), escape.longest * escape.longest
    copy(task, options)
    task.cutoff, task.signed, task.stop_at_hit = escape.clearance, True, False
    wanted = escape.clearance + task.tolerance / 2 + 2 * task.allowance  # for the solver to show it
    for follows_faces in (True, False):
        move = escape.move
        for _ in range(_PUSHES):
            task.b_in_a = Frame(pose.rotation, pose.position + move)
            if not solve(b, a, task, work, answer):
                escape.move = move
                return work.work_left >= 0
            gap, direction = _by_faces(a, b, task.b_in_a, answer)
            further = move + (wanted - gap) * direction
            if follows_faces and answer.lower < 0 and further @ further <= most:
                move = further
            else:
                move += (wanted - answer.lower) * answer.normal
            if not move @ move <= most:
                break
    return False
