"""Scans: PLY, PCD, XYZ and NPY."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.foreign import require_format
from standoff.formats.meshes import require_content
from standoff.formats.npy import read_npy
from standoff.formats.pcd import read_pcd
from standoff.formats.ply import read_ply
from standoff.formats.text import quoted
from standoff.formats.xyz import read_xyz, require_points


def read_points(data: bytes, format: str) -> Array:
    """(N, 3) points, without those that are not finite: a sensor marks a miss that way."""
    require_format(format, POINT_FORMATS)
    require_content(data)
    with np.errstate(all="ignore"):
        points = _READERS[format](data).astype(float)
    finite: Array = points[np.isfinite(points).all(axis=1)]
    if not len(finite):
        raise InvalidInput("the file has no points" + (" that are finite" if len(points) else ""))
    return finite


def _from_ply(data: bytes) -> Array:
    mesh = read_ply(data)
    if len(mesh.faces):
        msg = "the PLY file has faces, and a cloud keeps only their corners; Mesh.load keeps them"
        warnings.warn(msg, stacklevel=4)
    return mesh.vertices


def _from_npy(data: bytes) -> NDArray[Any]:
    array = read_npy(data)
    if array.dtype.names:
        return _xyz_fields(array)
    width = array.shape[-1] if array.ndim > 1 else 0
    is_picture = array.ndim > 2 and array.dtype == np.uint8
    is_on_its_side = width > 3 and len(array) in (3, 4) and width > len(array)
    if width < 3 or is_picture or is_on_its_side or array.shape[1:] == (4, 4):  # or poses
        shape = f"the shape {array.shape} of {array.dtype}"
        raise InvalidInput(f"must have a point in each row, (..., 3), not {shape}")
    require_points(array.size // width, width)
    return array[..., :3].reshape(-1, 3)


def _xyz_fields(records: NDArray[Any]) -> NDArray[Any]:
    fields = {name.lower(): name for name in records.dtype.names or ()}
    columns = [records[fields[axis]] for axis in "xyz" if axis in fields]
    if len(columns) < 3 or any(
        c.dtype.kind not in "fiu" or c.size != records.size for c in columns
    ):
        raise InvalidInput(f"the points need the numbers x, y and z, but have {quoted([*fields])}")
    return np.stack([column.ravel() for column in columns], axis=1)


_READERS: dict[str, Callable[[bytes], NDArray[Any]]] = {
    "ply": _from_ply,
    "pcd": read_pcd,
    "xyz": read_xyz,
    "npy": _from_npy,
}
POINT_FORMATS = tuple(_READERS)
