"""The distance between two shapes at many poses."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.language import Table
from standoff.kernels.trees.rows import BLOCK, Witnesses, solve_rows
from standoff.model.options import Options
from standoff.model.pose import Pose
from standoff.model.results import SOLVERS, STATUSES, BatchResult
from standoff.model.shape import Shape, require_shape
from standoff.pairs import spatial
from standoff.pairs.answers import ResultColumns, WitnessColumns
from standoff.pairs.distance import checked_distance
from standoff.pairs.inputs import NO_POSE, dimension_of, options_from, pose_in_row, pose_rows
from standoff.pairs.workspace import run_rows, thread_count

_WORK_PER_PYTHON_ROW = 2000
_NO_WITNESSES = Table(Witnesses)


def distance_batch(
    a: Shape,
    b: Shape,
    *,
    poses_a: ArrayLike | Pose | None = None,
    poses_b: ArrayLike | Pose | None = None,
    threads: int | None = None,
    warm_start: bool = False,
    components: bool = False,
    **options: Any,
) -> BatchResult:
    """`distance` for each row of poses, (N, 4, 4), with the same options. One pose serves all rows.

    `threads` defaults to every core, and does not change the results. `warm_start` begins each row
    from the normal of the row before, which is faster along a trajectory.
    """
    require_shape(a, "a")
    require_shape(b, "b")
    for key in sorted(options.keys() & {"pose_a", "pose_b"}):
        raise InvalidInput(f"a batch takes poses_{key[-1]}", [key], "extra_forbidden")
    settings, threads = options_from(Options, **options), thread_count(threads)
    given = {"poses_a": poses_a, "poses_b": poses_b}
    poses = {key: pose_rows(value, key) for key, value in given.items() if value is not None}
    count = _row_count(poses)
    sizes = {key: rows.shape[-1] - 1 for key, rows in poses.items() if len(rows)}
    n = dimension_of(a, b, settings, **sizes)
    if not spatial.suits(settings, n):
        return _row_by_row(a, b, poses, count, n, settings, components)

    placed_a, placed_b = spatial.placed(a, n, "a"), spatial.placed(b, n, "b")
    matrices = (spatial.in_space(poses[key]) if key in sizes else NO_POSE for key in given)
    bodies, task = (placed_a.body, placed_b.body), spatial.task_for(settings, n)
    columns = ResultColumns(count)
    witnesses = WitnessColumns(count, *bodies) if components else None
    outputs = columns.table.rows, (witnesses.table if witnesses else _NO_WITNESSES).rows
    arguments = placed_a.rows, placed_b.rows, *matrices, task, bool(warm_start), *outputs
    stopped = run_rows(partial(solve_rows.run, *arguments), count, threads, BLOCK)
    if stopped < count:
        _checked_row(poses, stopped)  # raises, with the cause
        raise InvalidInput(f"a pose in row {stopped} is not rigid")
    kept = witnesses.fields(n, settings.signed) if witnesses else {}
    return BatchResult(**columns.fields(bodies, n, settings.signed), **kept)


def _row_count(poses: dict[str, Array]) -> int:
    if not poses:
        raise InvalidInput("give poses_a, poses_b or both", ["poses_a"], "missing")
    counts = [len(rows) for rows in poses.values() if rows.ndim == 3]
    if len(set(counts)) > 1:
        raise InvalidInput(f"has {counts[1]} poses, but poses_a has {counts[0]}", ["poses_b"])
    return counts[0] if counts else 1


def _checked_row(poses: dict[str, Array], row: int) -> dict[str, Pose]:
    return {key: pose_in_row(rows, row, key) for key, rows in poses.items()}


def _row_by_row(
    a: Shape,
    b: Shape,
    poses: dict[str, Array],
    count: int,
    n: int,
    options: Options,
    components: bool,
) -> BatchResult:
    """For the general solvers, whose own work outweighs a loop in Python."""
    limits.spend(count * _WORK_PER_PYTHON_ROW)
    results = []
    for row in range(count):
        own = _checked_row(poses, row)
        results.append(
            checked_distance(a, b, own.get("poses_a"), own.get("poses_b"), options, False)
        )
    fields: dict[str, Any] = {
        key: np.array([getattr(result, key) for result in results], kind).reshape(count, *shape)
        for keys, kind, shape in (
            (("distance", "lower_bound", "upper_bound"), np.float64, ()),
            (("point_a", "point_b", "normal"), np.float64, (n,)),
            (("iterations",), np.int64, ()),
        )
        for key in keys
    }
    if components:
        fields["_components"] = [result._both_components() for result in results]
    return BatchResult(
        **fields,
        signed=options.signed and n <= 3 and options.norm == "l2",
        warnings=list(dict.fromkeys(text for result in results for text in result.warnings)),
        _status=np.array([STATUSES.index(result.status) for result in results], np.uint8),
        _method=np.array([SOLVERS.index(result.method) for result in results], np.uint8),
    )
