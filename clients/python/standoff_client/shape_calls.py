"""What both clients are made with, and their calls about shapes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

from standoff.errors import InvalidInput, located, require_kind
from standoff.model.frozen import memoized
from standoff.model.options import Method, NamedNorm
from standoff.model.pose import Pose, PoseLike, as_pose, compose
from standoff.model.results import BatchResult, Result
from standoff.model.shape import Shape, require_shape
from standoff.model.shapes import Point, Ref
from standoff_client import batches
from standoff_client.calls import call
from standoff_client.session import Session
from standoff_client.transport.connections import Request
from standoff_client.transport.pool import Pool
from standoff_client.transport.target import DEFAULT_URL, Target

PoolKind = TypeVar("PoolKind", bound=Pool)
_FEW_NUMBERS = 16  # which are quicker to send as a list than as an array


class _SolverKeywords(TypedDict, total=False):
    method: Method
    fallback: bool
    tolerance: float
    max_iterations: int | None
    signed: bool
    cutoff: float | None
    norm: NamedNorm | Shape


class _ProjectKeywords(_SolverKeywords, total=False):
    pose_a: PoseLike | None
    pose_b: PoseLike | None


class _BatchKeywords(_SolverKeywords, total=False):
    threads: int | None
    warm_start: bool
    components: bool


@dataclass(frozen=True)
class Stored:
    """A shape or scene on a server: its size in bytes, and the Unix time at which it expires."""

    id: str
    size: int
    expires: float | None


class ShapeCalls(Generic[PoolKind]):
    _new_pool: Callable[[Target], PoolKind]

    def __init__(
        self,
        url: str = DEFAULT_URL,
        api_key: str | None = None,
        *,
        timeout: float | None = 120.0,
        retries: int = 4,
    ) -> None:
        """Nothing is sent until the first call.

        Args:
            url: the server's address, or `unix://PATH` for its Unix socket.
            api_key: the server's key, if it has one.
            timeout: in seconds, for each wait on the network. None waits for good.
            retries: how often a request is sent again to a server that is busy or out of reach.
        """
        self._pool = self._new_pool(Target(url, api_key, timeout))
        self._session = Session(self._pool, retries)

    @call
    async def store(self, shape: Shape, *, ttl: float | None = None) -> Ref:
        """Send a shape once, to keep for `ttl` seconds or for good. The ref serves in its place."""
        return Ref(await self._session.store_shape(require_shape(shape, "shape"), ttl))

    @call
    async def stored(self) -> list[Stored]:
        """Every shape and scene on the server, whoever stored it."""
        found: list[Stored] = []
        for path in ("/shapes", "/scenes"):
            after = ""
            while after is not None:
                page = await self._session.call(Request("GET", f"{path}?after={after}"))
                found += (Stored(e["id"], e["size"], e["expires"]) for e in page["items"])
                after = page["next"]
        return found

    @call
    async def delete(self, stored: Ref | Stored) -> None:
        """Delete it, for every client. One that is already gone is no error."""
        require_kind(stored, Ref | Stored, "the Ref that store gave", "stored")
        is_scene = isinstance(stored, Stored) and stored.id.startswith("scene-")
        await self._session.delete("/scenes" if is_scene else "/shapes", stored.id)

    @call
    async def distance(
        self,
        /,
        a: Shape,
        b: Shape,
        *,
        pose_a: PoseLike | None = None,
        pose_b: PoseLike | None = None,
        history: bool = False,
        **options: Unpack[_SolverKeywords],
    ) -> Result:
        """As `standoff.distance`."""
        return await _distance(self._session, a, b, pose_a, pose_b, history, **options)

    @call
    async def project(
        self, /, point: ArrayLike, shape: Shape, **options: Unpack[_ProjectKeywords]
    ) -> Result:
        """As `standoff.project`."""
        with located("point"):
            a = Point._parse({"at": point})
        return await _distance(self._session, a, shape, **options)

    @call
    async def distance_batch(
        self,
        /,
        a: Shape,
        b: Shape,
        *,
        poses_a: Any = None,
        poses_b: Any = None,
        **options: Unpack[_BatchKeywords],
    ) -> BatchResult:
        """As `standoff.distance_batch`. One above the server's limits goes in several requests."""
        request = {
            "a": require_shape(a, "a"),
            "b": require_shape(b, "b"),
            "poses_a": batches.poses(poses_a, "poses_a"),
            "poses_b": batches.poses(poses_b, "poses_b"),
            **options,
        }
        send = partial(self._session.post, "/distance/batch")
        chunks = await batches.in_chunks(self._session, send, request)
        return BatchResult._from_columns(chunks)


async def _distance(
    session: Session,
    a: Shape,
    b: Shape,
    /,
    pose_a: PoseLike | None = None,
    pose_b: PoseLike | None = None,
    history: bool = False,
    **options: Any,
) -> Result:
    if history:
        raise InvalidInput("a solver's history is kept in-process only", ["history"])
    request = {"a": _posed(a, pose_a, "a"), "b": _posed(b, pose_b, "b"), **options}
    try:
        return Result._from_dict(await session.post("/distance", request))
    except InvalidInput:
        for shape, pose, key in ((a, pose_a, "a"), (b, pose_b, "b")):
            _total_pose(shape, pose, key)  # the server has no name for a pose that is at fault
        raise


def _posed(shape: Shape, pose: Any, key: str) -> dict[str, Any]:
    """The shape's fields. A pose that is not composed with its own is for the server to check."""
    require_shape(shape, key)
    if shape.pose is None and type(pose) is np.ndarray and pose.shape == (4, 4):
        *rows, last = pose.tolist()
        if last == [0, 0, 0, 1]:
            position = [row.pop() for row in rows]
            return _fields(shape) | {"pose": {"position": position, "rotation": rows}}
    if pose is None:
        return _fields(shape)
    if shape.pose is not None or type(pose) is not Pose:
        pose = _total_pose(shape, pose, key)
    return _fields(shape) | {"pose": pose and _listed(pose.__dict__)}


def _total_pose(shape: Shape, pose: PoseLike | None, key: str) -> Pose | None:
    if pose is None:
        return shape.pose
    with located(f"pose_{key}"):
        return shape._with_pose(compose(as_pose(pose), shape.pose)).pose


@memoized
def _fields(shape: Shape) -> dict[str, Any]:
    fields = _listed(shape.model_dump(exclude_none=True))
    return fields | {"pose": _listed(fields["pose"])} if shape.pose else fields


def _listed(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value.tolist() if type(value) is np.ndarray and value.size <= _FEW_NUMBERS else value
        for name, value in fields.items()
        if value is not None
    }
