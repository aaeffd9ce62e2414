"""Collision distances with bounds that prove them. The names here are the whole public API."""

from typing import TYPE_CHECKING, Any

from standoff.cells.read import read_scene
from standoff.engine import engine_module as _engine_module
from standoff.errors import InvalidInput, LimitExceeded, StandoffError
from standoff.loaders.trajectories.read import read_trajectory
from standoff.model.pose import Pose
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.results import BatchResult, Component, History, Result
from standoff.model.scene_results import (
    Clearance,
    ClearanceBatch,
    Motion,
    NearPairsAlong,
    NearPairsBatch,
    PathClearance,
)
from standoff.model.scenes import Attachment
from standoff.model.shape import Shape
from standoff.model.shapes import (
    Affine,
    Box,
    Capsule,
    Cloud,
    Cone,
    Cylinder,
    Ellipsoid,
    Hull,
    L1Ball,
    Mesh,
    Plane,
    Point,
    Ref,
    Simplex,
    Sphere,
    Sum,
    Swept,
    Union,
    parse_shape,
)
from standoff.model.trajectories import Trajectory
from standoff.scenes.robot import Robot
from standoff.scenes.scene import Scene

if TYPE_CHECKING:
    from standoff.pairs.batch import distance_batch
    from standoff.pairs.distance import distance, project
    from standoff.viewer.opening import Viewer, view
    from standoff.warmup import warm_up

__all__ = [
    "Affine", "Attachment", "BatchResult", "Box", "Capsule", "Clearance", "ClearanceBatch", "Cloud",
    "Component", "Cone", "Cylinder", "Ellipsoid", "History", "Hull", "InvalidInput", "L1Ball",
    "LimitExceeded", "Mesh", "Motion", "NearPairsAlong", "NearPairsBatch", "PathClearance", "Plane",
    "Point", "Pose", "PoseTrajectory", "Ref", "Result", "Robot", "Scene", "Shape", "Simplex",
    "Sphere", "StandoffError", "Sum", "Swept", "Trajectory", "Union", "Viewer", "distance",
    "distance_batch", "parse_shape", "project", "read_scene", "read_trajectory", "view", "warm_up",
]  # fmt: skip
__version__ = "0.3.0"

# These need Numba, which a program that only talks to a server should not have to load.
_ON_FIRST_USE = {
    "distance": "pairs.distance",
    "project": "pairs.distance",
    "distance_batch": "pairs.batch",
    "view": "viewer.opening",
    "Viewer": "viewer.opening",
    "warm_up": "warmup",
}


if not TYPE_CHECKING:  # or a misspelt name would check

    def __getattr__(name: str) -> Any:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'standoff' has no attribute {name!r}")
        globals()[name] = getattr(_engine_module(_ON_FIRST_USE[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
