"""A short way for the commonest request: two stored 3-D shapes, each with at most a pose.

Building the request's models takes many times as long as its query. This way reports no fault:
whatever it is unsure of goes the long way, which has the checks and their messages.
"""

from typing import Annotated, Any, Literal

import msgspec
import numpy as np

import standoff
from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput
from standoff.limits import OutOfWork
from standoff.model.options import Method
from standoff.model.pose import _from_quaternion, _from_rpy
from standoff.model.results import Result
from standoff_service.handlers.job import Job

_Number = Annotated[float, msgspec.Meta(ge=-LARGEST, le=LARGEST)]
_Three = tuple[_Number, _Number, _Number]
_Four = tuple[_Number, _Number, _Number, _Number]
_IDENTITY = np.eye(4)


class _Pose(msgspec.Struct, forbid_unknown_fields=True):
    position: _Three = (0.0, 0.0, 0.0)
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
    if pose is None:
        return None
    if (pose.quat_wxyz, pose.quat_xyzw, pose.rpy, pose.rotation).count(None) < 3:
        raise InvalidInput("give one rotation")
    if pose.rotation:
        (top, middle, bottom), (x, y, z) = pose.rotation, pose.position
        return np.array([*top, x, *middle, y, *bottom, z, 0.0, 0.0, 0.0, 1.0]).reshape(4, 4)
    matrix = _IDENTITY.copy()
    matrix[:3, 3] = pose.position
    if pose.quat_wxyz:
        matrix[:3, :3] = _from_quaternion("quat_wxyz", *pose.quat_wxyz)
    elif pose.quat_xyzw:
        x, y, z, w = pose.quat_xyzw
        matrix[:3, :3] = _from_quaternion("quat_xyzw", w, x, y, z)
    elif pose.rpy:
        matrix[:3, :3] = _from_rpy(*pose.rpy)
    return matrix
