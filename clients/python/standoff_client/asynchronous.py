"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Generator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

from standoff.model.scenes import SceneSpec
from standoff_client import scene_plans, shape_plans, target
from standoff_client.errors import Unavailable
from standoff_client.scene_plans import SceneHandle, SceneState
from standoff_client.session import Plan, Reply, Request, Session, read_http, read_message

P = ParamSpec("P")
T = TypeVar("T")
Send = Callable[[Request], Awaitable[Reply | Unavailable]]


async def _run(plan: Plan[T], send: Send) -> T:
    reply: Reply | Unavailable | None = None
    while True:
        try:
            step = plan.send(reply)
        except StopIteration as done:
            result: T = done.value
            return result
        if isinstance(step, Request):
            reply = await send(step)
        else:
            await asyncio.sleep(step)


def _method(
    plan: Callable[Concatenate[Any, P], Plan[T]],
) -> Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]:
    @wraps(plan)
    async def method(self: Any, /, *args: P.args, **keywords: P.kwargs) -> T:
        return await _run(plan(self._state, *args, **keywords), self._send)

    return method


class AsyncClient:
    """As `Client`, with each call awaited. Tasks may share it."""

    def __init__(
        self,
        url: str = target.DEFAULT_URL,
        api_key: str | None = None,
        *,
        timeout: float | None = target.DEFAULT_TIMEOUT,
        retries: int = target.DEFAULT_RETRIES,
    ) -> None:
        self._target = target.Target(url, api_key, timeout)
        self._state = Session(retries, timeout)
        self._http = httpx.AsyncClient(**self._target.http_options())

    store = _method(shape_plans.store)
    delete = _method(shape_plans.delete)
    distance = _method(shape_plans.distance)
    project = _method(shape_plans.project)
    distance_batch = _method(shape_plans.distance_batch)

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "AsyncRemoteScene":
        """A scene to query as if it were local. It is stored when awaited, or first queried."""
        return AsyncRemoteScene(self, SceneState(self._state, scene, ttl), self._send)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _send(self, request: Request) -> Reply | Unavailable:
        url = self._target.url + request.path
        try:
            response = await self._http.request(request.method, url, content=request.body)
        except target.HTTP_TIMEOUTS:
            raise self._target.timed_out() from None
        except httpx.RequestError as error:
            return self._target.failed(error)
        return read_http(response.status_code, response.headers, response.content)


class AsyncRemoteScene(SceneHandle):
    """A scene on a server, with the methods of `Scene`, each awaited."""

    def __init__(self, client: AsyncClient, state: SceneState, send: Send) -> None:
        self._client, self._state, self._send = client, state, send

    clearance = _method(scene_plans.clearance)
    clearance_batch = _method(scene_plans.clearance_batch)
    collides = _method(scene_plans.collides)
    near_pairs = _method(scene_plans.near_pairs)
    check_motion = _method(scene_plans.check_motion)
    check_motions = _method(scene_plans.check_motions)
    pairs = _method(scene_plans.pairs)
    delete = _method(scene_plans.delete)

    def __await__(self) -> Generator[Any, None, Self]:
        yield from _run(self._state.ensure_stored(), self._send).__await__()
        return self

    @asynccontextmanager
    async def stream(self) -> AsyncIterator["AsyncRemoteScene"]:
        """The same scene over a WebSocket, whose round trips are shorter: for control loops."""
        await self
        socket = _Socket(self._client)
        try:
            yield AsyncRemoteScene(self._client, replace(self._state, streamed=True), socket.send)
        finally:
            await socket.close()


class _Socket:
    """Connects when first used, and again after any fault."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client
        self._target = client._target
        self._connection: ClientConnection | None = None
        self._turn = asyncio.Lock()

    async def send(self, request: Request) -> Reply | Unavailable:
        if not request.streamed:
            return await self._client._send(request)
        async with self._turn:
            try:
                return read_message(await self._exchange(request))
            except BaseException as error:
                await self.close()  # or the answer on its way would be taken for the next query's
                if isinstance(error, Unavailable):
                    raise
                if isinstance(error, OSError | WebSocketException):
                    return self._target.failed(error)
                raise

    async def _exchange(self, request: Request) -> bytes | str:
        if self._connection is None:
            self._connection = await connect(**self._target.socket_options(request.path))
        try:
            async with asyncio.timeout(self._target.timeout):
                await self._connection.send(request.body)
                return await self._connection.recv()
        except TimeoutError:
            raise self._target.timed_out() from None

    async def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            await connection.close()
