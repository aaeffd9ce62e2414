"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterator, Generator
from contextlib import asynccontextmanager
from typing import Any

import httpx
from typing_extensions import Self
from websockets.asyncio.client import ClientConnection, connect

from standoff.model.scenes import SceneSpec
from standoff_client.calls import Asynchronous
from standoff_client.connection import PerProcess
from standoff_client.scene_calls import SceneCalls, SceneState
from standoff_client.session import Outcome, Request, read_message
from standoff_client.shape_calls import ShapeCalls
from standoff_client.target import Target, read_response


class AsyncClient(ShapeCalls[httpx.AsyncClient], Asynchronous):
    """As `Client`, with each call awaited. Tasks may share it."""

    _http_client = httpx.AsyncClient

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "AsyncRemoteScene":
        """A scene to query as if it were local. It is stored when awaited, or first queried."""
        return AsyncRemoteScene(self, SceneState(self._session, scene, ttl))

    async def aclose(self) -> None:
        """Close this process's connections."""
        await self._http.get().aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _send(self, request: Request) -> Outcome:
        arguments = self._target.http_arguments(request, self._trace)
        try:
            return read_response(await self._http.get().request(**arguments))
        except httpx.RequestError as error:
            return self._target.failed(error)

    async def _trace(self, event: str, facts: dict[str, Any]) -> None:
        self._http.trace(event, facts)


class AsyncRemoteScene(
    SceneCalls[AsyncClient, "_AsyncWebSocket", "AsyncRemoteScene"], Asynchronous
):
    """A scene on a server, with the methods of `Scene`, each awaited."""

    def __await__(self) -> Generator[Any, None, Self]:
        yield from self._run(self._state.ensure_stored()).__await__()
        return self

    @asynccontextmanager
    async def stream(self) -> AsyncIterator["AsyncRemoteScene"]:
        """As `RemoteScene.stream`."""
        await self
        socket = _AsyncWebSocket(self._client._target)
        try:
            yield AsyncRemoteScene(self._client, self._state, socket)
        finally:
            await socket.close()


class _AsyncLine:
    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self.connection: ClientConnection | None = None


class _AsyncWebSocket:
    """Connects when first used, and again after any fault."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._line = PerProcess(_AsyncLine)

    async def send(self, request: Request) -> Outcome:
        async with (line := self._line.get()).turn:
            try:
                return read_message(await self._exchange(line, request))
            except BaseException as error:
                await self.close()  # or the answer on its way would be taken for the next query's
                return self._target.failed(error)

    async def _exchange(self, line: _AsyncLine, request: Request) -> bytes | str:
        if line.connection is None:
            line.connection = await connect(**self._target.socket_options(request.path))
            self._line.opened(line.connection.transport.get_extra_info("socket"))

        async def ask(connection: ClientConnection) -> bytes | str:
            await connection.send(request.body)
            return await connection.recv()

        with self._target.awaiting_answer():
            return await asyncio.wait_for(ask(line.connection), self._target.timeout)

    async def close(self) -> None:
        line = self._line.get()
        connection, line.connection = line.connection, None
        if connection is not None:
            await connection.close()
