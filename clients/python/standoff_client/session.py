"""A conversation with a server, without any I/O: its requests, retries and repairs.

A plan is a generator. It yields each request to make or pause to take, is sent the reply, and
returns the result. The blocking and the asynchronous client differ only in how they carry it out.
"""

import math
import random
import time
from collections import OrderedDict
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from standoff.errors import InvalidInput
from standoff.forks import brief_lock
from standoff.model import wire
from standoff_client.errors import NotFound, ServerError, Unavailable, context, from_reply

T = TypeVar("T")

_FIRST_PAUSE = 0.1
_LONGEST_BACKOFF = 5.0
_REMEMBERED_BYTES = 256 << 20
_BYTES_PER_COPY = 500  # beside its body


@dataclass(frozen=True, slots=True)
class Request:
    method: str
    path: str
    body: bytes = b""
    streamed: bool = False  # a message for the WebSocket at `path`


@dataclass(frozen=True, slots=True)
class Reply:
    status: int
    data: Any
    retry_after: str | None = None


Outcome = Reply | Unavailable  # of a request: the exception is that of a failed connection
Plan = Generator[Request | float, Outcome | None, T]  # a float is a pause, in seconds


class Session:
    def __init__(self, retries: int, timeout: float | None) -> None:
        self._retries = retries
        self._longest_pause = math.inf if timeout is None else timeout
        self._copies: OrderedDict[str, Request] = OrderedDict()
        self._copied_bytes = 0
        # Rows in one request of a batch. It shrinks to what the server says that it takes.
        self.batch_rows = 65_536

    def post(self, path: str, data: Any, streamed: bool = False) -> Plan[Any]:
        return self.call(Request("POST", path, wire.encode_request(data), streamed))

    def call(self, request: Request) -> Plan[Any]:
        """The reply's data. Whatever the server has lost of what we stored is sent again."""
        # What is sent again may itself need something that is lost, through any number of edits.
        restoring: list[tuple[str, Request]] = []
        tried = set()
        while True:
            try:
                data = yield from self._retrying(restoring[-1][1] if restoring else request)
            except NotFound as error:
                id = context(error, "id")
                if id in tried or (copy := self._recall(id)) is None:
                    raise
                tried.add(id)
                restoring.append((id, copy))
                continue
            if not restoring:
                return data
            if data["id"] != (id := restoring.pop()[0]):
                raise NotFound(f"the server lost {id}, and gives it another id: store it again")

    def store(self, path: str, body: Any, ttl: float | None) -> Plan[str]:
        query = "" if ttl is None else "?" + urlencode({"ttl": ttl})
        request = Request("POST", path + query, wire.encode_request(body))
        id: str = (yield from self.call(request))["id"]
        # A bare ref stores nothing new, and could not bring itself back. Nor could an edit that
        # leads back to an earlier scene.
        is_edit = path.startswith("/scenes/")
        if id.encode() not in request.body and not (is_edit and self.remembers(id)):
            self._remember(id, request)
        return id

    def remembers(self, id: str) -> bool:
        return self._recall(id) is not None

    def delete(self, path: str, id: str) -> Plan[None]:
        with brief_lock:
            self._drop(id)
        with suppress(NotFound):  # as after a retry whose first try had worked
            yield from self.call(Request("DELETE", f"{path}/{quote(id, safe='')}"))

    def _retrying(self, request: Request) -> Plan[Any]:
        """Every request is safe to repeat: queries change nothing, and ids come from content."""
        attempt, done = 0, 204 if request.method == "DELETE" else 200
        while True:
            reply = yield request
            if isinstance(reply, Reply) and reply.status == done:
                return reply.data
            error = from_reply(reply.status, reply.data) if isinstance(reply, Reply) else reply
            if not isinstance(error, Unavailable) or attempt >= self._retries:
                raise error or ServerError("no reply")
            asked = _seconds(reply.retry_after) if isinstance(reply, Reply) else 0.0
            if asked > self._longest_pause:
                raise Unavailable(f"{error}; it asks for a wait of {asked:g} s")
            backoff = min(_FIRST_PAUSE * 2 ** min(attempt, 30), _LONGEST_BACKOFF)
            yield asked + backoff * random.uniform(0.5, 1)  # so that clients return one by one
            attempt += 1

    def _recall(self, id: str) -> Request | None:
        with brief_lock:
            if id in self._copies:
                self._copies.move_to_end(id)
            return self._copies.get(id)

    def _remember(self, id: str, request: Request) -> None:
        with brief_lock:
            self._drop(id)
            self._copies[id] = request
            self._copied_bytes += len(request.body) + _BYTES_PER_COPY
            while self._copied_bytes > _REMEMBERED_BYTES and len(self._copies) > 1:
                self._drop(next(iter(self._copies)))

    def _drop(self, id: str) -> None:
        if request := self._copies.pop(id, None):
            self._copied_bytes -= len(request.body) + _BYTES_PER_COPY


def _seconds(retry_after: str | None) -> float:
    """Retry-After is a whole number of seconds, or a date."""
    if retry_after is None:
        return 0.0
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return 0.0


def read_http(status: int, headers: Any, content: bytes) -> Reply:
    media_type = headers.get("content-type", "").partition(";")[0]
    is_answer = status == 200
    try:
        if is_answer and media_type != wire.MSGPACK:
            raise InvalidInput(f"it is {media_type!r}, not MessagePack")
        data = wire.decode(content, wire.MSGPACK if is_answer else wire.JSON)
    except InvalidInput as error:
        if is_answer:
            raise ServerError(f"the reply is not a Standoff server's: {error}") from None
        data = None  # a proxy's page, or no body at all
    return Reply(status, data, headers.get("retry-after"))


def read_message(message: bytes | str) -> Reply:
    if isinstance(message, str):
        raise ServerError("the reply is not a Standoff server's: it is text")
    data = wire.decode(message, wire.MSGPACK)
    status = data.get("status_code", 200)
    return Reply(status, data, "1" if status == 503 else None)
