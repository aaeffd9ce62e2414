"""A hull's term, with the cube map that finds its support points."""

import math

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.basics import tables
from standoff.kernels.convex import cubemap
from standoff.kernels.language import Table

# Cells for each vertex. With fewer, many cells overflow; with more, the map leaves the CPU's cache.
_CELLS_PER_VERTEX = 4
_LARGEST_SIDE = 256
# Points around a flat face tie along whole lines of cells, so the lists may grow without end.
_LISTED_PER_POINT = 32
_WORK_PER_LISTED = 1
_SCANNED_PER_WORK = 100
_BYTES_PER_POINT = 150
_FEW_POINTS = 8  # with so few, a map costs more than a scan of the needless ones ever will
_SIEVE_SIDE = 16  # a finer map would drop few more


def hull_points(points: Array) -> Array:
    """The points, less most of those that are never the farthest. The order is kept."""
    if len(points) <= _FEW_POINTS:
        return points
    lists = _cube_map(np.ascontiguousarray(points), _SIEVE_SIDE)[2]
    return points[np.flatnonzero(np.bincount(lists))]


def hull_term(points: Array) -> tuple[Table, int]:
    """For centred points. Returns the term, and the most work that a support point can take."""
    limits.prepare(len(points) * _BYTES_PER_POINT)
    side, starts, lists = _cube_map(points, _LARGEST_SIDE)
    cells = Table(tables.CubeCell, len(starts) - 1)
    overflow = lists[: cubemap.pack.run(starts, lists, cells.rows)].copy()
    term = Table(
        tables.ConvexTerm,
        kind=tables.HULL,
        points=points,
        side=side,
        cells=cells,
        overflow=overflow,
    )
    return term, math.floor(np.diff(starts).max() / _SCANNED_PER_WORK)


def _cube_map(points: Array, largest_side: int) -> tuple[int, NDArray[np.int32], NDArray[np.int32]]:
    """The side, and where each cell's points start in the lists, and those."""
    count = len(points)
    limits.spend(cubemap.CUBE_FACES * count * _WORK_PER_LISTED)
    side, lists = 1, np.tile(np.arange(count, dtype=np.int32), cubemap.CUBE_FACES)
    starts = np.arange(cubemap.CUBE_FACES + 1, dtype=np.int32) * count
    while side < largest_side and len(lists) <= len(starts) * 4 + _LISTED_PER_POINT * count:
        lengths = np.diff(starts)
        contenders = np.count_nonzero(np.bincount(lists))
        if lengths.max() <= 4 or len(lengths) >= _CELLS_PER_VERTEX * contenders:
            break
        limits.spend(len(lists) * _WORK_PER_LISTED)
        finer = np.empty(4 * len(lengths) + 1, np.int32), np.empty(4 * len(lists), np.int32)
        cubemap.refine.run(points, side, starts, lists, *finer)
        side, starts, lists = 2 * side, finer[0], finer[1][: finer[0][-1]]
    return side, starts, lists
