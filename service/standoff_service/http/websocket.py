"""A WebSocket on a scene: each message is one of its queries, and is answered in turn."""

import asyncio
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from starlette.types import Message, Receive, Scope, Send
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from standoff.errors import InvalidInput, require_known
from standoff.model import wire
from standoff.model.wire import JSON, MSGPACK
from standoff_service.errors import explain
from standoff_service.http.decoding import Payload
from standoff_service.http.routes import SCENE_QUERIES, STREAM_PATH
from standoff_service.http.sending import record
from standoff_service.scheduling.memory import Reservation
from standoff_service.worker import Worker

_ROUTE = f"WS {STREAM_PATH}"
_STOPPING: Any = {"type": "standoff.stopping"}
_RESTARTING = 1012  # the close code that invites a caller to connect again
# A caller's leaving shows only behind what it has sent, so this much is read ahead to see it.
_READ_AHEAD_BYTES = 4 << 20
_TURN_SECONDS = 0.001  # for which one stream may keep other callers waiting
_BYTES_PER_MESSAGE = 300  # beside its content


class DrainingProtocol(WebSocketsSansIOProtocol):
    """At a stop uvicorn cuts each WebSocket. This lets it first answer what it has received."""

    def shutdown(self) -> None:
        if self.handshake_complete and self.initial_response is None and not self.close_sent:
            self.close_timeout = 1.0  # a caller that is not reading never confirms the close
            self.queue.put_nowait(_STOPPING)
        else:
            super().shutdown()


@dataclass
class _Inbox:
    receive: Receive
    ahead: deque[Message] = field(default_factory=deque)

    async def next(self) -> Message:
        return self.ahead.popleft() if self.ahead else await self.receive()

    async def departure(self) -> None:
        size = sum(map(_size, self.ahead))
        while size < _READ_AHEAD_BYTES:
            if (message := await self.receive())["type"] == "websocket.disconnect":
                self.ahead = deque([message])
                return
            self.ahead.append(message)
            size += _size(message)
        await asyncio.Event().wait()


def _size(message: Message) -> int:
    return _BYTES_PER_MESSAGE + len(message.get("text") or message.get("bytes") or "")


@dataclass
class StreamEndpoint:
    worker: Worker

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await receive()  # the request to connect
        inbox, task = _Inbox(receive), asyncio.current_task()
        with suppress(OSError):  # which is how a send says that the caller has left
            await send({"type": "websocket.accept"})
            busy = 0.0
            while (message := await inbox.next())["type"] == "websocket.receive":
                started = time.perf_counter()
                response = await self._respond(scope, message, inbox, started)
                if inbox.ahead and inbox.ahead[0]["type"] == "websocket.disconnect":
                    return
                await send(response)
                if task and task.cancelling():  # a stop's grace is over
                    break
                # With messages waiting, nothing above need ever let the event loop run.
                if (busy := busy + time.perf_counter() - started) > _TURN_SECONDS:
                    busy = 0.0
                    await asyncio.sleep(0)
            if message["type"] != "websocket.disconnect":
                await send({"type": "websocket.close", "code": _RESTARTING})

    async def _respond(
        self, scope: Scope, message: Message, inbox: _Inbox, started: float
    ) -> Message:
        """Text is JSON and binary is MessagePack, in both directions."""
        text, reservation = message.get("text"), Reservation(self.worker.memory)
        body = Payload(message["bytes"], MSGPACK) if text is None else Payload(text.encode(), JSON)
        try:
            reservation.add(len(body.content))
            content = await self.worker.run(lambda: self._answer(scope, body), inbox.departure)
            record(_ROUTE, scope, started, 200)
        except (Exception, asyncio.CancelledError) as error:
            failure = explain(error)
            record(_ROUTE, scope, started, failure.status, failure)
            response = {"detail": failure.detail, "status_code": failure.status}
            content = wire.encode(response, body.media_type)
        finally:
            reservation.release()
        if text is None:
            return {"type": "websocket.send", "bytes": content}
        return {"type": "websocket.send", "text": content.decode()}

    def _answer(self, scope: Scope, body: Payload) -> bytes:
        job = body.as_job(self.worker, scope["path_params"]["id"], b"", body.media_type)
        query = job.data.pop("query", "clearance") if isinstance(job.data, dict) else "clearance"
        if not isinstance(query, str):
            raise InvalidInput("must be text", ["query"])
        require_known(query, SCENE_QUERIES, "query", "query")
        return wire.encode(SCENE_QUERIES[query].handler(job), body.media_type)
