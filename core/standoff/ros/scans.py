"""The points of a PointCloud2."""

from typing import Any

import numpy as np

from standoff.errors import InvalidInput
from standoff.formats.ros.messages import Message, as_message
from standoff.model.scans import Scan

_DATATYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"], 1))


def points(message: Any) -> Scan:
    """The points of a `PointCloud2`, for `Scene.on_robot` and `Cloud.from_scan`.

    Returns:
        (height, width, 3) for an image, or else (N, 3), in the frame that its header names.
        A miss stays NaN, and float32 stays float32.
    """
    cloud = as_message(message, "PointCloud2")
    packed = cloud.width * cloud.point_step
    # Drivers leave the step of a single row at anything.
    row_step = max(cloud.row_step, packed) if len(cloud.data) != cloud.height * packed else packed
    if len(cloud.data) != cloud.height * row_step:
        size = f"{cloud.height} rows of {row_step} bytes"
        raise InvalidInput(f"has {len(cloud.data)} bytes, but the cloud has {size}", ["data"])
    if not len(cloud.data):
        if cloud.height and cloud.width:
            raise InvalidInput("must not be 0", ["point_step"])
        return np.empty((0, 3), np.float32)
    data, strides = np.ascontiguousarray(cloud.data), (row_step, cloud.point_step)
    axes = [_axis(cloud, name) for name in "xyz"]
    is_single = all(dtype.name == "float32" for dtype, _ in axes)
    found = np.empty((cloud.height, cloud.width, 3), np.float32 if is_single else float)
    for k, (dtype, offset) in enumerate(axes):
        found[..., k] = np.ndarray(found.shape[:2], dtype, data, offset, strides)
    return found[0] if cloud.height == 1 else found


def _axis(cloud: Message, name: str) -> tuple[np.dtype[Any], int]:
    """A coordinate's type, and where it is in a point."""
    found = [field for field in cloud.fields if field.name.lower() == name]
    if len(found) != 1 or found[0].count > 1 or found[0].datatype not in _DATATYPES:
        listed = [field.name for field in cloud.fields]
        raise InvalidInput(f"must have one number named {name!r}, among {listed}", ["fields"])
    dtype = np.dtype((">" if cloud.is_bigendian else "<") + _DATATYPES[found[0].datatype])
    if found[0].offset + dtype.itemsize > cloud.point_step:
        raise InvalidInput(f"{name!r} ends past a point's {cloud.point_step} bytes", ["fields"])
    return dtype, found[0].offset
