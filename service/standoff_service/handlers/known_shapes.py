"""Shapes that were checked and prepared before, in the place of a request's data for them.

Building a shape takes many times as long as a query, and callers mostly change only its pose.
"""

from contextlib import suppress
from typing import Annotated, Any

import msgspec

from standoff.arrays import LARGEST
from standoff.model.pose import homogeneous, rotation_of
from standoff_service.handlers.job import Job

_Number = Annotated[float, msgspec.Meta(ge=-LARGEST, le=LARGEST)]
_Three = tuple[_Number, _Number, _Number]
_Four = tuple[_Number, _Number, _Number, _Number]
_SMALL_BYTES = 4096  # of a body. A larger one has a mesh or a cloud, which may never come again


class _PoseFields(msgspec.Struct, forbid_unknown_fields=True):
    """Their types in 3-D. The model says what they mean, and the engine checks for a rotation."""

    position: _Three | None = None
    quat_wxyz: _Four | None = None
    quat_xyzw: _Four | None = None
    rpy: _Three | None = None
    rotation: tuple[_Three, _Three, _Three] | None = None


def with_known_shapes(job: Job) -> tuple[dict[str, Any], dict[str, Any]]:
    """The request, and the poses that were taken off its two shapes, if both are known in 3-D."""
    with suppress(msgspec.ValidationError, TypeError, KeyError):  # the request's model says why
        data, poses, terms = {**job.data}, {}, 0
        for key in "ab":
            shape = {**data[key]}
            if (given := shape.pop("pose", None)) is not None:
                pose = msgspec.convert(given, _PoseFields)
                poses[f"pose_{key}"] = homogeneous(pose.position, rotation_of(pose), 3)
            entry = job.catalog.recall(shape, key) if job.size <= _SMALL_BYTES else None
            if entry is None or entry.model.dimension not in (3, None):
                return job.data, {}
            data[key], terms = entry.model, terms + entry.terms
        if terms <= job.settings.max_terms and not isinstance(data.get("norm"), dict):
            return data, poses
    return job.data, {}
