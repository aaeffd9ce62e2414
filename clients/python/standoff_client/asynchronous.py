"""The asyncio client."""

from collections.abc import AsyncIterator, Generator
from contextlib import aclosing, asynccontextmanager
from typing import Any

from typing_extensions import Self

from standoff.model.scenes import SceneSpec
from standoff_client.calls import Asynchronous
from standoff_client.scene_calls import SceneCalls, SceneState
from standoff_client.shape_calls import ShapeCalls
from standoff_client.transport.pool import AsyncPool


class AsyncClient(ShapeCalls[AsyncPool], Asynchronous):
    """As `Client`, with each call awaited. Tasks may share it."""

    _new_pool = AsyncPool

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "AsyncRemoteScene":
        """A scene to query as if it were local. It is stored when awaited, or first queried."""
        return AsyncRemoteScene(SceneState(self._session, scene, ttl))

    async def aclose(self) -> None:
        """Close this process's connections."""
        await self._pool.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()


class AsyncRemoteScene(SceneCalls["AsyncRemoteScene"], Asynchronous):
    """A scene on a server, with the methods of `Scene`, each awaited."""

    def __await__(self) -> Generator[Any, None, Self]:
        yield from self._state.ensure_stored().__await__()
        return self

    @asynccontextmanager
    async def stream(self) -> AsyncIterator["AsyncRemoteScene"]:
        """As `RemoteScene.stream`."""
        await self
        async with aclosing(AsyncPool(self._state.session.pool.target)) as stream:
            yield AsyncRemoteScene(self._state, stream)
