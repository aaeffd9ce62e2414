"""Scans: PLY, PCD, XYZ and NPY."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.formats.foreign import require_format
from standoff.formats.meshes import require_content
from standoff.formats.npy import read_npy
from standoff.formats.ply import read_ply
from standoff.formats.text import decode, quoted, wide_encoding
from standoff.formats.xyz import read_xyz

_PCD_DATA_LINE = re.compile(rb"(?i)[\r\n][ \t]*+DATA[ \t]++(\w++)[ \t]*+(?:\r\n|\n|\r|\Z)")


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
    # Columns after z hold colours or normals. A few rows of many columns are points on their side.
    width = array.shape[-1] if array.ndim > 1 else 0
    if width < 3 or (width > 3 and len(array) in (3, 4) and width > len(array)):
        raise InvalidInput(f"must have a point in each row, (..., 3), not the shape {array.shape}")
    return array[..., :3].reshape(-1, 3)


def _xyz_fields(records: NDArray[Any]) -> NDArray[Any]:
    fields = {name.lower(): name for name in records.dtype.names or ()}
    columns = [records[fields[axis]] for axis in "xyz" if axis in fields]
    if len(columns) < 3 or any(
        c.dtype.kind not in "fiu" or c.size != records.size for c in columns
    ):
        raise InvalidInput(f"the points need the numbers x, y and z, but have {quoted([*fields])}")
    return np.stack([column.ravel() for column in columns], axis=1)


def _from_pcd(data: bytes) -> NDArray[Any]:
    require_extra("pcd", "pypcd4", "a PCD file")
    from pypcd4.pypcd4 import PointCloud

    plain, body_size = _plain_pcd(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            cloud = PointCloud.from_fileobj(io.BufferedReader(io.BytesIO(plain)))
    except Exception as error:  # it passes on whatever NumPy, pydantic and LZF raise
        cause = " ".join(str(error).split())[:200]
        raise InvalidInput(f"the PCD file is cut off or damaged: {cause!a}") from None
    # It takes as many points as it finds, or as the header says, without comparing the two.
    header, records = cloud.metadata, cloud.pc_data
    if not records.size == header.points == header.width * header.height:
        counted = f"{header.points} points as {header.width}×{header.height}"
        msg = f"the file is cut off or damaged: it counts {counted}, and holds {records.size}"
        raise InvalidInput(msg)
    if header.data == "binary" and plain[len(plain) - body_size + records.nbytes :].strip(
        b"\0\r\n"
    ):
        raise InvalidInput("the file holds more than its header counts")
    return _xyz_fields(records)


def _plain_pcd(data: bytes) -> tuple[bytes, int]:
    """The file in the one spelling that pypcd4 takes, and the size of its body."""
    data = decode(data).encode() if wide_encoding(data) else data
    if not (end := _PCD_DATA_LINE.search(data)):
        raise InvalidInput("the file is cut off or is not PCD: its header has no DATA line")
    lines = re.sub(r"#.*", "", decode(data[: end.start()])).upper().split("\n")
    header = {words[0]: words[1:] for words in map(str.split, lines) if words}
    header.pop("VERSION", None)  # older files differ only in what they leave out
    header.setdefault("COUNT", ["1"] * len(header.get("FIELDS", ())))
    header["DATA"] = [end[1].decode().lower()]
    body = data[end.end() :]
    if header["DATA"] == ["ascii"]:
        rows = (" ".join(line.split()) for line in decode(body).split("\n"))
        body = "\n".join(filter(None, rows)).encode()
    text = "".join(f"{key} {' '.join(words)}\n" for key, words in header.items())
    return text.encode() + body, len(body)


_READERS: dict[str, Callable[[bytes], NDArray[Any]]] = {
    "ply": _from_ply,
    "pcd": _from_pcd,
    "xyz": read_xyz,
    "npy": _from_npy,
}
POINT_FORMATS = tuple(_READERS)
