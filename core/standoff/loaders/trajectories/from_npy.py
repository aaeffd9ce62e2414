"""An array of waypoints, as `numpy.save` writes it."""

from collections.abc import Sequence

import numpy as np

from standoff.errors import InvalidInput
from standoff.formats.npy import read_npy
from standoff.loaders.trajectories.columns import LabelledColumns
from standoff.loaders.trajectories.headings import NAME_COLUMNS


def read_array(data: bytes, joints: Sequence[str] | None) -> LabelledColumns:
    """`joints` label the columns of a plain array, unless the user picks them by number."""
    array = read_npy(data)
    if array.dtype.names:
        labels, rows = list(array.dtype.names), [list(row) for row in array.ravel().tolist()]
    else:
        array = np.atleast_2d(array)
        if array.ndim > 2 or (joints is not None and array.shape[1] != len(joints)):
            msg = (
                f"must have a row for each waypoint and a column for each joint, not {array.shape}"
            )
            raise InvalidInput(f"{msg}; or {NAME_COLUMNS}")
        labels = list(joints or (f"column {i + 1}" for i in range(array.shape[1])))
        rows = array.tolist()
    return LabelledColumns(labels, rows, [f"row {i}" for i in range(len(rows))])
