"""A sensor's points: in any leading shape, with holes, and often more than are needed."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array, as_numbers
from standoff.errors import InvalidInput

Scan = NDArray[np.floating[Any]]

_WORK_PER_POINT = 0.2
# A voxel's centre is found in three roundings. This allows for eight, of the largest coordinate.
_ROUNDING = 2.0**-50
_WHOLE_NUMBERS = 2**53  # that a float holds exactly


def as_scan(points: Any) -> Scan:
    """An array of shape (..., 3). One of float32 stays as it is, which saves a copy."""
    is_single = isinstance(points, np.ndarray) and points.dtype == np.float32
    scan: Scan = np.asarray(points) if is_single else as_numbers(points)
    if scan.shape == (0,):
        return scan.reshape(0, 3)
    if scan.shape[-1:] != (3,):
        msg = f"must have x, y and z on the last axis, as in (H, W, 3), not the shape {scan.shape}"
        raise InvalidInput(msg)
    limits.check("vertices", scan.size // 3)
    limits.spend(scan.size // 3 * _WORK_PER_POINT)
    return scan


def finite_rows(scan: Scan) -> Scan:
    rows = scan.reshape(-1, 3)
    x, y, z = np.isfinite(rows).T  # by columns, which is ten times as fast as all(axis=1)
    keep = x & y & z
    return rows if keep.all() else rows.compress(keep, axis=0)


def thinned(points: Array, voxel: float) -> tuple[Array, float]:
    """The centres of the voxels that hold a point, and how far a point can be from its centre."""
    rounding = _ROUNDING * max(points.max(), -points.min())
    if voxel <= rounding:  # finer than the coordinates are
        return points, 0.0
    return (_cells(points, voxel) + 0.5) * voxel, math.sqrt(3) * (voxel / 2 + rounding)


def _cells(points: Array, voxel: float) -> Array:
    """The distinct ones. Sorting one number for each point is far faster than sorting triples."""
    keys, cells, lows, sides = np.zeros(len(points)), np.empty(len(points)), [], []
    for column in points.T:  # in place, since new arrays of this size cost more than the sums
        np.floor(np.divide(column, voxel, out=cells), out=cells)
        lows.append(cells.min())
        cells -= lows[-1]
        sides.append(int(cells.max()) + 1)
        keys *= sides[-1]
        keys += cells
    if math.prod(sides) > _WHOLE_NUMBERS:
        return np.unique(np.floor(points / voxel), axis=0)
    # A stable sort merges runs, and each row of a frame is nearly one.
    distinct = _without_repeats(np.sort(_without_repeats(keys.astype(np.int64)), kind="stable"))
    found: Array = np.stack(np.unravel_index(distinct, sides), axis=1) + np.array(lows)
    return found


def _without_repeats(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    return keys.compress(np.append(True, keys[1:] != keys[:-1]))
