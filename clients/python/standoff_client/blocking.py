"""The blocking client."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
from typing_extensions import Self
from websockets.sync.client import connect
from websockets.sync.connection import Connection

from standoff.model.scenes import SceneSpec
from standoff_client.calls import Blocking
from standoff_client.connection import PerProcess
from standoff_client.scene_calls import SceneCalls, SceneState
from standoff_client.session import Outcome, Request, read_message
from standoff_client.shape_calls import ShapeCalls
from standoff_client.target import Target, read_response


class Client(ShapeCalls[httpx.Client], Blocking):
    """A connection to a server. Threads may share it, and a forked child connects anew."""

    _http_client = httpx.Client

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "RemoteScene":
        """Store a scene, for `ttl` seconds or for good, and query it as if it were local."""
        state = SceneState(self._session, scene, ttl)
        self._run(state.ensure_stored())
        return RemoteScene(self, state)

    def close(self) -> None:
        """Close this process's connections."""
        self._http.get().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, request: Request) -> Outcome:
        arguments = self._target.http_arguments(request, self._http.trace)
        try:
            return read_response(self._http.get().request(**arguments))
        except httpx.RequestError as error:
            return self._target.failed(error)


class RemoteScene(SceneCalls[Client, "_WebSocket", "RemoteScene"], Blocking):
    """A scene on a server, with the methods of `Scene`."""

    @contextmanager
    def stream(self) -> Iterator["RemoteScene"]:
        """The same scene over a WebSocket, whose round trips are shorter: for control loops."""
        socket = _WebSocket(self._client._target)
        try:
            yield RemoteScene(self._client, self._state, socket)
        finally:
            socket.close()


class _Line:
    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.connection: Connection | None = None
        self.closing = ExitStack()


class _WebSocket:
    """Connects when first used, and again after any fault."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._line = PerProcess(_Line)

    def send(self, request: Request) -> Outcome:
        with (line := self._line.get()).turn:
            try:
                return read_message(self._exchange(line, request))
            except BaseException as error:
                self.close()  # or the answer on its way would be taken for the next query's
                return self._target.failed(error)

    def _exchange(self, line: _Line, request: Request) -> bytes | str:
        if line.connection is None:
            options = self._target.socket_options(request.path)
            line.connection = line.closing.enter_context(connect(**options))
            self._line.opened(line.connection.socket)
        line.connection.send(request.body)
        with self._target.awaiting_answer():
            return line.connection.recv(self._target.timeout)

    def close(self) -> None:
        line = self._line.get()
        line.connection = None
        line.closing.close()
