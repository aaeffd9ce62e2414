"""The body of each query."""

from typing import Any

from pydantic import Field

from standoff.model.frozen import Model
from standoff.model.numbers import Count, Flag, Length, Number, Positive
from standoff.model.options import CONTACT_TOLERANCE, MAX_STEPS, TOLERANCE, Options
from standoff.model.scenes import Extras
from standoff.model.shapes import AnyShape
from standoff_service.schemas import columns

_THREADS = "At most the server's own setting, which is also the default."


def given(request: Model) -> dict[str, Any]:
    """The fields that were sent, as keywords for the query of the same name."""
    return {key: request.__dict__[key] for key in request.model_fields_set}


class DistanceRequest(Options):
    a: AnyShape = Field(kw_only=True)
    b: AnyShape = Field(kw_only=True)


class DistanceBatchRequest(DistanceRequest):
    """Each pose goes on top of its shape's own. One pose, not in a list, serves every row."""

    poses_a: columns.Poses | None = None
    poses_b: columns.Poses | None = None
    threads: Count | None = Field(default=None, description=_THREADS)
    warm_start: Flag = Field(default=False, description="For poses along a trajectory.")
    components: Flag = Field(default=False, description="Add the witness on every summand.")


class PairsRequest(Extras):
    """Bodies, attachments and ignored pairs, for this query alone."""


class _SceneRequest(Extras):
    tolerance: Positive = TOLERANCE


class ClearanceRequest(_SceneRequest):
    q: columns.Configuration | None = Field(default=None, description="In order, or by name.")
    poses: columns.PoseByBody | None = Field(default=None, description="Of the moving bodies.")


class NearPairsRequest(ClearanceRequest):
    within: Number = Field(kw_only=True)


class ClearanceBatchRequest(_SceneRequest):
    q: columns.Configurations | None = Field(default=None, description="Rows, or columns by name.")
    poses: columns.PosesByBody | None = None
    threads: Count | None = Field(default=None, description=_THREADS)


class CollidesRequest(_SceneRequest):
    q: columns.OneOrMoreConfigurations | None = None
    poses: columns.PosesByBody | None = None
    margin: Number = 0.0
    threads: Count | None = Field(default=None, description=_THREADS)


class _MotionRequest(_SceneRequest):
    poses: columns.PoseByBody | None = None
    margin: Number = 0.0
    contact_tolerance: Length = CONTACT_TOLERANCE
    max_steps: Count = MAX_STEPS


class MotionRequest(_MotionRequest):
    waypoints: columns.Configurations = Field(kw_only=True)


class MotionBatchRequest(_MotionRequest):
    poses: columns.PosesByBody | None = None
    paths: columns.Paths = Field(kw_only=True, description="The waypoints of each path.")
    threads: Count | None = Field(default=None, description=_THREADS)
