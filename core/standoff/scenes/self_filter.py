"""Which of a sensor's points lie on a robot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.language import dtype_of
from standoff.kernels.scene.self_filter import RUN, Carried, mark_points, place_carried
from standoff.kernels.scene.tables import CollisionObject
from standoff.kernels.workspace import run_rows, scratch, thread_count
from standoff.model.options import SceneOptions
from standoff.model.scans import Scan
from standoff.model.shapes import Point
from standoff.pairs.inputs import NO_POSE
from standoff.pairs.spatial import posed_shape
from standoff.scenes.criteria import task_for
from standoff.scenes.layout import Layout
from standoff.scenes.objects import geometry_of

_BLOCK = 128 * RUN
_DOT = Point(np.zeros(3))


def on_robot(
    layout: Layout, q: Array, scan: Scan, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    # A scene's padding keeps obstacles away. Here it would erase them, so it is left off.
    unpadded = geometry_of(layout.scene).carried_without_padding(layout.scene)
    packed = bytearray().join([each.packed for each in unpadded])
    objects = np.frombuffer(packed, dtype_of(CollisionObject))
    carried, padding = np.empty(len(objects), dtype_of(Carried)), options.padding
    limits.spend(len(layout.names))
    scene = layout.table.rows, layout.data().rows
    place_carried.run(*scene, q, NO_POSE, objects, padding, carried, scratch.work)

    points, mask = scan.reshape(-1, 3), np.empty(scan.size // 3, np.bool_)
    task = task_for(options.tolerance, padding, signed=False)
    dot = posed_shape(_DOT, 3).body

    def run(work: NDArray[Any], first: int, end: int) -> int:
        for start in range(first, end, _BLOCK):  # float32 is widened in blocks that fit the cache
            rows = slice(start, min(start + _BLOCK, end))
            widened = np.ascontiguousarray(points[rows], np.float64)
            if not mark_points.run(carried, dot.table.rows, widened, task.rows, mask[rows], work):
                return start
        return end

    run_rows(run, len(mask), thread_count(threads), _BLOCK)
    return mask.reshape(scan.shape[:-1])
