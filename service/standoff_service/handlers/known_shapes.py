"""Shapes that were checked and prepared before, in the place of a request's data for them.

Building a shape takes many times as long as a query, and callers mostly change only its pose.
"""

import struct
from typing import Annotated, Any

import msgspec
import numpy as np

from standoff.arrays import LARGEST, Array
from standoff.model.pose import rotation_of
from standoff_service.handlers.job import Job
from standoff_service.schemas.requests import DistanceRequest

_Number = Annotated[float, msgspec.Meta(ge=-LARGEST, le=LARGEST)]
_Three = tuple[_Number, _Number, _Number]
_Four = tuple[_Number, _Number, _Number, _Number]
_pack_into: Any = struct.Struct("16d").pack_into  # twice as fast as np.array
_IDENTITY = np.eye(3).tolist()
_SHAPES = ("a", "pose_a"), ("b", "pose_b")
_FIELDS = frozenset(DistanceRequest.model_fields)  # `distance` checks its options by that model
_SMALL_BYTES = 4096  # of a body. A larger one has a mesh or a cloud, which may never come again


class _PoseFields(msgspec.Struct, forbid_unknown_fields=True):
    """Their types in 3-D. The model says what they mean, and the engine checks for a rotation."""

    position: _Three | None = None
    quat_wxyz: _Four | None = None
    quat_xyzw: _Four | None = None
    rpy: _Three | None = None
    rotation: tuple[_Three, _Three, _Three] | None = None


def known_arguments(job: Job) -> dict[str, Any] | None:
    """For `distance`, if both shapes are known in 3-D. What is amiss is for the models to word."""
    data, terms = job.data, 0
    if job.size > _SMALL_BYTES or type(data) is not dict:
        return None
    arguments = data.copy()
    for key, pose_key in _SHAPES:
        if type(shape := arguments.pop(key, None)) is not dict:
            return None
        if (pose := (shape := shape.copy()).pop("pose", None)) is not None:
            try:
                arguments[pose_key] = _matrix(msgspec.convert(pose, _PoseFields))
            except msgspec.ValidationError:
                return None
        if (entry := job.catalog.recall(shape, key)) is None or not entry.is_spatial:
            return None
        arguments[key] = entry.model
        terms += entry.terms
    if terms > job.settings.max_terms or not _FIELDS.issuperset(data):
        return None
    return None if isinstance(data.get("norm"), dict) else arguments


def _matrix(pose: _PoseFields) -> Array:
    rows: Any = rotation_of(pose)
    u, v, w = _IDENTITY if rows is None else rows if type(rows) is tuple else rows.tolist()
    x, y, z = pose.position or (0.0, 0.0, 0.0)
    _pack_into(matrix := np.empty((4, 4)), 0, *u, x, *v, y, *w, z, 0.0, 0.0, 0.0, 1.0)
    return matrix
