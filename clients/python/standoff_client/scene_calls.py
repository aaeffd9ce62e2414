"""The calls about a scene, each written once for both clients and for the WebSocket."""

from __future__ import annotations

from collections.abc import Iterator, KeysView, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from standoff.arrays import Array
from standoff.errors import InvalidInput, located
from standoff.model.frozen import memoized
from standoff.model.options import PATH_TOLERANCE
from standoff.model.paths import are_paths
from standoff.model.scans import as_scan
from standoff.model.scene_results import (
    Clearance,
    ClearanceBatch,
    Motion,
    NearPairsBatch,
    PathClearance,
)
from standoff.model.scenes import SceneSpec
from standoff_client import batches
from standoff_client.calls import call
from standoff_client.session import Plan, Session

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


class SceneCalls(Generic[Client, Socket, Remote]):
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
    def collides(self, /, q: Any = None, margin: float = 0.0, **keywords: Any) -> Plan[Any]:
        """As `Scene.collides`."""
        request = {"q": batches.configurations(q, "q"), "margin": margin, **keywords}
        return _verdicts((yield from self._ask_in_chunks("collides", request)), "collides")

    @call
    def near_pairs(
        self, /, q: Any = None, within: float | None = None, parts: bool = False, **keywords: Any
    ) -> Plan[list[Clearance]]:
        """As `Scene.near_pairs`."""
        request = {"q": q, "within": within, "parts": parts or None, **keywords}
        reply = yield from self._ask("near-pairs", request)
        return [Clearance._from_dict(each) for each in reply["near_pairs"]]

    @call
    def near_pairs_batch(
        self, /, qs: Any = None, within: float | None = None, parts: bool = False, **keywords: Any
    ) -> Plan[NearPairsBatch]:
        """As `Scene.near_pairs_batch`."""
        request = {"q": batches.configurations(qs, "q"), "within": within, "parts": parts}
        chunks = yield from self._ask_in_chunks("near-pairs/batch", request | keywords)
        return NearPairsBatch._from_columns(chunks)

    @call
    def motion_free(self, /, waypoints: Any, margin: float = 0.0, **keywords: Any) -> Plan[Any]:
        """As `Scene.motion_free`."""
        request = {"waypoints": waypoints, "margin": margin, **keywords}
        if not are_paths(waypoints):
            return _verdicts([(yield from self._ask("motion-free", request))], "free")
        request["waypoints"] = batches.paths(waypoints)
        return _verdicts((yield from self._ask_in_chunks("motion-free", request)), "free")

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
        request = {"paths": batches.paths(paths), "margin": margin, **keywords}
        replies = yield from self._ask_in_chunks("motion/batch", request)
        return [Motion._from_dict(each) for reply in replies for each in reply["motions"]]

    @call
    def path_clearance(
        self, /, waypoints: Any, tolerance: float = PATH_TOLERANCE, **keywords: Any
    ) -> Plan[PathClearance]:
        """As `Scene.path_clearance`."""
        request = {"waypoints": waypoints, "tolerance": tolerance, **keywords}
        return PathClearance._from_dict((yield from self._ask("path-clearance", request)))

    @call
    def on_robot(
        self, /, q: Any, points: ArrayLike, padding: float = 0.0, **keywords: Any
    ) -> Plan[NDArray[np.bool_]]:
        """As `Scene.on_robot`."""
        with located("points"):
            request = {"q": q, "points": as_scan(points), "padding": padding, **keywords}
        return np.asarray((yield from self._ask("on-robot", request))["on_robot"])

    @call
    def pairs(self, /, **changes: Any) -> Plan[list[tuple[str, str]]]:
        """As `Scene.pairs`."""
        return [(a, b) for a, b in (yield from self._ask("pairs", changes))["pairs"]]

    @call
    def edit(self, /, **changes: Any) -> Plan[Remote]:
        """As `Scene.edit`. The server stores the new scene, with this one's `ttl`."""
        return self._changed("edit", changes)

    @call
    def grasp(self, /, body: str, link: str, q: Any = None, **keywords: Any) -> Plan[Remote]:
        """As `Scene.grasp`. The server stores the new scene, with this one's `ttl`."""
        return self._changed("grasp", {"body": body, "link": link, "q": q, **keywords})

    @call
    def release(self, /, name: str, q: Any = None) -> Plan[Remote]:
        """As `Scene.release`. The server stores the new scene, with this one's `ttl`."""
        return self._changed("release", {"name": name, "q": q})

    @call
    def delete(self) -> Plan[None]:
        """Delete the stored scene, for every client."""
        if self.id is not None:
            yield from self._state.session.delete("/scenes", self.id)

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

    def _ask_in_chunks(self, query: str, data: dict[str, Any]) -> Plan[list[Any]]:
        if isinstance(poses := data.get("poses"), Mapping):
            data["poses"] = {name: batches.poses(p, "poses", name) for name, p in poses.items()}
        return batches.in_chunks(self._state.session, partial(self._ask, query), data)


def _given(data: dict[str, Any]) -> dict[str, Any]:
    """Pairs and names may come from any iterable, as in-process."""
    given = {key: value for key, value in data.items() if value is not None}
    return {k: list(v) if isinstance(v, Iterator | KeysView) else v for k, v in given.items()}


def _verdicts(replies: list[Any], key: str) -> bool | NDArray[np.bool_]:
    first = replies[0][key]
    return first if isinstance(first, bool) else np.concatenate([reply[key] for reply in replies])
