"""The body of each query."""

from typing import Any

from pydantic import Field

from standoff.model.frozen import Model
from standoff.model.names import ByName, ReadOnly
from standoff.model.numbers import Count, Flag, Length, Name, Number, Positive
from standoff.model.options import CONTACT_TOLERANCE, MAX_STEPS, PATH_TOLERANCE, TOLERANCE, Options
from standoff.model.scenes import Changes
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


class Scan(Model):
    """A sensor's frame, which becomes a cloud among the fixed bodies."""

    points: columns.Points
    radius: Length = Field(default=0.0, description="Of the ball around each point.")
    voxel: Positive | None = Field(default=None, description="Thin it to cubes of this side.")
    padding: Length | None = Field(
        default=None, description="If given, drop the points that are this near to a robot."
    )
    q: columns.Configuration | None = Field(
        default=None, description="Where the robots were, for `padding`. By default the query's q."
    )


class PairsRequest(Changes):
    """Changes to the scene, for this query alone."""

    scans: ByName[Scan] = Field(default_factory=ReadOnly, kw_only=True)


class _SceneRequest(PairsRequest):
    tolerance: Positive = TOLERANCE


class ClearanceRequest(_SceneRequest):
    q: columns.Configuration | None = Field(default=None, description="In order, or by name.")
    poses: columns.PoseByBody | None = Field(default=None, description="Of the moving bodies.")


class ClearanceBatchRequest(_SceneRequest):
    q: columns.Configurations | None = Field(default=None, description="Rows, or columns by name.")
    poses: columns.PosesByBody | None = None
    threads: Count | None = Field(default=None, description=_THREADS)


class _Near(Model):
    within: Number = Field(kw_only=True)
    parts: Flag = Field(default=False, description="An entry for each near pair of convex parts.")


class NearPairsRequest(_Near, ClearanceRequest):
    pass


class NearPairsBatchRequest(_Near, ClearanceBatchRequest):
    pass


class OnRobotRequest(ClearanceRequest):
    points: columns.Points = Field(kw_only=True)
    padding: Length = 0.0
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


class MotionFreeRequest(_MotionRequest):
    poses: columns.PosesByBody | None = None
    waypoints: columns.OneOrMorePaths = Field(kw_only=True, description="Of one path, or of each.")
    threads: Count | None = Field(default=None, description=_THREADS)


class PathClearanceRequest(_SceneRequest):
    waypoints: columns.Configurations = Field(kw_only=True)
    poses: columns.PoseByBody | None = None
    tolerance: Positive = PATH_TOLERANCE


class GraspRequest(Model):
    """A body becomes an object attached to a link, where it is at q."""

    body: Name
    link: Name
    q: columns.Configuration | None = None
    touches: tuple[Name, ...] = Field(default=(), description="Not checked against it: fingers.")
    poses: columns.PoseByBody | None = Field(default=None, description="Of a moving body.")


class ReleaseRequest(Model):
    """An attached object becomes a fixed body, where it is at q."""

    name: Name
    q: columns.Configuration | None = None
