"""The calls about a scene, each written once for both clients and for the WebSocket."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

from typing_extensions import Unpack

from standoff.errors import require_kind
from standoff.model.frozen import memoized
from standoff.model.queries import SceneQueries
from standoff.model.queries.arguments import BodyPoses, EditChanges, Q
from standoff.model.robots import Articulated, Variable
from standoff.model.scenes import SceneSpec
from standoff.model.wire import encode_request
from standoff_client.calls import call
from standoff_client.errors import NotFound, context
from standoff_client.queries import given
from standoff_client.session import SceneClaim, Session, expiring
from standoff_client.transport.connections import Request
from standoff_client.transport.pool import Pool

Remote = TypeVar("Remote")  # the class of the scene itself


@memoized
def _claims(scene: SceneSpec) -> dict[tuple[object, float | None], SceneClaim]:
    """So that `client.scene(scene).clearance(q)` in a loop sends the scene only once."""
    return {}


@dataclass
class SceneState:
    """It has the whole scene, and so can store it again in one request, whatever it came from."""

    session: Session
    spec: SceneSpec
    ttl: float | None
    claim: SceneClaim | None = None

    def __post_init__(self) -> None:
        require_kind(self.spec, SceneSpec, "a Scene", "scene")

    async def ensure_stored(self) -> SceneClaim:
        if self.claim is None:
            key, known = (self.session.token, self.ttl), _claims(self.spec)
            if key not in known or known[key].is_deleted:
                known[key] = await self.session.store_scene(self.spec, self.ttl)
            self.claim = known[key]
        return self.claim

    async def ask(self, route: str, data: Any, stream: Pool | None = None) -> Any:
        """A scene that the server has lost is stored again."""
        if stream:
            route, data["query"] = "stream", route
        claim = self.claim or await self.ensure_stored()
        request = Request("POST", f"/scenes/{claim.id}/{route}", encode_request(data), bool(stream))
        try:
            return await self.session.call(request, stream)
        except NotFound as error:
            if context(error, "id") != claim.id or claim.is_deleted:
                raise
        # The id may be new: a grasp here and one on the server can differ in the last bit.
        self.claim = await self.session.store_scene(self.spec, self.ttl)
        request.path = f"/scenes/{self.claim.id}/{route}"
        return await self.session.call(request, stream)


class SceneCalls(SceneQueries, Articulated, Generic[Remote]):
    def __init__(self, state: SceneState, stream: Pool | None = None) -> None:
        self._state, self._stream = state, stream

    @property
    def id(self) -> str | None:
        """The server's id, once the scene is stored."""
        return self._state.claim.id if self._state.claim else None

    @call
    async def edit(self, /, **changes: Unpack[EditChanges]) -> Remote:
        """As `Scene.edit`. The server stores the new scene, with this one's `ttl`."""
        return await self._changed("edit", dict(changes))

    @call
    async def grasp(
        self,
        /,
        body: str,
        link: str,
        q: Q = None,
        *,
        touches: Iterable[str] = (),
        poses: BodyPoses = None,
    ) -> Remote:
        """As `Scene.grasp`. The server stores the new scene, with this one's `ttl`."""
        data = {"body": body, "link": link, "q": q, "touches": touches, "poses": poses}
        return await self._changed("grasp", data)

    @call
    async def release(self, /, name: str, q: Q = None) -> Remote:
        """As `Scene.release`. The server stores the new scene, with this one's `ttl`."""
        return await self._changed("release", {"name": name, "q": q})

    @call
    async def delete(self) -> None:
        """Delete the stored scene, for every client."""
        if self.id is not None:
            await self._state.session.delete("/scenes", self.id)

    def _variables(self) -> list[Variable]:
        return self._state.spec._variables()

    async def _changed(self, change: str, data: dict[str, Any]) -> Remote:
        """It has no stream, since that belongs to the scene that it was opened on."""
        state, data = self._state, given(data)
        spec = getattr(state.spec, change)(**data)
        stored = await state.ask(expiring(change, state.ttl), data)
        state = replace(state, spec=spec, claim=state.session.claim(stored["id"], spec))
        return cast(Remote, type(self)(state))
