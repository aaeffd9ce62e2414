"""One request and its reply, by HTTP or on a WebSocket."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httptools
from websockets.client import ClientProtocol
from websockets.exceptions import InvalidStatus
from websockets.frames import CloseCode, Frame, Opcode
from websockets.uri import parse_uri

from standoff.errors import InvalidInput
from standoff.model import wire
from standoff_client.errors import ServerError
from standoff_client.transport.sockets import Socket

# Something on the way may have forgotten a connection that was idle for longer.
_IDLE_SECONDS = 5.0
_JOINED_BYTES = 1 << 16  # a larger body is not worth copying to save a call
_CLOSED = "the server closed the connection"


@dataclass(slots=True)
class Request:
    method: str
    path: str
    body: bytes = b""
    streamed: bool = False  # a message for the WebSocket at `path`


@dataclass(slots=True)
class Reply:
    status: int
    data: Any
    retry_after: str | None = None


class HttpConnection:
    def __init__(self, socket: Socket, prefix: str, headers: dict[str, str]) -> None:
        self.socket, self._prefix = socket, prefix
        self._lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        self._parser = httptools.HttpResponseParser(self)
        self._usable_until = 0.0
        self._body: list[bytes]
        self.on_message_begin()

    def is_usable(self, _request: Request) -> bool:
        return time.monotonic() < self._usable_until and self.socket.is_quiet()

    async def exchange(self, request: Request) -> Reply:
        start, body = f"{request.method} {self._prefix}{request.path} HTTP/1.1\r\n", request.body
        head = f"{start}{self._lines}Content-Length: {len(body)}\r\n\r\n".encode()
        self._status, self._is_complete, self._usable_until = 0, False, 0.0
        try:
            if len(body) <= _JOINED_BYTES:
                await self.socket.send(head + body)
            else:
                await self.socket.send(head)
                await self.socket.send(body)
        except ConnectionError:  # a server may refuse a body before it has all come
            pass
        while not self._is_complete:
            if data := await self.socket.receive():
                self._parser.feed_data(data)
            elif self._status < 200 or self._has_length():
                raise ConnectionError(_CLOSED)
            else:
                break
        content, self._body = b"".join(self._body), []
        return _read_http(self._status, self._headers, content)

    async def open_tunnel(self, authority: str) -> None:
        await self.socket.send(f"CONNECT {authority} HTTP/1.1\r\n{self._lines}\r\n".encode())
        while self._status < 200:
            if not (data := await self.socket.receive()):
                raise ConnectionError("the proxy closed the connection")
            self._parser.feed_data(data)
        if self._status >= 300:
            raise ConnectionError(f"the proxy refused, with HTTP status {self._status}")

    def _has_length(self) -> bool:
        """Or else the body ends with the connection."""
        return b"content-length" in self._headers or b"transfer-encoding" in self._headers

    # The parser calls these.

    def on_message_begin(self) -> None:
        self._status, self._is_complete = 0, False
        self._headers: dict[bytes, bytes] = {}
        self._body = []

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers[name.lower()] = value

    def on_headers_complete(self) -> None:
        self._status = self._parser.get_status_code()

    def on_body(self, body: bytes) -> None:
        self._body.append(body)

    def on_message_complete(self) -> None:
        self._is_complete = self._status >= 200  # or the real reply is still to come
        if self._is_complete and self._parser.should_keep_alive():
            self._usable_until = time.monotonic() + _IDLE_SECONDS


class WebSocketConnection:
    def __init__(self, socket: Socket, url: str, path: str, timeout: float | None) -> None:
        self.socket, self._path, self._timeout = socket, path, timeout
        self._protocol = ClientProtocol(parse_uri(url + path), max_size=None)
        self._is_open = False

    def is_usable(self, request: Request) -> bool:
        return self._is_open and request.path == self._path

    async def shake_hands(self, headers: dict[str, str]) -> Reply | None:
        """Returns the server's refusal, if it refuses."""
        protocol = self._protocol
        (request := protocol.connect()).headers.update(headers)
        protocol.send_request(request)
        await self.socket.send(b"".join(protocol.data_to_send()))
        while not protocol.events_received() and not protocol.handshake_exc:
            if data := await self.socket.receive():
                protocol.receive_data(data)
            else:
                protocol.receive_eof()
        if isinstance(error := protocol.handshake_exc, InvalidStatus):
            lines = error.response.headers.raw_items()
            found = {k.lower().encode(): v.encode(errors="replace") for k, v in lines}
            return _read_http(error.response.status_code, found, bytes(error.response.body))
        if error:
            raise error
        self._is_open = True
        return None

    async def exchange(self, request: Request) -> Reply:
        protocol, parts = self._protocol, []
        protocol.send_binary(request.body)
        await self._flush()
        since, was_pinged = time.monotonic(), False
        while True:
            if not (data := await self.socket.receive()):
                raise ConnectionError(_CLOSED)
            if was_pinged:
                self.socket.set_timeout(self._timeout)
            protocol.receive_data(data)
            is_whole = was_pinged = False
            for frame in protocol.events_received():
                assert isinstance(frame, Frame)
                if frame.opcode is Opcode.BINARY or frame.opcode is Opcode.CONT:
                    parts.append(frame.data)
                    is_whole = frame.fin
                elif frame.opcode is Opcode.TEXT:
                    raise ServerError("the reply is not a Standoff server's: it is text")
                elif frame.opcode is Opcode.CLOSE:
                    self._is_open = False
                else:
                    was_pinged = True
            if is_whole:  # any pong goes with the next message
                return _read_message(b"".join(parts))
            if protocol.parser_exc or protocol.close_rcvd:
                return self._why_closed()
            if not was_pinged:
                since = time.monotonic()
                continue
            await self._flush()
            if self._timeout is not None:  # a ping is no sign of an answer, so the wait goes on
                if (left := since + self._timeout - time.monotonic()) <= 0:
                    raise TimeoutError
                self.socket.set_timeout(left)

    async def _flush(self) -> None:
        try:  # noqa: SIM105
            await self.socket.send(b"".join(self._protocol.data_to_send()))
        except ConnectionError:  # what has come may say why
            pass

    def _why_closed(self) -> Reply:
        closing = self._protocol.close_rcvd
        if closing is None or closing.code != CloseCode.MESSAGE_TOO_BIG:
            raise ConnectionError(f"{_CLOSED}: {closing or self._protocol.parser_exc}")
        msg = f"the message is past the limit max_body_bytes: {closing.reason}"
        return Reply(413, {"detail": [{"loc": [], "msg": msg, "type": "limit_exceeded"}]})


def _read_http(status: int, headers: dict[bytes, bytes], content: bytes) -> Reply:
    """The headers' names are in lower case."""
    if status != 200:
        data = None  # for a proxy's page, or no body at all
        with suppress(InvalidInput):
            data = wire.decode(content, wire.JSON)
        return Reply(status, data, headers.get(b"retry-after", b"").decode("latin-1") or None)
    media_type = headers.get(b"content-type", b"").partition(b";")[0].decode("latin-1")
    try:
        if media_type != wire.MSGPACK:
            raise InvalidInput(f"it is {media_type!r}, not MessagePack")
        return Reply(status, wire.decode(content, wire.MSGPACK))
    except InvalidInput as error:
        raise ServerError(f"the reply is not a Standoff server's: {error}") from None


def _read_message(message: bytes) -> Reply:
    data = wire.decode(message, wire.MSGPACK)
    status = data.get("status_code", 200)
    return Reply(status, data, "1" if status == 503 else None)
