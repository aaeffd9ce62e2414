"""Receiving a request's bytes, within the limits on their size and time."""

import asyncio
from collections.abc import Mapping

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from standoff.model import wire
from standoff_service.errors import Refusal, too_large
from standoff_service.http.decoding import Payload
from standoff_service.scheduling.memory import Reservation
from standoff_service.settings import Settings

_MEDIA_TYPES = {
    b"": wire.JSON,
    b"application/json": wire.JSON,
    b"application/msgpack": wire.MSGPACK,
    b"application/x-msgpack": wire.MSGPACK,
    b"application/vnd.msgpack": wire.MSGPACK,
}


async def receive_payload(
    receive: Receive, headers: Mapping[bytes, bytes], reservation: Reservation, settings: Settings
) -> Payload:
    media_type, compressed = _media_type(headers), _is_compressed(headers)
    _check_size(int(headers.get(b"content-length", 0)), settings)
    chunks, size = [], 0
    try:
        async with asyncio.timeout(settings.max_body_seconds):
            while True:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(chunk := message.get("body", b""))
                _check_size(size := size + len(chunk), settings)
                reservation.add(len(chunk))
                if not message.get("more_body"):
                    return Payload(b"".join(chunks), media_type, compressed)
    except TimeoutError:
        msg = f"the body took past max_body_seconds = {settings.max_body_seconds:g}"
        raise Refusal(408, "limit_exceeded", msg) from None


def _check_size(size: int, settings: Settings) -> None:
    if size > settings.max_body_bytes:
        raise too_large("the body's size", "max_body_bytes", settings.max_body_bytes)


def response_type(headers: Mapping[bytes, bytes]) -> str:
    """What Accept names, or else the request's own type."""
    for header in (headers.get(b"accept", b""), headers.get(b"content-type", b"")):
        if b"msgpack" in header:
            return wire.MSGPACK
        if b"json" in header:
            break
    return wire.JSON


def _media_type(headers: Mapping[bytes, bytes]) -> str:
    given = headers.get(b"content-type", b"").partition(b";")[0].strip().lower()
    if given not in _MEDIA_TYPES:
        msg = f"send Content-Type: {wire.JSON} or {wire.MSGPACK}, not {given.decode('latin-1')!r}"
        raise Refusal(415, "unsupported_media_type", msg)
    return _MEDIA_TYPES[given]


def _is_compressed(headers: Mapping[bytes, bytes]) -> bool:
    given = headers.get(b"content-encoding", b"identity").lower()
    if given not in (b"identity", b"gzip", b"deflate"):
        msg = f"Content-Encoding may be gzip or deflate, not {given.decode('latin-1')!r}"
        raise Refusal(415, "unsupported_media_type", msg)
    return given != b"identity"
