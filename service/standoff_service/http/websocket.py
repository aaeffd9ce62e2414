"""A WebSocket on a scene: each message is one of its queries, and is answered in turn."""

import time
from contextlib import suppress
from dataclasses import dataclass

from starlette.types import Message
from starlette.websockets import WebSocket, WebSocketDisconnect

from standoff.errors import InvalidInput, require_known
from standoff.model import wire
from standoff_service.errors import explain
from standoff_service.handlers.job import Job
from standoff_service.http.decoding import Payload
from standoff_service.http.routes import SCENE_QUERIES, STREAM_PATH
from standoff_service.http.sending import record
from standoff_service.scheduling.memory import Reservation
from standoff_service.worker import Worker

_ROUTE = f"WS {STREAM_PATH}"


@dataclass
class Stream:
    worker: Worker

    async def serve(self, socket: WebSocket) -> None:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            while (message := await socket.receive())["type"] == "websocket.receive":
                await socket.send(await self._reply(socket, message))

    async def _reply(self, socket: WebSocket, message: Message) -> Message:
        """Text is JSON and binary is MessagePack, in both directions."""
        started = time.perf_counter()
        text = message.get("text")
        body = Payload(message["bytes"], wire.MSGPACK) if text is None else _json(text)
        try:
            with Reservation(self.worker.memory) as reservation:
                reservation.add(len(body.content))
                content = await self.worker.run(lambda: self._answer(socket, body))
            record(_ROUTE, socket.scope, started, 200)
        except Exception as error:
            failure = explain(error)
            record(_ROUTE, socket.scope, started, failure.status, failure)
            response = {"detail": failure.detail, "status_code": failure.status}
            content = wire.encode(response, body.media_type)
        if text is None:
            return {"type": "websocket.send", "bytes": content}
        return {"type": "websocket.send", "text": content.decode()}

    def _answer(self, socket: WebSocket, body: Payload) -> bytes:
        settings = self.worker.settings
        data = body.decode(settings)
        query = data.pop("query", "clearance") if isinstance(data, dict) else "clearance"
        if not isinstance(query, str):
            raise InvalidInput("must be text", ["query"])
        require_known(query, SCENE_QUERIES, "query", "query")
        binary = body.media_type == wire.MSGPACK
        job = Job(settings, self.worker.catalog, data, socket.path_params["id"], b"", binary)
        return wire.encode(SCENE_QUERIES[query].handler(job), body.media_type)


def _json(text: str) -> Payload:
    return Payload(text.encode(), wire.JSON)
