"""The blocking client."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from typing_extensions import Self

from standoff.model.scenes import SceneSpec
from standoff_client.calls import Blocking, finish
from standoff_client.scene_calls import SceneCalls, SceneState
from standoff_client.shape_calls import ShapeCalls
from standoff_client.transport.pool import Pool


class Client(ShapeCalls[Pool], Blocking):
    """A connection to a server. Threads may share it, and a forked child connects anew."""

    _new_pool = Pool

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "RemoteScene":
        """Store a scene, for `ttl` seconds or for good, and query it as if it were local."""
        state = SceneState(self._session, scene, ttl)
        finish(state.ensure_stored())
        return RemoteScene(state)

    def close(self) -> None:
        """Close this process's connections."""
        self._pool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class RemoteScene(SceneCalls["RemoteScene"], Blocking):
    """A scene on a server, with the methods of `Scene`."""

    @contextmanager
    def stream(self) -> Iterator["RemoteScene"]:
        """The same scene over a WebSocket, whose round trips are shorter: for control loops."""
        with closing(Pool(self._state.session.pool.target)) as stream:
            yield RemoteScene(self._state, stream)
