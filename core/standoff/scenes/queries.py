"""A scene's queries: each checks its input, runs a kernel and wraps the output."""

import math
from functools import lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.basics.tables import Task
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene import tables
from standoff.kernels.scene.motion import motion_rows
from standoff.kernels.scene.rows import clearance_rows, collision_rows, hits_at
from standoff.model.options import MAX_ITERATIONS, SceneOptions
from standoff.model.scene_results import Clearance, ClearanceBatch, Motion, Verdict
from standoff.pairs.answers import REPORT_WORDS, ResultColumns, joined_warnings, result_fields
from standoff.pairs.workspace import run_rows, scratch, thread_count
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.layout import Layout

_NO_PAIRS = "the scene has no pair to check: nothing in it can move towards anything else"
_HIT = dtype_of(tables.Hit)
_CONFIGURATIONS_PER_BLOCK = 32  # less than this is not worth a thread
_PATHS_PER_BLOCK = 2
_USUAL_HITS = 32
_WORK_PER_HIT = 50


@lru_cache(maxsize=256)
def _task(tolerance: float, cutoff: float, signed: bool, stop_at_hit: bool = False) -> NDArray[Any]:
    return Table(
        Task,
        tolerance=tolerance,
        cutoff=cutoff,
        max_iterations=MAX_ITERATIONS["gjk"],
        dimension=3,
        signed=signed,
        stop_at_hit=stop_at_hit,
    ).rows


def _require_pairs(layout: Layout) -> None:
    if not layout.has_pairs:
        raise InvalidInput(_NO_PAIRS, type="no_pairs")


def clearance(layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions) -> Clearance:
    _require_pairs(layout)
    return _hits(layout, q, poses, _task(options.tolerance, math.inf, True), False, 1)[0]


def near_pairs(
    layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions
) -> list[Clearance]:
    found = _hits(
        layout, q, poses, _task(options.tolerance, options.within, True), True, _USUAL_HITS
    )
    return sorted(found, key=lambda each: each.distance)


def _hits(
    layout: Layout, q: Array, poses: BodyPoses, task: NDArray[Any], keeps_all: bool, room: int
) -> list[Clearance]:
    poses.require_rows(None)
    hits, gradients = np.empty(room, _HIT), np.empty((room, len(q)))
    scratch.work_left[0] = budget = limits.work_left()
    count = hits_at.run(
        layout.table.rows,
        layout.data(),
        q,
        poses.matrices,
        task,
        keeps_all,
        scratch.work,
        hits,
        gradients,
    )
    limits.spend(budget - int(scratch.work_left[0]) + count * _WORK_PER_HIT)
    if count < 0:
        poses.refuse(0)
    if count > room:
        return _hits(layout, q, poses, task, keeps_all, count)
    reports = hits.view(np.float64).reshape(room, -1)[:, :REPORT_WORDS]
    pairs = zip(hits["item_a"][:count].tolist(), hits["item_b"][:count].tolist(), strict=True)
    return [
        Clearance(
            *result_fields(reports[i], layout.bodies[a], layout.bodies[b], 3, True),
            pair=(layout.names[a], layout.names[b]),
            gradient=gradients[i],
        )  # type: ignore[misc]
        for i, (a, b) in enumerate(pairs)
    ]


def _run(
    kernel: Any,
    layout: Layout,
    poses: BodyPoses,
    count: int,
    threads: int | None,
    block: int,
    *arguments: Any,
) -> None:
    def run(work: NDArray[Any], first: int, end: int) -> int:
        return int(kernel.run(layout.table.rows, layout.data(), *arguments, work, first, end))

    poses.require_rows(count)
    if (stopped := run_rows(run, count, thread_count(threads), block)) < count:
        poses.refuse(stopped)


def clearance_batch(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> ClearanceBatch:
    _require_pairs(layout)
    columns, pairs, gradients = (
        ResultColumns(len(qs)),
        np.empty((len(qs), 2), np.int64),
        np.empty(qs.shape),
    )
    task = _task(options.tolerance, math.inf, True)
    arguments = qs, poses.matrices, task, columns.table.rows, pairs, gradients
    _run(clearance_rows, layout, poses, len(qs), threads, _CONFIGURATIONS_PER_BLOCK, *arguments)
    reported = [layout.bodies[i] for i in np.flatnonzero(np.bincount(pairs.ravel())).tolist()]
    fields = columns.fields(reported, 3, True)
    return ClearanceBatch(**fields, gradient=gradients, _names=layout.names, _pair=pairs)


def collides(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    verdicts = np.empty(len(qs), np.bool_)
    task = _task(options.tolerance, options.margin, options.margin < 0, True)
    arguments = qs, poses.matrices, task, verdicts
    _run(collision_rows, layout, poses, len(qs), threads, _CONFIGURATIONS_PER_BLOCK, *arguments)
    return verdicts


def check_motions(
    layout: Layout, paths: list[Array], poses: BodyPoses, options: SceneOptions, threads: int | None
) -> list[Motion]:
    if options.margin < 0 and layout.has_inside:
        msg = "cannot be negative with a closed surface, whose depth jumps as a body sinks into it"
        raise InvalidInput(msg, ["margin"])
    if not paths:
        return []
    starts = np.cumsum([0, *map(len, paths)], dtype=np.int64)
    verdicts = np.zeros(len(paths), dtype_of(tables.Verdict))
    rules = Table(
        tables.MotionRules,
        margin=options.margin,
        contact_tolerance=options.contact_tolerance,
        max_steps=options.max_steps,
    )
    # Bounds this close either reach contact or leave room for a step.
    tolerance = min(options.tolerance, options.contact_tolerance / 2)
    task = _task(tolerance, math.inf, options.margin < 0)
    arguments = np.concatenate(paths), starts, poses.matrices, task, rules.rows, verdicts
    _run(motion_rows, layout, poses, len(paths), threads, _PATHS_PER_BLOCK, *arguments)
    return [
        _motion(layout, path, *verdict)
        for path, verdict in zip(paths, verdicts.tolist(), strict=True)
    ]


def _motion(
    layout: Layout,
    path: Array,
    kind: int,
    segment: int,
    fraction: float,
    a: int,
    b: int,
    steps: int,
) -> Motion:
    start, end = path[segment], path[min(segment + 1, len(path) - 1)]
    is_blocked = kind == tables.BLOCKED
    # A contact is in doubt by its own pair's warnings, and a free path by any that can hide one.
    bodies = [layout.bodies[a], layout.bodies[b]] if is_blocked else layout.warned
    return Motion(
        verdict=get_args(Verdict)[kind],
        proved=(segment + fraction) / max(len(path) - 1, 1),
        segment=segment,
        fraction=fraction if len(path) > 1 else 0.0,
        q=end.copy() if fraction == 1 else start + fraction * (end - start),
        pair=(layout.names[a], layout.names[b]) if is_blocked else None,
        steps=steps,
        warnings=joined_warnings(bodies, False) if layout.has_pairs else [_NO_PAIRS],
    )
