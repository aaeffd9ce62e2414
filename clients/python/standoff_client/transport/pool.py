"""Connections that are kept open between requests."""

import asyncio
import time
from contextlib import suppress

import httptools
from websockets.exceptions import WebSocketException

from standoff import forks
from standoff_client.errors import TimedOut, Unavailable
from standoff_client.transport.connections import (
    HttpConnection,
    Reply,
    Request,
    WebSocketConnection,
)
from standoff_client.transport.sockets import AsyncSocket, BlockingSocket
from standoff_client.transport.target import SocketKind, Target

_NETWORK_ERRORS = (
    OSError, WebSocketException, httptools.HttpParserError, httptools.HttpParserUpgrade
)  # fmt: skip
_MOST_CONNECTIONS = 100  # for tasks, which are far cheaper than a server's sockets


Outcome = Reply | Unavailable  # of a request: the exception is that of a failed connection


class Pool:
    """A request has a connection to itself. After any fault that is closed, or the answer on its
    way would be taken for the next request's. Closing also tells the server to stop working."""

    _kind: SocketKind = BlockingSocket

    def __init__(self, target: Target) -> None:
        self.target = target
        self.after_fork()
        forks.renew_in_child(self)

    def after_fork(self) -> None:
        self._idle: list[HttpConnection | WebSocketConnection] = []

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().socket.close()

    async def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    async def send(self, request: Request) -> Outcome:
        target, connection, is_connected = self.target, self._take(request), False
        try:
            if connection is None:
                if not request.streamed:
                    connection = await target.open_http(self._kind)
                else:
                    connection = await target.open_stream(self._kind, request.path)
                    if refusal := await connection.shake_hands(target.headers):
                        connection.socket.close()
                        return refusal
                connection.socket.set_timeout(target.timeout)
            is_connected = True
            reply = await connection.exchange(request)
        except BaseException as error:
            if connection is not None:
                connection.socket.close()
            if is_connected and isinstance(error, TimeoutError):  # a retry would take as long again
                raise TimedOut(f"no answer from {target.shown} within {target.timeout} s") from None
            if not isinstance(error, _NETWORK_ERRORS):
                raise
            return Unavailable(
                f"no answer from {target.shown}: {str(error) or type(error).__name__}"
            )
        self._idle.append(connection)
        return reply

    def _take(self, request: Request) -> HttpConnection | WebSocketConnection | None:
        try:
            while not (connection := self._idle.pop()).is_usable(request):
                connection.socket.close()
        except IndexError:  # which, unlike a look beforehand, is safe among threads
            return None
        return connection


class AsyncPool(Pool):
    """It waits on the event loop, where the other blocks."""

    _kind = AsyncSocket

    def after_fork(self) -> None:
        super().after_fork()
        self._turns = asyncio.Semaphore(_MOST_CONNECTIONS), asyncio.Semaphore(1)

    async def send(self, request: Request) -> Outcome:
        """On a stream, tasks take turns."""
        async with self._turns[request.streamed]:
            return await super().send(request)

    async def pause(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def aclose(self) -> None:
        self.close()
        await asyncio.sleep(0)  # in which the loop closes the sockets
