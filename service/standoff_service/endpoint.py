"""One HTTP route: receive the body, run the handler in a lane, and reply.

This is plain ASGI. FastAPI's own body handling knows no MessagePack, would parse a large body on
the event loop, and costs as much as a whole small query.
"""

import asyncio
import time

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from standoff.model import wire
from standoff_service.bodies import Body, reply_type
from standoff_service.faults import explain
from standoff_service.handlers.job import Job
from standoff_service.responses import record, send_failure, send_reply
from standoff_service.routes import Route
from standoff_service.worker import Worker


class Endpoint:
    def __init__(self, routes: list[Route], worker: Worker) -> None:
        self._by_method = {route.method: route for route in routes}
        self._worker = worker

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        route = self._by_method["GET" if scope["method"] == "HEAD" else scope["method"]]
        headers, intake = dict(scope["headers"]), self._worker.intake
        media_type = reply_type(headers)
        with intake.holding() as tab:
            try:
                body = await intake.receive(receive, headers, tab) if route.request else None
                content = await self._worker.run(
                    lambda: self._answer(route, scope, body, media_type)
                )
            except ClientDisconnect:
                return
            except (Exception, asyncio.CancelledError) as error:
                failure = explain(error)
                record(route.name, scope, started, failure.status, failure)
                return await send_failure(scope, send, failure)
        status = 200 if route.reply else 204
        record(route.name, scope, started, status)
        await send_reply(scope, send, status, content, media_type)

    def _answer(self, route: Route, scope: Scope, body: Body | None, media_type: str) -> bytes:
        settings = self._worker.settings
        job = Job(
            settings,
            self._worker.catalog,
            data=body.decode(settings) if body else None,
            id=scope.get("path_params", {}).get("id", ""),
            query_string=scope["query_string"],
            binary=media_type == wire.MSGPACK,
        )
        answer = route.handler(job)
        return wire.encode(answer, media_type) if route.reply else b""
