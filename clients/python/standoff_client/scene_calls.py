"""The calls about a scene, each written once for both clients and for the WebSocket."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, KeysView
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

from typing_extensions import Unpack

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.frozen import memoized
from standoff.model.queries import SceneQueries
from standoff.model.queries.arguments import BodyPoses, EditChanges, Q
from standoff.model.scenes import SceneSpec
from standoff_client.calls import call
from standoff_client.session import Plan, Request, Session

Client = TypeVar("Client")
Socket = TypeVar("Socket")
Remote = TypeVar("Remote")  # the class of the scene itself


@memoized
def _stored_ids(scene: SceneSpec) -> dict[tuple[int, float | None], str]:
    return {}


@dataclass
class SceneState:
    session: Session
    spec: SceneSpec  # or the one that it was made from, which has the same joints
    ttl: float | None
    id: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.spec, SceneSpec):
            raise InvalidInput(f"must be a Scene, not a {type(self.spec).__name__}", ["scene"])

    def ensure_stored(self) -> Plan[str]:
        if self.id is None:
            # So that `client.scene(scene).clearance(q)` in a loop sends the scene only once.
            key, known = (id(self.session), self.ttl), _stored_ids(self.spec)
            if key not in known or not self.session.remembers(known[key]):
                known[key] = yield from self.session.store("/scenes", self.spec, self.ttl)
            self.id = known[key]
        return self.id


class SceneCalls(SceneQueries, Generic[Client, Socket, Remote]):
    def __init__(self, client: Client, state: SceneState, socket: Socket | None = None) -> None:
        self._client, self._state, self._socket = client, state, socket

    @property
    def id(self) -> str | None:
        """The server's id, once the scene is stored."""
        return self._state.id

    @property
    def joint_names(self) -> list[str]:
        """As `Scene.joint_names`."""
        return self._state.spec.joint_names

    @property
    def lower(self) -> Array:
        """As `Scene.lower`."""
        return self._state.spec.lower

    @property
    def upper(self) -> Array:
        """As `Scene.upper`."""
        return self._state.spec.upper

    @call
    def edit(self, /, **changes: Unpack[EditChanges]) -> Plan[Remote]:
        """As `Scene.edit`. The server stores the new scene, with this one's `ttl`."""
        return self._changed("edit", dict(changes))

    @call
    def grasp(
        self,
        /,
        body: str,
        link: str,
        q: Q = None,
        *,
        touches: Iterable[str] = (),
        poses: BodyPoses = None,
    ) -> Plan[Remote]:
        """As `Scene.grasp`. The server stores the new scene, with this one's `ttl`."""
        data = {"body": body, "link": link, "q": q, "touches": touches, "poses": poses}
        return self._changed("grasp", data)

    @call
    def release(self, /, name: str, q: Q = None) -> Plan[Remote]:
        """As `Scene.release`. The server stores the new scene, with this one's `ttl`."""
        return self._changed("release", {"name": name, "q": q})

    @call
    def delete(self) -> Plan[None]:
        """Delete the stored scene, for every client."""
        if self.id is not None:
            yield from self._state.session.delete("/scenes", self.id)

    def _send(self: Any, request: Request) -> Any:
        return self._socket.send(request) if request.streamed else self._client._send(request)

    def _changed(self, change: str, data: dict[str, Any]) -> Plan[Remote]:
        """It has no socket: a stream belongs to the scene that it was opened on."""
        state = self._state
        path = f"/scenes/{(yield from state.ensure_stored())}/{change}"
        id = yield from state.session.store(path, _given(data), state.ttl)
        return cast(Remote, type(self)(self._client, replace(state, id=id)))

    def _ask(self, query: str, data: dict[str, Any]) -> Plan[Any]:
        session = self._state.session
        path = f"/scenes/{(yield from self._state.ensure_stored())}"
        data = _given(data)
        if self._socket:
            return (yield from session.post(f"{path}/stream", data | {"query": query}, True))
        return (yield from session.post(f"{path}/{query}", data))


def _given(data: dict[str, Any]) -> dict[str, Any]:
    """Pairs and names may come from any iterable, as in-process."""
    given = {key: value for key, value in data.items() if value is not None}
    return {k: list(v) if isinstance(v, Iterator | KeysView) else v for k, v in given.items()}
