"""Every route that a handler answers. The app, the WebSocket and the OpenAPI page read this."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from standoff.model.queries import QUERIES
from standoff.model.queries.declaration import SceneQuery
from standoff.model.results import BatchResult, Result
from standoff.model.scenes import Edit, SceneSpec
from standoff.model.shapes import AnyShape
from standoff_service.handlers import distances, scenes, storing
from standoff_service.handlers.job import Handler
from standoff_service.schemas import examples, requests, responses
from standoff_service.schemas.parameters import Expiry, Paging, Parameters
from standoff_service.store.catalog import Kind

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


def _route_of(query: SceneQuery[..., Any]) -> Route:
    request, summary = requests.request_of(query), str(query.declared.__doc__).rstrip(".")
    bodies = {", ".join(body) + f" ({i})": body for i, body in enumerate(query.examples, 1)}
    return Route(
        "POST", f"/scenes/{{id}}/{query.route}", summary,
        scenes.SceneHandler(query, request), request, responses.response_of(query), bodies,
    )  # fmt: skip


def _storing(kind: Kind, model: Any, stored: Any, bodies: examples.Examples) -> list[Route]:
    store, page, read = (partial(f, kind) for f in (storing.store, storing.page, storing.read))
    return [
        Route("POST", f"/{kind}s", f"Store a {kind}", store, model, stored, bodies, Expiry),
        Route("GET", f"/{kind}s", f"The stored {kind}s", page, None, responses.Page, {}, Paging),
        Route("GET", f"/{kind}s/{{id}}", f"A stored {kind}", read, None, model),
    ]


def _deleting(kind: Kind) -> Route:
    return Route("DELETE", f"/{kind}s/{{id}}", f"Delete a {kind}", partial(storing.delete, kind))


def _changing(method: str, how: str, request: Any, bodies: examples.Examples) -> Route:
    path, handler = f"/scenes/{{id}}/{method}", partial(storing.store_changed, method, request)
    summary = f"Store a copy of a scene, {how}"
    return Route("POST", path, summary, handler, request, responses.StoredScene, bodies, Expiry)


SCENE_QUERIES = {query.route: _route_of(query) for query in QUERIES}
# In an order in which the examples run: a thing is stored, then used, then deleted.
ROUTES = [
    Route(
        "POST", "/distance", "The distance between two shapes, with its proof",
        distances.distance, requests.DistanceRequest, responses.schema_of(Result),
        examples.DISTANCE,
    ),
    Route(
        "POST", "/distance/batch", "The same at many poses, in columns",
        distances.distance_batch, requests.DistanceBatchRequest, responses.schema_of(BatchResult),
        examples.DISTANCE_BATCH,
    ),
    *_storing("shape", AnyShape, responses.StoredShape, {"A capsule": examples.SHAPE}),
    _deleting("shape"),
    *_storing("scene", SceneSpec, responses.StoredScene, {"A boom and a post": examples.SCENE}),
    Route(
        "GET", "/scenes/{id}/joints", "A stored scene's joints, as storing it gave them",
        storing.joints, response=responses.StoredScene,
    ),
    *SCENE_QUERIES.values(),
    _changing("edit", "with changes", Edit, examples.EDIT),
    _changing("grasp", "with a body attached to a link", requests.GraspRequest, examples.GRASP),
    _changing("release", "with an object set down", requests.ReleaseRequest, examples.RELEASE),
    _deleting("scene"),
]  # fmt: skip
