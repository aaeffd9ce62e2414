"""The distance between two shapes at many poses."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.workspace import thread_count
from standoff.model.options import Options
from standoff.model.pose import Pose
from standoff.model.results import BatchResult
from standoff.model.shape import Shape, require_shape
from standoff.pairs import planes, spatial
from standoff.pairs.inputs import (
    NO_POSE,
    POSE_KEYS,
    BatchQuery,
    dimension_of,
    options_from,
    pose_in_row,
    pose_rows,
    require_all,
)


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
    """`distance` for each of N rows of poses, in one compiled loop. It takes the same options.

    Args:
        a, b: the shapes.
        poses_a, poses_b: (N, 4, 4) matrices, or (N, n + 1, n + 1) in n dimensions. One pose serves
            all rows. They apply on top of the shapes' own poses.
        threads: every core by default. The results are the same for any number.
        warm_start: begin each row from the one before, which is faster along a trajectory.
        components: also give the witness on each summand, in `component_points_a` and `_b` and in
            `components_a` and `_b`.
    """
    require_shape(a, "a")
    require_shape(b, "b")
    for key in sorted(options.keys() & {"pose_a", "pose_b"}):
        raise InvalidInput(f"a batch takes poses_{key[-1]}", [key], "extra_forbidden")
    settings, threads = options_from(Options, **options), thread_count(threads)
    given = {"poses_a": poses_a, "poses_b": poses_b}
    poses = {key: pose_rows(value, key) for key, value in given.items() if value is not None}
    count = _row_count(poses)
    poses = {key: rows for key, rows in poses.items() if len(rows)}
    n = dimension_of(a, b, settings, **{key: rows.shape[-1] - 1 for key, rows in poses.items()})
    batch = BatchQuery(poses, count, n, settings, threads, bool(warm_start), components)
    if not planes.has_closed_form(a, b, n):
        return BatchResult(
            **(_in_space if spatial.suits(settings, n) else _in_general)(a, b, batch)
        )
    if settings.norm == "l2":
        return BatchResult(**_in_space(a, b, batch))
    answers = [
        (planes.in_norm if planes.has_closed_form(x, y, n) else _in_general)(x, y, batch)
        for x, y in planes.pairs_within(a, b)
    ]
    return BatchResult(**planes.nearest_of(answers, a, b))


def _in_space(a: Shape, b: Shape, batch: BatchQuery) -> dict[str, Any]:
    fields, witnesses = spatial.solve_batch(a, b, batch)
    return fields | (witnesses.fields(batch.dimension, batch.options.signed) if witnesses else {})


def _in_general(a: Shape, b: Shape, batch: BatchQuery) -> dict[str, Any]:
    from standoff.pairs.general import Answers, query_for  # its kernels load only if needed

    poses, count, n, options, threads, warm_start, components = batch
    shared = {key: pose_in_row(rows, 0, key) for key, rows in poses.items() if rows.ndim == 2}
    query = query_for(a, b, shared.get("poses_a"), shared.get("poses_b"), n, options)
    poses_a, poses_b = (NO_POSE if key in shared else poses.get(key, NO_POSE) for key in POSE_KEYS)
    answers = Answers(query, count, components)
    require_all(answers.solve(poses_a, poses_b, threads, warm_start), count, poses)
    return answers.fields()


def _row_count(poses: dict[str, Array]) -> int:
    if not poses:
        raise InvalidInput("give poses_a, poses_b or both", ["poses_a"], "missing")
    counts = [len(rows) for rows in poses.values() if rows.ndim == 3]
    if len(set(counts)) > 1:
        raise InvalidInput(f"has {counts[1]} poses, but poses_a has {counts[0]}", ["poses_b"])
    return counts[0] if counts else 1
