"""A server's address, and how both clients connect to it."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode

from standoff.errors import InvalidInput
from standoff.model import wire
from standoff_client.errors import TimedOut, Unavailable
from standoff_client.session import Outcome, Reply, Request, read_http

DEFAULT_URL = "http://127.0.0.1:8000"
DEFAULT_TIMEOUT = 120.0
DEFAULT_RETRIES = 4
_CONNECT_SECONDS = 5.0
_NETWORK_ERRORS = httpx.RequestError, WebSocketException, OSError


class Target:
    def __init__(self, url: str, api_key: str | None, timeout: float | None) -> None:
        try:
            parsed = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InvalidInput(str(error), ["url"]) from None
        if parsed.scheme not in ("http", "https") or not parsed.host:
            raise InvalidInput(f"must be like {DEFAULT_URL}", ["url"])
        if api_key is not None and not api_key.isprintable():
            raise InvalidInput("has a line break or another control character", ["api_key"])
        self.url = str(parsed).rstrip("/")
        self.timeout = timeout
        self._shown = str(parsed.copy_with(userinfo=b""))
        self._connect_timeout = min(timeout or _CONNECT_SECONDS, _CONNECT_SECONDS)
        self._headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        # A proxy from the environment would not be talking to this machine.
        self._is_local = parsed.host in ("localhost", "::1") or parsed.host.startswith("127.")

    def http_options(self) -> dict[str, Any]:
        headers = self._headers | {"Content-Type": wire.MSGPACK, "Accept": wire.MSGPACK}
        return {
            "headers": httpx.Headers(headers, encoding="utf-8"),
            "timeout": httpx.Timeout(self.timeout, connect=self._connect_timeout),
            "trust_env": not self._is_local,
        }

    def socket_options(self, path: str) -> dict[str, Any]:
        return {
            "uri": "ws" + self.url.removeprefix("http") + path,
            "additional_headers": self._headers,
            "open_timeout": self._connect_timeout,
            "close_timeout": 0.1,  # an answer still on its way is not worth the wait
            "compression": None,
            "max_size": None,
            "ping_interval": None,  # a pause in the caller's own event loop would fail the ping
            "proxy": None if self._is_local else True,
        }

    def http_arguments(self, request: Request, trace: object) -> dict[str, Any]:
        return {
            "method": request.method,
            "url": self.url + request.path,
            "content": request.body,
            "extensions": {"trace": trace},
        }

    def failed(self, error: BaseException) -> Outcome:
        """What a plan is told of a connection that was refused or broke. Other errors go on up."""
        if isinstance(error, httpx.ReadTimeout | httpx.WriteTimeout | httpx.PoolTimeout):
            raise self._timed_out() from None
        if isinstance(error, TimedOut) or not isinstance(error, _NETWORK_ERRORS):
            raise error
        if isinstance(error, InvalidStatus):
            response = error.response
            return read_http(response.status_code, response.headers, bytes(response.body))
        closing = error.rcvd if isinstance(error, ConnectionClosed) else None
        if closing and closing.code == CloseCode.MESSAGE_TOO_BIG:
            msg = f"the message is past the limit max_body_bytes: {closing.reason}"
            return Reply(413, {"detail": [{"loc": [], "msg": msg, "type": "limit_exceeded"}]})
        return Unavailable(f"no answer from {self._shown}: {str(error) or type(error).__name__}")

    @contextmanager
    def awaiting_answer(self) -> Iterator[None]:
        try:
            yield
        except (TimeoutError, asyncio.TimeoutError):  # which are one from Python 3.11
            raise self._timed_out() from None

    def _timed_out(self) -> TimedOut:
        """Never retried, since the same request would take as long again."""
        return TimedOut(f"no answer from {self._shown} within {self.timeout} s")


def read_response(response: httpx.Response) -> Reply:
    return read_http(response.status_code, response.headers, response.content)
