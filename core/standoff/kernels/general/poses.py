"""Poses in any dimension: the check of a row's matrix, and the frame that it gives a body."""

import math

from standoff.arrays import LARGEST
from standoff.kernels.general.problem import PosedFamily
from standoff.kernels.general.tables import ShapeTable
from standoff.kernels.general.vectors import (
    Reals,
    add_rows,
    assign,
    blend,
    clear,
    dot_rows,
    norm,
    p_norm,
    row,
)
from standoff.kernels.language import inline, kernel
from standoff.rotations import ORTHONORMAL, ROTATION_SLACK

# Each squares the error, which starts below n·ROTATION_SLACK.
_MOST_MENDING_STEPS = 10


@kernel
def _mend(rotation: Reals, n: int, gram: Reals, before: Reals) -> bool:
    """Newton–Schulz, R ← R − (RRᵀ − I)·R/2. Returns whether R ends orthonormal."""
    for _ in range(_MOST_MENDING_STEPS):
        for i in range(n):
            dot_rows(row(gram, i, n), rotation, row(rotation, i, n))
            gram[i * n + i] -= 1
        error = p_norm(gram, math.inf)
        if error <= ORTHONORMAL * math.sqrt(n) or error > 1:  # from there it would diverge
            return error <= 1
        assign(before, 1.0, rotation)
        for i in range(n):
            add_rows(row(rotation, i, n), -0.5, before, row(gram, i, n))
    return False


@inline
def _mirrors(matrix: Reals, n: int) -> bool:
    """By the signs in Gaussian elimination, which overwrites the matrix."""
    mirrors = False
    for j in range(n):
        pivot = j
        for i in range(j + 1, n):
            pivot = i if abs(matrix[i * n + j]) > abs(matrix[pivot * n + j]) else pivot
        lead, other = row(matrix, j, n), row(matrix, pivot, n)
        for k in range(j, n):
            lead[k], other[k] = other[k], lead[k]
        mirrors ^= (pivot != j) ^ (lead[j] < 0)
        inverse = 1 / lead[j]
        for i in range(j + 1, n):
            blend(row(matrix, i, n)[j:], 1.0, -inverse * matrix[i * n + j], lead[j:])
    return mirrors


@kernel
def set_own_pose(body: PosedFamily, shape: ShapeTable) -> None:
    body.rotation, body.distance = shape.rotation, shape.distance
    clear(body.position)
    assign(body.position[: len(shape.position)], 1.0, shape.position)


@kernel
def compose_pose(
    body: PosedFamily, shape: ShapeTable, pose: Reals, rotation: Reals, spare: Reals
) -> bool:
    """Give the body a homogeneous matrix on top of its shape's pose. Returns whether it is a pose.

    `rotation` is the body's own n×n room, and `spare` has two more.
    """
    n, position = len(body.position), body.position
    first, second, last = row(spare, 0, n * n), row(spare, 1, n * n), row(pose, n, n + 1)
    is_pose, turns = abs(last[n] - 1) <= ROTATION_SLACK, False
    for i in range(n):
        given = row(pose, i, n + 1)
        position[i] = given[n]
        is_pose &= (abs(last[i]) <= ROTATION_SLACK) & (abs(given[n]) <= LARGEST)
        for j in range(n):
            rotation[i * n + j] = given[j]
            is_pose &= abs(given[j]) <= 1 + ROTATION_SLACK  # false for a NaN too
            turns |= given[j] != (1.0 if i == j else 0.0)
    body.rotation, body.distance = shape.rotation, shape.distance + norm(position)
    if not turns:  # as most poses in many dimensions do not, which saves n² a step
        blend(position[: len(shape.position)], 1.0, 1.0, shape.position)
        return is_pose

    if not (is_pose and _mend(rotation, n, first, second)):
        return False
    for i in range(n):
        for j in range(n):
            is_pose &= abs(rotation[i * n + j] - pose[i * (n + 1) + j]) <= ROTATION_SLACK
    assign(first, 1.0, rotation)
    is_pose &= not _mirrors(first, n)
    if len(shape.position):
        dot_rows(first[:n], rotation, shape.position)
        blend(position, 1.0, 1.0, first)
    if len(shape.rotation):
        assign(first, 1.0, rotation)
        clear(rotation)
        for i in range(n):
            add_rows(row(rotation, i, n), 1.0, shape.rotation, row(first, i, n))
    body.rotation = rotation
    return is_pose
