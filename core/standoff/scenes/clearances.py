"""A scene's distances: each query runs a kernel and wraps its output."""

import threading
from collections.abc import Callable
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.scene import tables
from standoff.kernels.scene.clearance import clearance_rows, nearest_row
from standoff.kernels.scene.near_pairs import HitBuffer, near_rows
from standoff.model.options import SceneOptions
from standoff.model.scene_results import Clearance, ClearanceBatch, NearPairsBatch
from standoff.pairs.answers import REPORT_WORDS, ResultColumns, result_fields
from standoff.scenes.batches import run_batch
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.criteria import task_for
from standoff.scenes.hit_columns import Gatherer, warned_in
from standoff.scenes.layout import Layout

T = TypeVar("T")

NO_PAIRS = (
    "the scene has no pair to check: nothing in it can move towards anything else, "
    "or `only`, `ignore` and `without` leave none"
)
HIT = dtype_of(tables.Hit)
_BLOCK = 32
_NEAR_BLOCK = WIDTH
_USUAL_HITS, _MOST_HITS = 32, 2048  # for a row, and at once: more would leave the CPU's cache
_MOST_BYTES = 16 << 20  # of those at once, where gradients are long
_BYTES_PER_CLEARANCE = 1000
_WORK_PER_CLEARANCE = 50


def require_pairs(layout: Layout) -> None:
    if not layout.has_pairs:
        raise InvalidInput(NO_PAIRS, type="no_pairs")


def clearance(layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions) -> Clearance:
    require_pairs(layout)
    poses.require_rows(None)
    limits.spend(_WORK_PER_CLEARANCE)
    hit, gradient, task = np.empty(1, HIT), np.empty(len(q)), task_for(options.tolerance)
    run_batch(nearest_row.run, layout, poses, 1, 1, 1, q, poses.matrices, task.rows, hit, gradient)
    pair = hit["object_a"].item(), hit["object_b"].item()
    return as_clearance(layout, hit.view(np.float64)[:REPORT_WORDS], *pair, gradient)


def near_pairs(
    layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions
) -> list[Clearance]:
    def wrap(hits: Any, gradients: Array) -> Any:
        limits.spend(len(hits) * _WORK_PER_CLEARANCE)
        limits.hold(len(hits) * _BYTES_PER_CLEARANCE)
        words = hits.view(np.float64).reshape(len(hits), HIT.itemsize // 8)
        reports, gradients = words[:, :REPORT_WORDS].copy(), gradients.copy()
        pairs = zip(hits["object_a"].tolist(), hits["object_b"].tolist(), strict=True)
        return [
            as_clearance(layout, reports[i], *pair, gradients[i]) for i, pair in enumerate(pairs)
        ]

    poses.require_rows(None)
    found = chain.from_iterable(_find(layout, q[None], poses, options, True, 1, wrap))
    return sorted(found, key=lambda each: each.distance)


def as_clearance(layout: Layout, report: Array, a: int, b: int, gradient: Array) -> Clearance:
    fields = result_fields(report, layout.bodies[a], layout.bodies[b], 3, True)
    return Clearance(*fields, (layout.names[a], layout.names[b]), gradient)  # type: ignore[arg-type, call-arg]


def _find(
    layout: Layout,
    qs: Array,
    poses: BodyPoses,
    options: SceneOptions,
    has_witnesses: bool,
    threads: int | None,
    take: Callable[[NDArray[Any], Array], T],
) -> list[T]:
    """What `take` makes of the hits and gradients of each run of rows, which it must copy."""
    taken: dict[int, list[T]] = {}
    largest: dict[int, int] = {}  # of each thread's buffers, of which it has one at a time
    hold, hit_bytes = (limits.current() or limits.Limits()).hold, HIT.itemsize + 8 * qs.shape[1]
    most = min(_MOST_HITS, _MOST_BYTES // hit_bytes + 1)
    task = task_for(options.tolerance, options.within).rows
    # The room that one run has needed serves the next. Rows that need very much go one at a time.
    usual, at_once = min(_USUAL_HITS * len(qs), most), WIDTH

    def fill(scene: Any, data: Any, work: Any, first: int, end: int) -> int:
        nonlocal usual, at_once
        row, size, wanted, taken[first] = first, 0, usual, []
        while wanted and work["work_left"][0] >= 0:
            if wanted > size:
                size = 2 * wanted if size else wanted
                before = largest.get(thread := threading.get_ident(), most)
                largest[thread] = max(size, before)
                hold((largest[thread] - before) * hit_bytes)
                usual = max(usual, min(size, WIDTH * most))
                hits, gradients = np.empty(size, HIT), np.empty((size, qs.shape[1]))
                flags = {"by_parts": options.parts, "has_witnesses": has_witnesses}
                found = Table(HitBuffer, hits=hits, gradients=gradients, **flags).rows
            found["most_rows"] = rows = at_once
            row = near_rows.run(scene, data, qs, poses.matrices, task, found, work, row, end)
            count, wanted = int(found["count"][0]), int(found["wanted"][0])
            if wanted > WIDTH * most and min(rows, end - row) > 1:
                wanted, at_once = wanted // WIDTH, 1
            hold(count * hit_bytes)
            taken[first].append(take(hits[:count], gradients[:count]))
        return row

    run_batch(fill, layout, poses, len(qs), threads, _NEAR_BLOCK)
    return [each for first in sorted(taken) for each in taken[first]]


def near_pairs_batch(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NearPairsBatch:
    gatherer = Gatherer(layout, len(qs))
    pieces = _find(layout, qs, poses, options, False, threads, gatherer.add)
    chunks = gatherer.chunks(pieces or [gatherer.add(np.empty(0, HIT), qs)])
    return NearPairsBatch._from_columns(chunks)


def clearance_batch(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> ClearanceBatch:
    require_pairs(layout)
    limits.hold(qs.nbytes)
    columns, gradients = ResultColumns(len(qs)), np.empty(qs.shape)
    pairs, task = np.empty((len(qs), 2), np.int64), task_for(options.tolerance)
    arguments = qs, poses.matrices, task.rows, columns.table.rows, pairs, gradients
    run_batch(clearance_rows.run, layout, poses, len(qs), threads, _BLOCK, *arguments)
    fields = columns.fields(warned_in(layout, pairs), 3, True)
    return ClearanceBatch(**fields, gradient=gradients, _names=layout.names, _pair=pairs)
