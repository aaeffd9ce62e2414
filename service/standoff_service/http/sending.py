"""Sending a response, and noting it in the metrics and the log."""

import asyncio
import logging
import time
from collections.abc import Mapping
from typing import Any, cast

from starlette.types import Scope, Send
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from standoff.model import wire
from standoff_service import metrics
from standoff_service.errors import Failure

log = logging.getLogger("standoff")
_MESSAGE_TYPES = {
    "http": ("http.response.start", "http.response.body"),
    "websocket": ("websocket.http.response.start", "websocket.http.response.body"),
}
_JOINED_BYTES = 1 << 16  # a larger body is not worth copying


class JoiningProtocol(HttpToolsProtocol):
    """uvicorn writes a response's head and its body apart. Each write wakes the caller, and takes
    as long as a small query."""

    def on_headers_complete(self) -> None:
        before = self.cycle
        super().on_headers_complete()
        if self.cycle is not before and self.scope["method"] == "POST":
            self.cycle.transport = cast(Any, _HeadHolder(self.transport))


class _HeadHolder:
    """The transport for the response to a POST, whose body is written even if it is empty."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._head: bytes | None = None

    def write(self, data: bytes) -> None:
        if self._head is None and not data.startswith(b"HTTP/1.1 100"):
            self._head = data
        elif not self._head:
            self._transport.write(data)
        else:
            head, self._head = self._head, b""
            for part in (head + data,) if len(data) < _JOINED_BYTES else (head, data):
                self._transport.write(part)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


async def send_response(
    scope: Scope,
    send: Send,
    status: int,
    content: bytes,
    media_type: str,
    more_headers: Mapping[str, str] | None = None,
) -> None:
    headers = [(b"x-content-type-options", b"nosniff")]
    if status != 204:
        headers += (b"content-type", media_type.encode()), (b"content-length", b"%d" % len(content))
    if more_headers:
        headers += [(name.encode(), value.encode()) for name, value in more_headers.items()]
    start, body = _MESSAGE_TYPES[scope["type"]]
    await send({"type": start, "status": status, "headers": headers})
    await send({"type": body, "body": content})


async def send_failure(scope: Scope, send: Send, failure: Failure) -> None:
    """Errors are JSON, whatever was asked for."""
    content = wire.encode({"detail": failure.detail}, wire.JSON)
    await send_response(scope, send, failure.status, content, wire.JSON, failure.headers)


def record(
    route: str, scope: Scope, started: float, status: int, failure: Failure | None = None
) -> None:
    seconds = time.perf_counter() - started
    metrics.count_request(route, status, seconds)
    level = logging.DEBUG if failure is None else logging.INFO if status < 500 else logging.WARNING
    if log.isEnabledFor(level):
        fields = {
            "route": route,
            "status": status,
            "ms": round(seconds * 1000, 3),
            "client": (scope.get("client") or [None])[0],
        }
        if failure:
            fields["fault"] = failure.detail[0]
        log.log(level, "request", extra={"fields": fields})
