"""Distances from the spatial kernels."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import located
from standoff.geometry.spatial.body import PreparedBody, frame_of, prepare_body
from standoff.kernels.basics.tables import Task
from standoff.kernels.language import Table
from standoff.kernels.trees.rows import BLOCK, solve_one, solve_rows
from standoff.kernels.workspace import run_rows, scratch
from standoff.model.frozen import memoized, memoized_outside_requests
from standoff.model.options import MAX_ITERATIONS, Options
from standoff.model.results import Result
from standoff.model.shape import Shape
from standoff.pairs.answers import (
    NO_WITNESSES,
    REPORT_WORDS,
    ResultColumns,
    WitnessColumns,
    result_fields,
)
from standoff.pairs.inputs import NO_POSE, POSE_KEYS, BatchQuery, require_all, two_planes


class PosedShape(NamedTuple):
    rows: NDArray[Any]  # of a PosedBody, which points into the body
    body: PreparedBody


def suits(options: Options, dimension: int) -> bool:
    return dimension <= 3 and options.norm == "l2" and options.method in ("auto", "gjk")


@memoized
def task_for(options: Options, dimension: int) -> NDArray[Any]:
    return Table(
        Task,
        tolerance=options.tolerance,
        cutoff=math.inf if options.cutoff is None else options.cutoff,
        max_iterations=options.max_iterations or MAX_ITERATIONS["gjk"],
        dimension=dimension,
        signed=options.signed,
        must_answer=True,
    ).rows


DEFAULTS = Options()
_USUAL_TASK = task_for(DEFAULTS, 3)  # looking it up would add 4% to a query


@memoized_outside_requests
def posed_shape(shape: Shape, dimension: int) -> PosedShape:
    """The shape with its own pose."""
    body = prepare_body(shape, dimension)
    if shape.pose is None or shape.pose.dimension is None:
        return PosedShape(body.unposed, body)
    rows = body.unposed.copy()
    rows["has_pose"], rows["pose"] = True, frame_of(shape.pose.matrix)
    return PosedShape(rows, body)


IN_SPACE = posed_shape, 3  # its key in a shape's memo


def posed_pair(a: Shape, b: Shape, dimension: int) -> tuple[PosedShape, PosedShape]:
    with located("a"):
        posed_a = posed_shape(a, dimension)
    with located("b"):
        return posed_a, posed_shape(b, dimension)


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
    a: PosedShape, b: PosedShape, pose_a: Array, pose_b: Array, options: Options, dimension: int
) -> Result | None:
    """Each pose is a contiguous 4×4 matrix or NO_POSE. Returns None if one is not a pose."""
    if a.body.half_spaces and b.body.half_spaces:
        raise two_planes("a", "b")
    report, caps = np.empty(REPORT_WORDS), limits.current()
    budget = limits.QUICK_WORK if caps is None else min(limits.QUICK_WORK, caps.work - caps.spent)
    task = _USUAL_TASK if options is DEFAULTS and dimension == 3 else task_for(options, dimension)
    work = solve_one.run(a.rows, b.rows, pose_a, pose_b, task, budget, scratch.work, report)
    if work < 0:
        return None
    if caps is not None:
        limits.spend(work)
    if work > budget:
        _at_length((a.rows, b.rows, pose_a, pose_b, task), report)
    return Result(*result_fields(report, a.body, b.body, dimension, options.signed))


def solve_batch(
    a: Shape, b: Shape, batch: BatchQuery
) -> tuple[dict[str, Any], WitnessColumns | None]:
    """The keywords for a `BatchResult`, and the witnesses if `components` are wanted."""
    poses, count, n, options, threads, warm_start, components = batch
    posed_a, posed_b = posed_pair(a, b, n)
    if posed_a.body.half_spaces and posed_b.body.half_spaces:
        raise two_planes("a", "b")
    matrices = (in_space(poses[key]) if key in poses else NO_POSE for key in POSE_KEYS)
    bodies, task = (posed_a.body, posed_b.body), task_for(options, n)
    columns = ResultColumns(count)
    witnesses = WitnessColumns(count, *bodies) if components else None
    outputs = columns.table.rows, (witnesses.table if witnesses else NO_WITNESSES).rows
    arguments = posed_a.rows, posed_b.rows, *matrices, task, warm_start, *outputs
    require_all(run_rows(partial(solve_rows.run, *arguments), count, threads, BLOCK), count, poses)
    return columns.fields(bodies, n, options.signed), witnesses


def _at_length(arguments: tuple[NDArray[Any], ...], report: Array) -> None:
    """Solve a long query again, in a way that can be interrupted."""

    def run(work: Any, _first: int, end: int) -> int:
        solve_one.run(*arguments, work["work_left"].item(), work, report)
        return end

    run_rows(run, 1, 1, 1)
