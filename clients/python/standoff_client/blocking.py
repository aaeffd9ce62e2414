"""The blocking client."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect
from websockets.sync.connection import Connection

from standoff.model.scenes import SceneSpec
from standoff_client import scene_plans, shape_plans, target
from standoff_client.errors import Unavailable
from standoff_client.scene_plans import SceneHandle, SceneState
from standoff_client.session import Plan, Reply, Request, Session, read_http, read_message

P = ParamSpec("P")
T = TypeVar("T")
Send = Callable[[Request], Reply | Unavailable]


def _run(plan: Plan[T], send: Send) -> T:
    reply: Reply | Unavailable | None = None
    while True:
        try:
            step = plan.send(reply)
        except StopIteration as done:
            result: T = done.value
            return result
        if isinstance(step, Request):
            reply = send(step)
        else:
            time.sleep(step)


def _method(plan: Callable[Concatenate[Any, P], Plan[T]]) -> Callable[Concatenate[Any, P], T]:
    @wraps(plan)
    def method(self: Any, /, *args: P.args, **keywords: P.kwargs) -> T:
        return _run(plan(self._state, *args, **keywords), self._send)

    return method


class Client:
    """A connection to a server. Threads may share it."""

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
        self._http = httpx.Client(**self._target.http_options())

    store = _method(shape_plans.store)
    delete = _method(shape_plans.delete)
    distance = _method(shape_plans.distance)
    project = _method(shape_plans.project)
    distance_batch = _method(shape_plans.distance_batch)

    def scene(self, scene: SceneSpec, *, ttl: float | None = None) -> "RemoteScene":
        """Store a scene, for `ttl` seconds or for good, and query it as if it were local."""
        state = SceneState(self._state, scene, ttl)
        _run(state.ensure_stored(), self._send)
        return RemoteScene(self, state, self._send)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, request: Request) -> Reply | Unavailable:
        url = self._target.url + request.path
        try:
            response = self._http.request(request.method, url, content=request.body)
        except target.HTTP_TIMEOUTS:
            raise self._target.timed_out() from None
        except httpx.RequestError as error:
            return self._target.failed(error)
        return read_http(response.status_code, response.headers, response.content)


class RemoteScene(SceneHandle):
    """A scene on a server, with the methods of `Scene`."""

    def __init__(self, client: Client, state: SceneState, send: Send) -> None:
        self._client, self._state, self._send = client, state, send

    clearance = _method(scene_plans.clearance)
    clearance_batch = _method(scene_plans.clearance_batch)
    collides = _method(scene_plans.collides)
    near_pairs = _method(scene_plans.near_pairs)
    check_motion = _method(scene_plans.check_motion)
    check_motions = _method(scene_plans.check_motions)
    pairs = _method(scene_plans.pairs)
    delete = _method(scene_plans.delete)

    @contextmanager
    def stream(self) -> Iterator["RemoteScene"]:
        """The same scene over a WebSocket, whose round trips are shorter: for control loops."""
        socket = _Socket(self._client)
        try:
            yield RemoteScene(self._client, replace(self._state, streamed=True), socket.send)
        finally:
            socket.close()


class _Socket:
    """Connects when first used, and again after any fault."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._target = client._target
        self._connection: Connection | None = None
        self._closing = ExitStack()
        self._turn = threading.Lock()

    def send(self, request: Request) -> Reply | Unavailable:
        if not request.streamed:
            return self._client._send(request)
        with self._turn:
            try:
                return read_message(self._exchange(request))
            except BaseException as error:
                self.close()  # or the answer on its way would be taken for the next query's
                if isinstance(error, Unavailable):
                    raise
                if isinstance(error, OSError | WebSocketException):
                    return self._target.failed(error)
                raise

    def _exchange(self, request: Request) -> bytes | str:
        if self._connection is None:
            options = self._target.socket_options(request.path)
            self._connection = self._closing.enter_context(connect(**options))
        self._connection.send(request.body)
        try:
            return self._connection.recv(self._target.timeout)
        except TimeoutError:
            raise self._target.timed_out() from None

    def close(self) -> None:
        self._connection = None
        self._closing.close()
