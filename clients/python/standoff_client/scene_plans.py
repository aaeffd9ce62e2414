"""The calls about a scene, each written once for both clients and for the WebSocket."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.frozen import memo
from standoff.model.scene_results import Clearance, ClearanceBatch, Motion
from standoff.model.scenes import SceneSpec
from standoff_client import batches
from standoff_client.session import Plan, Session
from standoff_client.shape_plans import delete_id


@dataclass
class SceneState:
    session: Session
    spec: SceneSpec
    ttl: float | None
    id: str | None = None
    streamed: bool = False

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

    def ask(self, query: str, data: dict[str, Any]) -> Plan[Any]:
        path = f"/scenes/{(yield from self.ensure_stored())}"
        data = {key: value for key, value in data.items() if value is not None}
        if self.streamed:
            return (yield from self.session.post(f"{path}/stream", data | {"query": query}, True))
        return (yield from self.session.post(f"{path}/{query}", data))

    def ask_in_chunks(self, query: str, data: dict[str, Any]) -> Plan[list[Any]]:
        if isinstance(poses := data.get("poses"), Mapping):
            data["poses"] = {name: batches.poses(p, "poses", name) for name, p in poses.items()}
        return batches.in_chunks(self.session, partial(self.ask, query), data)


class SceneHandle:
    """What a remote scene knows without asking."""

    _state: SceneState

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


def clearance(scene: SceneState, /, q: Any = None, **keywords: Any) -> Plan[Clearance]:
    """As `Scene.clearance`."""
    return Clearance._from_dict((yield from scene.ask("clearance", {"q": q, **keywords})))


def clearance_batch(scene: SceneState, /, qs: Any = None, **keywords: Any) -> Plan[ClearanceBatch]:
    """As `Scene.clearance_batch`."""
    request = {"q": batches.configurations(qs, "q"), **keywords}
    return ClearanceBatch._from_columns(
        (yield from scene.ask_in_chunks("clearance/batch", request))
    )


def collides(
    scene: SceneState, /, q: Any = None, margin: float = 0.0, **keywords: Any
) -> Plan[bool | NDArray[np.bool_]]:
    """As `Scene.collides`."""
    request = {"q": batches.configurations(q, "q"), "margin": margin, **keywords}
    chunks = [reply["collides"] for reply in (yield from scene.ask_in_chunks("collides", request))]
    return chunks[0] if isinstance(chunks[0], bool) else np.concatenate(chunks)


def near_pairs(
    scene: SceneState, /, q: Any = None, within: float | None = None, **keywords: Any
) -> Plan[list[Clearance]]:
    """As `Scene.near_pairs`."""
    reply = yield from scene.ask("near-pairs", {"q": q, "within": within, **keywords})
    return [Clearance._from_dict(each) for each in reply["near_pairs"]]


def check_motion(
    scene: SceneState, /, waypoints: Any, margin: float = 0.0, **keywords: Any
) -> Plan[Motion]:
    """As `Scene.check_motion`."""
    request = {"waypoints": waypoints, "margin": margin, **keywords}
    return Motion._from_dict((yield from scene.ask("motion", request)))


def check_motions(
    scene: SceneState, /, paths: Any, margin: float = 0.0, **keywords: Any
) -> Plan[list[Motion]]:
    """As `Scene.check_motions`."""
    paths = list(paths) if isinstance(paths, Iterator) else paths
    is_rows = isinstance(paths, list | tuple) or (isinstance(paths, np.ndarray) and paths.ndim)
    request = {"paths": batches.Rows(paths) if is_rows else paths, "margin": margin, **keywords}
    replies = yield from scene.ask_in_chunks("motion/batch", request)
    return [Motion._from_dict(each) for reply in replies for each in reply["motions"]]


def pairs(scene: SceneState, /, **extras: Any) -> Plan[list[tuple[str, str]]]:
    """As `Scene.pairs`."""
    return [(a, b) for a, b in (yield from scene.ask("pairs", extras))["pairs"]]


def delete(scene: SceneState) -> Plan[None]:
    """Delete the stored scene, for every client."""
    if scene.id is not None:
        yield from delete_id(scene.session, "/scenes", scene.id)
