"""The FastAPI application."""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from functools import cache
from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from standoff_service import metrics
from standoff_service.errors import Refusal, explain
from standoff_service.http import openapi
from standoff_service.http.access import Guard
from standoff_service.http.endpoint import Endpoint
from standoff_service.http.receiving import Receiver
from standoff_service.http.routes import ROUTES, STREAM_PATH
from standoff_service.http.websocket import StreamEndpoint
from standoff_service.settings import Settings
from standoff_service.worker import Worker


def create_app(settings: Settings) -> ASGIApp:
    worker = Worker(settings)
    app = FastAPIOffline(
        title="Standoff",
        lifespan=worker.running,
        redirect_slashes=False,
        redoc_url=None,
        static_url="/docs/assets",
        swagger_ui_parameters={"validatorUrl": None},  # which would be a site on the internet
    )
    app.openapi = cache(lambda: openapi.document(settings.api_key is not None))  # type: ignore[method-assign]
    app.add_exception_handler(Refusal, _refused)
    app.add_exception_handler(HTTPException, _no_route)

    receiver, posted = Receiver(settings), {}
    for path in dict.fromkeys(route.path for route in ROUTES):
        routes = [route for route in ROUTES if route.path == path]
        endpoint: Any = Endpoint(routes, worker, receiver)
        app.router.add_route(path, endpoint, methods := [route.method for route in routes])
        if "POST" in methods:
            posted[path] = endpoint
    stream: Any = StreamEndpoint(worker)
    app.router.add_websocket_route(STREAM_PATH, stream)

    @app.get("/healthz")
    async def alive() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz")
    async def ready() -> dict[str, str]:
        if not worker.compiled.is_set():
            raise Refusal(503, "not_ready", "the kernels are still being compiled")
        await asyncio.to_thread(worker.store.check)  # unscheduled: a busy server is still ready
        return {"status": "ready"}

    @app.get("/metrics")
    def read_metrics() -> Response:
        stored_bytes = None
        with suppress(Refusal):  # the other metrics matter most when the store is away
            stored_bytes = worker.store.total_size()
        return Response(metrics.render(stored_bytes), media_type=metrics.MEDIA_TYPE)

    @app.get("/")
    async def front_page() -> Response:
        return RedirectResponse("docs")

    def dispatch(scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        """FastAPI's layers would take as long as a small query, so those go straight to theirs."""
        path, found = scope.get("path", ""), None
        if path.startswith("/scenes/"):
            id, _, rest = path.removeprefix("/scenes/").partition("/")
            path, scope["path_params"] = f"/scenes/{{id}}/{rest}" if id else "", {"id": id}
        if scope.get("method") == "POST":
            found = posted.get(path)
        elif scope["type"] == "websocket" and path == STREAM_PATH:
            found = stream
        return (found or app)(scope, receive, send)

    return Guard(dispatch, settings)


async def _refused(_request: Request, error: Exception) -> Response:
    failure = explain(error)
    return JSONResponse({"detail": failure.detail}, failure.status, failure.headers)


async def _no_route(_request: Request, error: Any) -> Response:
    fault = {"loc": [], "msg": f"{error.detail}: /docs lists the routes", "type": "no_such_route"}
    return JSONResponse({"detail": [fault]}, error.status_code, error.headers)
