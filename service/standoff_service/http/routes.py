"""Every route that a handler answers. The app, the WebSocket and the OpenAPI page read this."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from standoff.model.scenes import Edit, SceneSpec
from standoff.model.shapes import AnyShape
from standoff_service.handlers import distances, scenes, storing
from standoff_service.handlers.job import Handler
from standoff_service.schemas import examples, requests, responses
from standoff_service.schemas.parameters import Expiry, Paging, Parameters

STREAM_PATH = "/scenes/{id}/stream"


@dataclass
class Route:
    method: str
    path: str
    summary: str
    handler: Handler
    request: Any = None  # the body's type
    response: Any = None
    examples: dict[str, dict[str, Any]] = field(default_factory=dict)
    parameters: type[Parameters] = Parameters

    @cached_property
    def name(self) -> str:
        return f"{self.method} {self.path}"


# In an order in which the examples run: a thing is stored, then used, then deleted.
ROUTES = [
    Route(
        "POST", "/distance", "The distance between two shapes, with its proof",
        distances.distance, requests.DistanceRequest, responses.Result, examples.DISTANCE,
    ),
    Route(
        "POST", "/distance/batch", "The same at many poses, in columns",
        distances.distance_batch, requests.DistanceBatchRequest, responses.BatchResult,
        examples.DISTANCE_BATCH,
    ),
    Route(
        "POST", "/shapes", "Store a shape, for use as a ref",
        partial(storing.store, "shape"), AnyShape, responses.StoredShape,
        {"A capsule": examples.SHAPE}, Expiry,
    ),
    Route(
        "GET", "/shapes", "The stored shapes, in pages",
        partial(storing.page, "shape"), response=responses.Page, parameters=Paging,
    ),
    Route("GET", "/shapes/{id}", "A stored shape", partial(storing.read, "shape"), None, AnyShape),
    Route("DELETE", "/shapes/{id}", "Delete a stored shape", partial(storing.delete, "shape")),
    Route(
        "POST", "/scenes", "Store a scene. The examples below ask about this one",
        partial(storing.store, "scene"), SceneSpec, responses.StoredScene,
        {"A boom and a post": examples.SCENE}, Expiry,
    ),
    Route(
        "GET", "/scenes", "The stored scenes, in pages",
        partial(storing.page, "scene"), response=responses.Page, parameters=Paging,
    ),
    Route(
        "POST", "/scenes/{id}/clearance", "The nearest pair, with the gradient by the joints",
        scenes.clearance, requests.ClearanceRequest, responses.Clearance, examples.CLEARANCE,
    ),
    Route(
        "POST", "/scenes/{id}/clearance/batch", "The same at many configurations, in columns",
        scenes.clearance_batch, requests.ClearanceBatchRequest, responses.ClearanceBatch,
        examples.CLEARANCE_BATCH,
    ),
    Route(
        "POST", "/scenes/{id}/collides", "Whether any pair is not proved more than margin apart",
        scenes.collides, requests.CollidesRequest, responses.Collides, examples.COLLIDES,
    ),
    Route(
        "POST", "/scenes/{id}/near-pairs", "Every pair within a distance, each with its gradient",
        scenes.near_pairs, requests.NearPairsRequest, responses.NearPairs, examples.NEAR_PAIRS,
    ),
    Route(
        "POST", "/scenes/{id}/near-pairs/batch", "The same at many configurations, in columns",
        scenes.near_pairs_batch, requests.NearPairsBatchRequest, responses.NearPairsBatch,
        examples.NEAR_PAIRS_BATCH,
    ),
    Route(
        "POST", "/scenes/{id}/motion-free", "Whether a path, or each of many, is proved free",
        scenes.motion_free, requests.MotionFreeRequest, responses.MotionFree, examples.MOTION_FREE,
    ),
    Route(
        "POST", "/scenes/{id}/motion", "Prove a path free, or find its first contact",
        scenes.motion, requests.MotionRequest, responses.Motion, examples.MOTION,
    ),
    Route(
        "POST", "/scenes/{id}/motion/batch", "The same for many paths",
        scenes.motion_batch, requests.MotionBatchRequest, responses.Motions, examples.MOTION_BATCH,
    ),
    Route(
        "POST", "/scenes/{id}/path-clearance", "The least clearance along a path",
        scenes.path_clearance, requests.PathClearanceRequest, responses.PathClearance,
        examples.PATH_CLEARANCE,
    ),
    Route(
        "POST", "/scenes/{id}/on-robot", "Which points are near a link or an attached object",
        scenes.on_robot, requests.OnRobotRequest, responses.OnRobot, examples.ON_ROBOT,
    ),
    Route(
        "POST", "/scenes/{id}/pairs", "The pairs that are checked",
        scenes.pairs, requests.PairsRequest, responses.Pairs, examples.PAIRS,
    ),
    Route(
        "POST", "/scenes/{id}/edit", "Store a changed copy of a scene",
        storing.edit, Edit, responses.StoredScene, examples.EDIT, Expiry,
    ),
    Route(
        "POST", "/scenes/{id}/grasp", "Store a copy in which a body is attached to a link",
        storing.grasp, requests.GraspRequest, responses.StoredScene, examples.GRASP, Expiry,
    ),
    Route(
        "POST", "/scenes/{id}/release", "Store a copy in which an attached object is a fixed body",
        storing.release, requests.ReleaseRequest, responses.StoredScene, examples.RELEASE, Expiry,
    ),
    Route("GET", "/scenes/{id}", "A stored scene", partial(storing.read, "scene"), None, SceneSpec),
    Route("DELETE", "/scenes/{id}", "Delete a stored scene", partial(storing.delete, "scene")),
]  # fmt: skip

_SCENE = "/scenes/{id}/"
SCENE_QUERIES = {
    route.path.removeprefix(_SCENE): route
    for route in ROUTES
    if route.path.startswith(_SCENE) and route.response is not responses.StoredScene
}
