"""The calls about a scene, each written once for both clients and for the WebSocket."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.frozen import memo
from standoff.model.scene_results import Clearance, ClearanceBatch, Motion
from standoff.model.scenes import SceneSpec
from standoff_client import batches
from standoff_client.calls import call
from standoff_client.session import Plan, Session

Client = TypeVar("Client")
Socket = TypeVar("Socket")


@dataclass
class SceneState:
    session: Session
    spec: SceneSpec
    ttl: float | None
    id: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.spec, SceneSpec):
            raise InvalidInput(f"must be a Scene, not a {type(self.spec).__name__}", ["scene"])

    def ensure_stored(self) -> Plan[str]:
        if self.id is None:
            # So that `client.scene(scene).clearance(q)` in a loop sends the scene only once.
            key, known = ("stored", id(self.session), self.ttl), memo(self.spec)
            if key not in known or not self.session.remembers(known[key]):
                known[key] = yield from self.session.store("/scenes", self.spec, self.ttl)
            self.id = known[key]
        return self.id


class SceneCalls(Generic[Client, Socket]):
    def __init__(self, client: Client, state: SceneState, socket: Socket | None = None) -> None:
        self._client, self._state, self._socket = client, state, socket

    @property
    def id(self) -> str | None:
        """The server's id, once the scene is stored."""
        return self._state.id

    @property
    def joint_names(self) -> list[str]:
        return self._state.spec.joint_names

    @property
    def lower(self) -> Array:
        return self._state.spec.lower

    @property
    def upper(self) -> Array:
        return self._state.spec.upper

    @call
    def clearance(self, /, q: Any = None, **keywords: Any) -> Plan[Clearance]:
        """As `Scene.clearance`."""
        return Clearance._from_dict((yield from self._ask("clearance", {"q": q, **keywords})))

    @call
    def clearance_batch(self, /, qs: Any = None, **keywords: Any) -> Plan[ClearanceBatch]:
        """As `Scene.clearance_batch`."""
        request = {"q": batches.configurations(qs, "q"), **keywords}
        return ClearanceBatch._from_columns(
            (yield from self._ask_in_chunks("clearance/batch", request))
        )

    @call
    def collides(
        self, /, q: Any = None, margin: float = 0.0, **keywords: Any
    ) -> Plan[bool | NDArray[np.bool_]]:
        """As `Scene.collides`."""
        request = {"q": batches.configurations(q, "q"), "margin": margin, **keywords}
        chunks = [
            reply["collides"] for reply in (yield from self._ask_in_chunks("collides", request))
        ]
        return chunks[0] if isinstance(chunks[0], bool) else np.concatenate(chunks)

    @call
    def near_pairs(
        self, /, q: Any = None, within: float | None = None, **keywords: Any
    ) -> Plan[list[Clearance]]:
        """As `Scene.near_pairs`."""
        reply = yield from self._ask("near-pairs", {"q": q, "within": within, **keywords})
        return [Clearance._from_dict(each) for each in reply["near_pairs"]]

    @call
    def check_motion(self, /, waypoints: Any, margin: float = 0.0, **keywords: Any) -> Plan[Motion]:
        """As `Scene.check_motion`."""
        request = {"waypoints": waypoints, "margin": margin, **keywords}
        return Motion._from_dict((yield from self._ask("motion", request)))

    @call
    def check_motions(
        self, /, paths: Any, margin: float = 0.0, **keywords: Any
    ) -> Plan[list[Motion]]:
        """As `Scene.check_motions`."""
        paths = list(paths) if isinstance(paths, Iterator) else paths
        is_rows = isinstance(paths, list | tuple) or (isinstance(paths, np.ndarray) and paths.ndim)
        request = {"paths": batches.Rows(paths) if is_rows else paths, "margin": margin, **keywords}
        replies = yield from self._ask_in_chunks("motion/batch", request)
        return [Motion._from_dict(each) for reply in replies for each in reply["motions"]]

    @call
    def pairs(self, /, **extras: Any) -> Plan[list[tuple[str, str]]]:
        """As `Scene.pairs`."""
        return [(a, b) for a, b in (yield from self._ask("pairs", extras))["pairs"]]

    @call
    def delete(self) -> Plan[None]:
        """Delete the stored scene, for every client."""
        if self.id is not None:
            yield from self._state.session.delete("/scenes", self.id)

    def _ask(self, query: str, data: dict[str, Any]) -> Plan[Any]:
        session = self._state.session
        path = f"/scenes/{(yield from self._state.ensure_stored())}"
        data = {key: value for key, value in data.items() if value is not None}
        if self._socket:
            return (yield from session.post(f"{path}/stream", data | {"query": query}, True))
        return (yield from session.post(f"{path}/{query}", data))

    def _ask_in_chunks(self, query: str, data: dict[str, Any]) -> Plan[list[Any]]:
        if isinstance(poses := data.get("poses"), Mapping):
            data["poses"] = {name: batches.poses(p, "poses", name) for name, p in poses.items()}
        return batches.in_chunks(self._state.session, partial(self._ask, query), data)
