"""A scene's distances: each query runs a kernel and wraps its output."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.basics.tables import Ranked
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene import tables
from standoff.kernels.scene.clearance import HitBuffer, clearance_rows, near_rows, write_sorted
from standoff.model.options import SceneOptions
from standoff.model.scene_results import Clearance, ClearanceBatch, NearPairsBatch
from standoff.pairs.answers import REPORT_WORDS, ResultColumns, result_fields
from standoff.scenes.batches import run_batch
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.criteria import task_for
from standoff.scenes.layout import Layout

T = TypeVar("T")

NO_PAIRS = (
    "the scene has no pair to check: nothing in it can move towards anything else, "
    "or `only`, `ignore` and `without` leave none"
)
HIT = dtype_of(tables.Hit)
_BLOCK = 32
_NEAR_BLOCK = 4
_USUAL_HITS, _MOST_HITS = 32, 2048  # for a row, and at once: more would leave the CPU's cache
_MOST_BYTES = 16 << 20  # of those at once, where gradients are long
_BYTES_PER_CLEARANCE = 1000
_WORK_PER_CLEARANCE = 50


def require_pairs(layout: Layout) -> None:
    if not layout.has_pairs:
        raise InvalidInput(NO_PAIRS, type="no_pairs")


def clearance(layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions) -> Clearance:
    require_pairs(layout)
    return _clearances(layout, q, poses, task_for(options.tolerance), tables.NEAREST)[0]


def near_pairs(
    layout: Layout, q: Array, poses: BodyPoses, options: SceneOptions
) -> list[Clearance]:
    task, keeps = _near(options)
    return sorted(_clearances(layout, q, poses, task, keeps), key=lambda each: each.distance)


def _near(options: SceneOptions) -> tuple[Table, int]:
    keeps = tables.PARTS if options.parts else tables.PAIRS
    return task_for(options.tolerance, options.within), keeps


def _clearances(
    layout: Layout, q: Array, poses: BodyPoses, task: Table, keeps: int
) -> list[Clearance]:
    def wrap(hits: Any, gradients: Array) -> "list[Clearance]":
        limits.spend(len(hits) * _WORK_PER_CLEARANCE)
        limits.hold(len(hits) * _BYTES_PER_CLEARANCE)
        words = hits.view(np.float64).reshape(len(hits), HIT.itemsize // 8)
        reports, gradients = words[:, :REPORT_WORDS].copy(), gradients.copy()
        pairs = zip(hits["object_a"].tolist(), hits["object_b"].tolist(), strict=True)
        return [
            as_clearance(layout, reports[i], *pair, gradients[i]) for i, pair in enumerate(pairs)
        ]

    poses.require_rows(None)
    return [each for found in _find(layout, q[None], poses, task, keeps, 1, wrap) for each in found]


def as_clearance(layout: Layout, report: Array, a: int, b: int, gradient: Array) -> Clearance:
    fields = result_fields(report, layout.bodies[a], layout.bodies[b], 3, True)
    return Clearance(*fields, (layout.names[a], layout.names[b]), gradient)  # type: ignore[arg-type, call-arg]


def _find(
    layout: Layout,
    qs: Array,
    poses: BodyPoses,
    task: Table,
    keeps: int,
    threads: int | None,
    take: Callable[[NDArray[Any], Array], T],
) -> list[T]:
    """What `take` makes of the hits and gradients of each run of rows, which it must copy."""
    taken: dict[int, list[T]] = {}
    hold, hit_bytes = (limits.current() or limits.Limits()).hold, HIT.itemsize + 8 * qs.shape[1]
    most = min(_MOST_HITS, _MOST_BYTES // hit_bytes + 1)

    def fill(scene: Any, data: Any, work: Any, first: int, end: int) -> int:
        row, size = first, 0
        wanted = 1 if keeps == tables.NEAREST else min(_USUAL_HITS * (end - first), most)
        taken[first] = []
        while wanted and work["work_left"][0] >= 0:
            if wanted > size:
                size = 2 * wanted if size else wanted
                hold(max(size - most, 0) * hit_bytes)
                hits, gradients = np.empty(size, HIT), np.empty((size, qs.shape[1]))
                found = Table(HitBuffer, keeps=keeps, hits=hits, gradients=gradients).rows
            row = near_rows.run(scene, data, qs, poses.matrices, task.rows, found, work, row, end)
            count, wanted = int(found["count"][0]), int(found["wanted"][0])
            hold(count * hit_bytes)
            taken[first].append(take(hits[:count], gradients[:count]))
        return row

    run_batch(fill, layout, poses, len(qs), threads, _NEAR_BLOCK)
    return [each for first in sorted(taken) for each in taken[first]]


def sorted_columns(layout: Layout, hits: NDArray[Any], gradients: Array) -> dict[str, Any]:
    """By row and then by distance, as `_from_columns` takes them."""
    made, labels = ResultColumns(len(hits)), np.empty((len(hits), 3), np.int64)
    heap, in_order = np.empty(len(hits) + 1, dtype_of(Ranked)), np.empty_like(gradients)
    write_sorted.run(hits, gradients, heap, made.table.rows, labels, in_order)
    fields = made.fields(_warned(layout, labels[:, 1:]), 3, True)
    own = {"row": labels[:, 0], "pair": labels[:, 1:], "gradient": in_order, "names": layout.names}
    return {key.lstrip("_"): column for key, column in fields.items()} | own


def near_pairs_batch(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NearPairsBatch:
    columns = partial(sorted_columns, layout)
    chunks = _find(layout, qs, poses, *_near(options), threads, columns)
    return NearPairsBatch._from_columns(chunks or [columns(np.empty(0, HIT), qs)])


def clearance_batch(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> ClearanceBatch:
    require_pairs(layout)
    limits.hold(qs.nbytes)
    columns, gradients = ResultColumns(len(qs)), np.empty(qs.shape)
    pairs, task = np.empty((len(qs), 2), np.int64), task_for(options.tolerance)
    arguments = qs, poses.matrices, task.rows, columns.table.rows, pairs, gradients
    run_batch(clearance_rows.run, layout, poses, len(qs), threads, _BLOCK, *arguments)
    fields = columns.fields(_warned(layout, pairs), 3, True)
    return ClearanceBatch(**fields, gradient=gradients, _names=layout.names, _pair=pairs)


def _warned(layout: Layout, pairs: NDArray[np.int64]) -> list[Any]:
    """The bodies that are in these pairs, where any body has a warning."""
    return [layout.bodies[i] for i in np.unique(pairs).tolist()] if layout.warned else []
