"""One distance from the spatial kernels."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput, located
from standoff.geometry.spatial.body import PreparedBody, frame_of, prepare_body
from standoff.kernels.basics.tables import Task
from standoff.kernels.language import Table
from standoff.kernels.trees.rows import solve_one
from standoff.model.frozen import memo
from standoff.model.options import MAX_ITERATIONS, Options
from standoff.model.results import Result
from standoff.model.shape import Shape
from standoff.pairs.answers import REPORT_WORDS, result_fields
from standoff.pairs.inputs import NO_POSE, whole_pose
from standoff.pairs.workspace import scratch

IN_SPACE = "placed", 3  # where a shape keeps its 3-D body


class PlacedBody(NamedTuple):
    rows: NDArray[Any]  # of a Placed, which points into the body
    body: PreparedBody


def suits(options: Options, dimension: int) -> bool:
    return dimension <= 3 and options.norm == "l2" and options.method in ("auto", "gjk")


def task_for(options: Options, dimension: int) -> NDArray[Any]:
    known, key = memo(options), ("task", dimension)
    if key not in known:
        known[key] = Table(
            Task,
            tolerance=options.tolerance,
            cutoff=math.inf if options.cutoff is None else options.cutoff,
            max_iterations=options.max_iterations or MAX_ITERATIONS["gjk"],
            dimension=dimension,
            signed=options.signed,
            must_answer=True,
        ).rows
    rows: NDArray[Any] = known[key]
    return rows


def placed(shape: Shape, dimension: int, key: str) -> PlacedBody:
    """The shape with its own pose. It is kept on the shape."""
    known, slot = memo(shape), ("placed", dimension)
    if slot in known:
        kept: PlacedBody = known[slot]
        return kept
    made = _placed(shape, dimension, whole_pose(shape, None), key)
    # A server's shapes outlive requests, and must not hold on to what its bounded cache drops.
    if limits.current() is None:
        known[slot] = made
    return made


def _placed(shape: Shape, dimension: int, pose: Array | None, key: str) -> PlacedBody:
    with located(key):
        body = prepare_body(shape, dimension)
    if pose is None:
        return PlacedBody(body.unposed, body)
    rows = body.unposed.copy()
    rows["has_pose"], rows["pose"] = True, frame_of(pose)
    return PlacedBody(rows, body)


def in_space(poses: Array) -> Array:
    """Homogeneous matrices of fewer dimensions, as 4×4 ones."""
    n = poses.shape[-1] - 1
    if n == 3:
        return poses
    lifted = np.tile(np.eye(4), (*poses.shape[:-2], 1, 1))
    kept = np.array([*range(n), 3])
    lifted[..., kept[:, None], kept] = poses
    return lifted


def solve(
    a: PlacedBody, b: PlacedBody, pose_a: Array, pose_b: Array, options: Options, dimension: int
) -> Result | None:
    """Each pose is a contiguous 4×4 matrix or NO_POSE. Returns None if one is not a pose."""
    report, caps = np.empty(REPORT_WORDS), limits.current()
    budget = limits.UNLIMITED if caps is None else caps.work - caps.spent
    task = task_for(options, dimension)
    work = solve_one.run(a.rows, b.rows, pose_a, pose_b, task, budget, scratch.work, report)
    if work < 0:
        return None
    if caps is not None:
        limits.spend(work)
    return Result(*result_fields(report, a.body, b.body, dimension, options.signed))


def spatial_distance(
    a: Shape, b: Shape, pose_a: Array | None, pose_b: Array | None, dimension: int, options: Options
) -> Result:
    """The poses are checked matrices, and take the place of the shapes' own."""
    bodies = _placed(a, dimension, pose_a, "a"), _placed(b, dimension, pose_b, "b")
    result = solve(*bodies, NO_POSE, NO_POSE, options, dimension)
    if result is None:
        raise InvalidInput("a pose is not rigid")
    return result
