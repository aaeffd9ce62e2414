"""One HTTP route: receive the body, schedule the handler, and respond.

This is plain ASGI. FastAPI's own body handling knows no MessagePack, would parse a large body on
the event loop, and costs as much as a whole small query.
"""

import asyncio
import time

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from standoff.model import wire
from standoff_service.errors import Refusal, explain
from standoff_service.http.decoding import Payload
from standoff_service.http.receiving import Receiver, formats_of
from standoff_service.http.routes import Route
from standoff_service.http.sending import record, send_failure, send_response
from standoff_service.scheduling.memory import Reservation
from standoff_service.worker import Worker

_NO_BODY = Payload(b"null", wire.JSON)


class Endpoint:
    def __init__(self, routes: list[Route], worker: Worker, receiver: Receiver) -> None:
        self._by_method = {route.method: route for route in routes}
        if "GET" in self._by_method:
            self._by_method["HEAD"] = self._by_method["GET"]
        self._worker, self._receiver = worker, receiver

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        route, worker = self._by_method[scope["method"]], self._worker
        header = dict(scope["headers"]).get
        media_type, compressed, answer_type, fault = formats_of(
            header(b"content-type"), header(b"content-encoding"), header(b"accept")
        )

        def answer() -> bytes:
            id, query_string = scope.get("path_params", {}).get("id", ""), scope["query_string"]
            plain = route.handler(body.as_job(worker, id, query_string, answer_type))
            return wire.encode(plain, answer_type) if route.response else b""

        body, reservation = _NO_BODY, Reservation(worker.memory)
        try:
            if route.request:
                if fault:
                    raise Refusal(415, "unsupported_media_type", fault)
                length = int(header(b"content-length", 0))
                content = await self._receiver.receive(receive, length, reservation)
                body = Payload(content, media_type, compressed)
            content = await worker.run(answer, lambda: _departure(receive))
        except ClientDisconnect:
            return
        except (Exception, asyncio.CancelledError) as error:
            failure = explain(error)
            record(route.name, scope, started, failure.status, failure)
            return await send_failure(scope, send, failure)
        finally:
            reservation.release()
        status = 200 if route.response else 204
        record(route.name, scope, started, status)
        await send_response(scope, send, status, content, answer_type)


async def _departure(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
