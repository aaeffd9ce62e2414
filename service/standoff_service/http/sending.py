"""Sending a response, and noting it in the metrics and the log."""

import logging
import time
from collections.abc import Mapping

from starlette.types import Scope, Send

from standoff.model import wire
from standoff_service import metrics
from standoff_service.errors import Failure

log = logging.getLogger("standoff")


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
    kind = "http.response" if scope["type"] == "http" else "websocket.http.response"
    await send({"type": f"{kind}.start", "status": status, "headers": headers})
    await send({"type": f"{kind}.body", "body": content})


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
