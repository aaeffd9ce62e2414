"""Streams of bytes: blocking, on an event loop, and TLS over either.

A socket belongs to the process that opened it, since two on one socket would read each other's
answers. So a forked child lets go of those that it inherits, without a word to the server.
"""

import asyncio
import os
import select
import socket
import ssl
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from typing_extensions import Self

from standoff import forks

Address = tuple[str, int] | str  # a host and a port, or a Unix socket's path
_CHUNK_BYTES = 1 << 16


class Socket(Protocol):
    def set_timeout(self, seconds: float | None) -> None:
        """Each wait that is longer raises `TimeoutError`."""

    async def send(self, data: bytes) -> None: ...

    async def receive(self) -> bytes:
        """What has come, which is empty only at the end."""

    def is_quiet(self) -> bool:
        """Whether it can be used here, and nothing has come: not even the end."""

    def close(self) -> None: ...


class _OpenFiles(WeakKeyDictionary[object, int]):
    def after_fork(self) -> None:
        # Not closed: the inherited objects still have the numbers, and will close them in time.
        with open(os.devnull) as nothing:  # noqa: PTH123
            for number in self.values():
                os.dup2(nothing.fileno(), number, inheritable=False)
        self.clear()

    __hash__ = object.__hash__


_open_files = _OpenFiles()
forks.renew_in_child(_open_files)


def _watch(number: int) -> Callable[[], object]:
    """What tells whether a socket is readable. `select` fails on a high number."""
    if not hasattr(select, "poll"):
        return lambda: select.select([number], [], [], 0)[0]
    poll = select.poll()
    poll.register(number, select.POLLIN)
    return lambda: poll.poll(0)


class BlockingSocket:
    def __init__(self, connected: socket.socket) -> None:
        self._socket, self._is_readable = connected, _watch(connected.fileno())
        _open_files[self] = connected.fileno()

    @classmethod
    async def connect(cls, address: Address, timeout: float) -> Self:
        if isinstance(address, tuple):
            connected = socket.create_connection(address, timeout)
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return cls(connected)
        with socket.socket(socket.AF_UNIX) as local:
            local.settimeout(timeout)
            local.connect(address)
            return cls(local.dup())  # with the same time-out

    def set_timeout(self, seconds: float | None) -> None:
        self._socket.settimeout(seconds)

    async def send(self, data: bytes) -> None:
        sent = self._socket.send(data)
        while sent < len(data):  # not sendall, whose time-out is for the whole
            sent += self._socket.send(memoryview(data)[sent:])

    async def receive(self) -> bytes:
        return self._socket.recv(_CHUNK_BYTES)

    def is_quiet(self) -> bool:
        return not self._is_readable()

    def close(self) -> None:
        _open_files.pop(self, None)
        self._socket.close()


class AsyncSocket(asyncio.Protocol):
    def __init__(self, timeout: float | None) -> None:
        self._loop, self._timeout = asyncio.get_running_loop(), timeout
        self._received: deque[bytes] = deque()
        self._has_ended = self._is_full = False
        self._change = self._loop.create_future()

    @classmethod
    async def connect(cls, address: Address, timeout: float) -> Self:
        loop, made = asyncio.get_running_loop(), cls(timeout)
        if isinstance(address, tuple):
            connecting = loop.create_connection(lambda: made, *address)
        else:
            connecting = loop.create_unix_connection(lambda: made, address)
        try:
            await asyncio.wait_for(connecting, timeout)
        except asyncio.TimeoutError:  # which is no OSError before Python 3.11
            raise TimeoutError("timed out") from None
        return made

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.Transport = transport
        _open_files[self] = number = transport.get_extra_info("socket").fileno()
        self._is_readable = _watch(number)

    def data_received(self, data: bytes) -> None:
        self._received.append(data)
        self._wake()

    def pause_writing(self) -> None:
        self._is_full = True

    def resume_writing(self) -> None:
        self._is_full = False
        self._wake()

    def connection_lost(self, _error: Exception | None) -> None:
        _open_files.pop(self, None)
        self._has_ended = True
        self._wake()

    def set_timeout(self, seconds: float | None) -> None:
        self._timeout = seconds

    async def send(self, data: bytes) -> None:
        for start in range(0, len(data), 4 * _CHUNK_BYTES):
            while self._is_full and not self._has_ended:
                await self._wait()
            if self._transport.is_closing():
                raise ConnectionError("the connection was closed")
            self._transport.write(data[start : start + 4 * _CHUNK_BYTES])

    async def receive(self) -> bytes:
        while not self._received and not self._has_ended:
            await self._wait()
        return self._received.popleft() if self._received else b""

    def is_quiet(self) -> bool:
        is_usable = self._loop is asyncio.get_running_loop() and not self._has_ended
        return is_usable and not self._received and not self._is_readable()

    def close(self) -> None:
        with suppress(RuntimeError):  # its loop has closed, and the socket goes with the transport
            self._transport.abort()

    async def _wait(self) -> None:
        self._change = self._loop.create_future()
        timer = self._timeout and self._loop.call_later(self._timeout, self._wake, False)
        try:
            if not await self._change:
                raise TimeoutError("timed out")
        finally:
            if timer:
                timer.cancel()

    def _wake(self, is_in_time: bool = True) -> None:
        if not self._change.done():
            self._change.set_result(is_in_time)


class TlsSocket:
    """Over any other, so also within the TLS to a proxy."""

    def __init__(self, inner: Socket, context: ssl.SSLContext, host: str) -> None:
        self._inner, self._incoming, self._outgoing = inner, ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_hostname=host)
        self.set_timeout, self.close = inner.set_timeout, inner.close

    async def shake_hands(self) -> Self:
        await self._carry_out(self._tls.do_handshake)
        return self

    async def send(self, data: bytes) -> None:
        for start in range(0, len(data), 4 * _CHUNK_BYTES):
            await self._carry_out(self._tls.write, data[start : start + 4 * _CHUNK_BYTES])

    async def receive(self) -> bytes:
        try:
            data: bytes = await self._carry_out(self._tls.read, _CHUNK_BYTES)
        except ssl.SSLEOFError:  # many servers just close. A reply that is cut off does not parse
            return b""
        return data

    def is_quiet(self) -> bool:
        return not self._incoming.pending and not self._tls.pending() and self._inner.is_quiet()

    async def _carry_out(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        while True:
            try:
                result, is_done = operation(*arguments), True
            except ssl.SSLWantReadError:
                is_done = False
            if self._outgoing.pending:
                await self._inner.send(self._outgoing.read())
            if is_done:
                return result
            if data := await self._inner.receive():
                self._incoming.write(data)
            else:
                self._incoming.write_eof()
