"""The arguments of the queries: each one's type in Python, and its field on the wire."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from standoff.model.frozen import Model
from standoff.model.names import ByName
from standoff.model.numbers import Count, Flag, Length, Number, Positive
from standoff.model.options import CONTACT_TOLERANCE, MAX_STEPS, PATH_TOLERANCE, TOLERANCE
from standoff.model.pose import PoseLike
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.queries import columns
from standoff.model.queries.declaration import OnWire
from standoff.model.scenes import Attachment
from standoff.model.shape import Shape
from standoff.model.trajectories import Trajectory

THREADS = "At most the server's own setting, which is also the default."
_POSES = "Of the moving bodies. In a batch, one may be a list with a pose for each row."
_ERROR = "How far each joint may be from the path: one number, one for each joint, or by name."


class ScanRequest(Model):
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


_One = ArrayLike | Mapping[str, ArrayLike]
_Many = _One | Sequence[_One]
_Path = _Many | Trajectory | Mapping[str, Trajectory | _One]
BodyPoses = Mapping[str, PoseLike | Sequence[PoseLike] | PoseTrajectory] | None

Q = Annotated[_One | None, OnWire(columns.Configuration | None, None, "In order, or by name.")]
Qs = Annotated[_Many | None, OnWire(columns.Configurations | None, None, "Rows, or named columns.")]
OneOrMore = Annotated[_Many | None, OnWire(columns.OneOrMoreConfigurations | None, None)]
Path = Annotated[_Path, OnWire(columns.Path)]
Paths = Annotated[Iterable[_Path], OnWire(columns.Paths)]
OneOrMorePaths = Annotated[_Path | Sequence[_Path], OnWire(columns.OneOrMorePaths)]
Points = Annotated[ArrayLike, OnWire(columns.Points)]
Margin = Annotated[float, OnWire(Number, 0.0)]
Padding = Annotated[float, OnWire(Length, 0.0)]
Within = Annotated[float | None, OnWire(Number)]
Parts = Annotated[bool, OnWire(Flag, False, "An entry for each near pair of convex parts.")]
Threads = Annotated[int | None, OnWire(Count | None, None, THREADS)]
PathTolerance = Annotated[float, OnWire(Positive, PATH_TOLERANCE)]

# An array's type does not say whether it holds one row or many, hence the `Any`.
Verdicts = Annotated[Any, OnWire(bool | list[bool])]
Mask = Annotated[NDArray[np.bool_], OnWire(bool | list[Any])]


class SceneChanges(TypedDict, total=False):
    """What one query, or an edit, may change in the scene."""

    bodies: Mapping[str, Shape] | None
    attached: Mapping[str, Attachment] | None
    ignore: Iterable[tuple[str, str]] | None
    only: Iterable[tuple[str, str]] | None
    margins: Iterable[tuple[str, str, float]] | None
    without: Iterable[str] | None


class EditChanges(SceneChanges, total=False):
    moving: Mapping[str, Shape] | None


class QueryChanges(SceneChanges, total=False):
    scans: Annotated[Mapping[str, Mapping[str, Any]] | None, OnWire(ByName[ScanRequest], None)]


class AlongPath(QueryChanges, total=False):
    poses: Annotated[BodyPoses, OnWire(columns.PosesByBody | None, None, _POSES)]


class AtRest(AlongPath, total=False):
    tolerance: Annotated[float, OnWire(Positive, TOLERANCE)]


class ManyAtRest(AtRest, total=False):
    threads: Threads


class InMotion(AtRest, total=False):
    tracking_error: Annotated[_One | None, OnWire(columns.TrackingError | None, None, _ERROR)]
    contact_tolerance: Annotated[float, OnWire(Length, CONTACT_TOLERANCE)]
    max_steps: Annotated[int, OnWire(Count, MAX_STEPS)]


class ManyInMotion(InMotion, ManyAtRest):
    pass
