"""A short way for the commonest request: two stored 3-D shapes, each with at most a pose.

Building the request's models takes many times as long as its query. This way reports no fault:
whatever it is unsure of goes the long way, which has the checks and their messages.
"""

from typing import Annotated, Any, Literal

import msgspec

import standoff
from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput
from standoff.limits import OutOfWork
from standoff.model.options import Method
from standoff.model.pose import homogeneous, rotation_of
from standoff.model.results import Result
from standoff_service.handlers.job import Job

_Number = Annotated[float, msgspec.Meta(ge=-LARGEST, le=LARGEST)]
_Three = tuple[_Number, _Number, _Number]
_Four = tuple[_Number, _Number, _Number, _Number]


class _Pose(msgspec.Struct, forbid_unknown_fields=True):
    """The types of a 3-D pose's fields. What they mean is in the model."""

    position: _Three | None = None
    quat_wxyz: _Four | None = None
    quat_xyzw: _Four | None = None
    rpy: _Three | None = None
    rotation: tuple[_Three, _Three, _Three] | None = None


class _Ref(msgspec.Struct, forbid_unknown_fields=True):
    type: Literal["ref"]
    id: str
    pose: _Pose | None = None


class _Request(msgspec.Struct, forbid_unknown_fields=True):
    a: _Ref
    b: _Ref
    # These defaults are never read: only the options that were sent are passed on.
    method: Method | None = None
    tolerance: float | None = None
    signed: bool | None = None
    cutoff: float | None = None


def distance_between_refs(job: Job) -> Result | None:
    """The answer, or None for a request that has to go the long way."""
    try:
        request = msgspec.convert(job.data, _Request)
    except (msgspec.ValidationError, TypeError):
        return None
    a = job.catalog.find("shape", request.a.id, ("a", "id"))
    b = job.catalog.find("shape", request.b.id, ("b", "id"))
    if not {a.model.dimension, b.model.dimension} <= {3, None}:
        return None
    if a.terms + b.terms > job.settings.max_terms:
        return None
    keywords: dict[str, Any] = job.data | {"a": a.model, "b": b.model}
    try:
        poses = _matrix(request.a.pose), _matrix(request.b.pose)
        return standoff.distance(**keywords, pose_a=poses[0], pose_b=poses[1])
    except OutOfWork:
        raise
    except InvalidInput:
        return None


def _matrix(pose: _Pose | None) -> Array | None:
    """The engine checks that it is rigid."""
    return None if pose is None else homogeneous(pose.position, rotation_of(pose), 3)
