"""Receiving a request's bytes, within the limits on their size and time."""

import asyncio
import time
from functools import lru_cache
from typing import Any, NamedTuple

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from standoff.model import wire
from standoff_service.errors import Refusal, too_large
from standoff_service.scheduling.memory import Reservation
from standoff_service.settings import Settings

_TIMER_SECONDS = 0.1
_MEDIA_TYPES = {
    b"": wire.JSON,
    b"application/json": wire.JSON,
    b"application/msgpack": wire.MSGPACK,
    b"application/x-msgpack": wire.MSGPACK,
    b"application/vnd.msgpack": wire.MSGPACK,
}


class Formats(NamedTuple):
    """What a request's headers say."""

    media_type: str
    compressed: bool
    answer_type: str
    fault: str | None  # why a body cannot be read


@lru_cache(maxsize=64)
def formats_of(content_type: bytes | None, encoding: bytes | None, accept: bytes | None) -> Formats:
    given, fault = (content_type or b"").partition(b";")[0].strip().lower(), None
    if (encoding := (encoding or b"identity").lower()) not in (b"identity", b"gzip", b"deflate"):
        fault = f"Content-Encoding may be gzip or deflate, not {encoding.decode('latin-1')!r}"
    if given not in _MEDIA_TYPES:
        fault = f"send Content-Type: {wire.JSON} or {wire.MSGPACK}, not {given.decode('latin-1')!r}"
    # What Accept names, or else the request's own type.
    named = accept if accept and (b"msgpack" in accept or b"json" in accept) else given
    answer_type = wire.MSGPACK if b"msgpack" in named else wire.JSON
    return Formats(_MEDIA_TYPES.get(given, ""), encoding != b"identity", answer_type, fault)


class Receiver:
    """A timer for each body would take a tenth of a small request, so one looks over them all."""

    def __init__(self, settings: Settings) -> None:
        self._most_bytes, self._seconds = settings.max_body_bytes, settings.max_body_seconds
        self._deadlines: dict[Any, float] = {}  # by task
        self._is_timer_set = False

    async def receive(self, receive: Receive, length: int, reservation: Reservation) -> bytes:
        task, chunks, size = asyncio.current_task(), [], 0
        self._deadlines[task] = time.monotonic() + self._seconds
        if not self._is_timer_set:
            self._set_timer()
        try:
            while max(length, size) <= self._most_bytes:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(chunk := message.get("body", b""))
                if (size := size + len(chunk)) <= self._most_bytes:
                    reservation.add(len(chunk))
                    if not message.get("more_body"):
                        return b"".join(chunks)
            raise too_large("the body's size", "max_body_bytes", self._most_bytes)
        except asyncio.CancelledError:
            if task is None or task in self._deadlines or task.uncancel():
                raise
            msg = f"the body took past max_body_seconds = {self._seconds:g}"
            raise Refusal(408, "limit_exceeded", msg) from None
        finally:
            self._deadlines.pop(task, None)

    def _set_timer(self) -> None:
        self._is_timer_set = True
        asyncio.get_running_loop().call_later(_TIMER_SECONDS, self._cancel_late)

    def _cancel_late(self) -> None:
        now, self._is_timer_set = time.monotonic(), False
        for task in [task for task, deadline in self._deadlines.items() if deadline < now]:
            del self._deadlines[task]
            task.cancel()
        if self._deadlines:
            self._set_timer()
