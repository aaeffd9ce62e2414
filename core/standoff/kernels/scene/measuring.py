"""One pair, or two of its parts, set up anywhere on a path and measured there."""

import math

from standoff.kernels.basics.frames import relative, times, transposed_times
from standoff.kernels.basics.tables import Task
from standoff.kernels.language import copy, inline, kernel, local
from standoff.kernels.scene.balls import place_balls_of
from standoff.kernels.scene.kinematics import frame_of, move_frames
from standoff.kernels.scene.narrow_phase import test_boxes
from standoff.kernels.scene.paths import INTERVALS, spread_window
from standoff.kernels.scene.proof import Proof
from standoff.kernels.scene.tables import (
    WHOLE_BODY,
    Candidate,
    CollisionObject,
    Hit,
    OnePart,
    Window,
)
from standoff.kernels.trees.bodies import solve, to_world


@inline
def count_parts(a: CollisionObject) -> int:
    return len(a.body.parts) + len(a.body.half_spaces)


@kernel
def one_part(a: CollisionObject, part: int, room: OnePart) -> CollisionObject:
    if part == WHOLE_BODY or count_parts(a) == 1:
        return a
    copy(room.holder, a)
    copy(room.body, a.body)
    body, space = room.body, part - len(room.body.parts)
    room.holder.body, room.holder.outline.has_no_parts = body, space >= 0
    if space >= 0:
        body.parts, body.half_spaces = body.parts[0:0], body.half_spaces[space : space + 1]
    else:
        body.root, body.half_spaces = body.parts[part].root, body.half_spaces[0:0]
    return room.holder


@kernel
def place_pair(proof: Proof, hit: Hit, start: float, end: float) -> None:
    """Set a hit's two objects up as the proof's pair, from one place to another."""
    scene, data, criteria, work = proof.scene, proof.data, proof.criteria, proof.work
    candidate = local(Candidate)
    candidate.a, candidate.b = hit.object_a, hit.object_b
    if scene.objects[hit.object_a].slot < scene.objects[hit.object_b].slot:
        candidate.a, candidate.b = hit.object_b, hit.object_a
    candidate.lanes, candidate.margin = INTERVALS, math.inf  # so that their boxes are not apart
    spread_window(scene, data, proof.cursor, local(Window), start, end)
    move_frames(scene, data, work)
    place_balls_of(scene, data, candidate)
    test_boxes(scene, data, criteria, candidate, proof.pair)


@kernel
def place_parts(proof: Proof, index: int, start: float, end: float) -> None:
    """Likewise for a minimum's two parts."""
    minima, pair = proof.minima, proof.pair
    place_pair(proof, minima.hits[index], start, end)
    pair.a = one_part(pair.a, minima.rows[index].part_a, proof.part_a)
    pair.b = one_part(pair.b, minima.rows[index].part_b, proof.part_b)
    pair.sweep.direction = pair.directions[0]


@inline
def place_minimum(proof: Proof, index: int, half: float) -> None:
    """For so far to each side of its place."""
    minimum = proof.minima.rows[index]
    proof.cursor.segment, proof.cursor.count, at = minimum.segment, minimum.count, minimum.place
    place_parts(proof, index, at - half, at + half)


@kernel
def measure(proof: Proof, lane: int, task: Task, hit: Hit) -> bool:
    """Whether its pair is within the task's cutoff at one lane. The hit then has the answer.

    The sweep's direction is the first guess at the normal, and afterwards the normal.
    """
    pair, data = proof.pair, proof.data
    a, b, report, sweep = pair.a, pair.b, hit.report, pair.sweep
    is_a_first = a.rank < b.rank
    first, second = (a, b) if is_a_first else (b, a)
    if (proof.scene.objects[hit.object_a].rank == a.rank) != is_a_first:
        hit.object_a, hit.object_b = hit.object_b, hit.object_a
    report.frame_a, report.frame_b = frame_of(data, first, lane), frame_of(data, second, lane)
    task.b_in_a, task.allowance = relative(report.frame_a, report.frame_b), pair.allowance[lane]
    turn = task.b_in_a.rotation
    task.start = -times(turn, sweep.direction) if is_a_first else sweep.direction
    if not solve(first.body, second.body, task, proof.work, report.answer):
        return False
    normal = report.answer.normal
    sweep.direction = -transposed_times(turn, normal) if is_a_first else normal
    to_world(report.frame_a, report.answer)
    return True
