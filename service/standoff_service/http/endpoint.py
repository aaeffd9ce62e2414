"""One HTTP route: receive the body, schedule the handler, and respond.

This is plain ASGI. FastAPI's own body handling knows no MessagePack, would parse a large body on
the event loop, and costs as much as a whole small query.
"""

import asyncio
import time

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from standoff.model import wire
from standoff_service.errors import explain
from standoff_service.http.decoding import Payload
from standoff_service.http.receiving import receive_payload, response_type
from standoff_service.http.routes import Route
from standoff_service.http.sending import record, send_failure, send_response
from standoff_service.scheduling.memory import Reservation
from standoff_service.worker import Worker


class Endpoint:
    def __init__(self, routes: list[Route], worker: Worker) -> None:
        self._by_method = {route.method: route for route in routes}
        self._worker = worker

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        route = self._by_method["GET" if scope["method"] == "HEAD" else scope["method"]]
        headers, settings = dict(scope["headers"]), self._worker.settings
        media_type = response_type(headers)
        with Reservation(self._worker.memory) as reservation:
            try:
                body = Payload(b"null", wire.JSON)
                if route.request:
                    body = await receive_payload(receive, headers, reservation, settings)
                content = await self._worker.run(
                    lambda: self._answer(route, scope, body, media_type),
                    lambda: _departure(receive),
                )
            except ClientDisconnect:
                return
            except (Exception, asyncio.CancelledError) as error:
                failure = explain(error)
                record(route.name, scope, started, failure.status, failure)
                return await send_failure(scope, send, failure)
        status = 200 if route.response else 204
        record(route.name, scope, started, status)
        await send_response(scope, send, status, content, media_type)

    def _answer(self, route: Route, scope: Scope, body: Payload, media_type: str) -> bytes:
        id, query = scope.get("path_params", {}).get("id", ""), scope["query_string"]
        answer = route.handler(body.as_job(self._worker, id, query, media_type))
        return wire.encode(answer, media_type) if route.response else b""


async def _departure(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
