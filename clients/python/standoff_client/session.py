"""A conversation with a server: its requests, retries and repairs."""

import random
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from itertools import chain
from typing import Any
from urllib.parse import quote, urlencode
from weakref import WeakValueDictionary

from standoff.cache import ByteCache
from standoff.forks import brief_lock
from standoff.model import wire
from standoff.model.scenes import SceneSpec, shapes_in
from standoff.model.shape import Shape
from standoff.model.shapes import Ref
from standoff_client.errors import NotFound, Unavailable, context, from_reply
from standoff_client.transport.connections import Reply, Request
from standoff_client.transport.pool import Outcome, Pool

_FIRST_PAUSE = 0.1
_LONGEST_BACKOFF = 5.0
_REMEMBERED_BYTES = 256 << 20
_OVERHEAD = 500  # of a copy, in bytes beside its body


@dataclass(eq=False)
class _ShapeCopy:
    """What stores a shape again, and the copies of the stored shapes that it is made of."""

    request: Request
    needs: "list[_ShapeCopy]"


@dataclass(eq=False)
class SceneClaim:
    """A stored scene, for as long as something here may ask about it."""

    id: str
    needs: list[_ShapeCopy]
    is_deleted: bool = False


class Session:
    def __init__(self, pool: Pool, retries: int) -> None:
        self.pool, self._retries = pool, retries
        self._scenes: WeakValueDictionary[str, SceneClaim] = WeakValueDictionary()
        # A shape's copy lives while it is among the latest, or is needed by one that lives.
        self._shapes: WeakValueDictionary[str, _ShapeCopy] = WeakValueDictionary()
        self._latest = ByteCache(_REMEMBERED_BYTES)
        self.token = object()  # stands for this session, without keeping it alive
        # Rows in one request of a batch. It shrinks to what the server says that it takes.
        self.batch_rows = 65_536

    async def post(self, path: str, data: Any) -> Any:
        return await self.call(Request("POST", path, wire.encode_request(data)))

    async def call(
        self, request: Request, stream: Pool | None = None, restored: tuple[str, ...] = ()
    ) -> Any:
        """The reply's data. Each shape that we stored and the server has lost is sent again.

        Every request is safe to repeat: queries change nothing, and ids come from content.
        """
        attempt, done = 0, 204 if request.method == "DELETE" else 200
        while True:
            reply = await (stream or self.pool).send(request)
            if type(reply) is Reply and reply.status == done:
                return reply.data
            error = from_reply(reply.status, reply.data) if isinstance(reply, Reply) else reply
            if isinstance(error, Unavailable) and attempt < self._retries:
                await self.pool.pause(self._pause(error, reply, attempt))
                attempt += 1
                continue
            id = context(error, "id") if isinstance(error, NotFound) else None
            if id is None or id in restored or (copy := self._recall(id)) is None:
                raise error
            restored += (id,)
            if (await self.call(copy.request, restored=(id,)))["id"] != id:
                raise NotFound(f"the server lost {id}, and gives it another id: store it again")

    async def store_shape(self, shape: Shape, ttl: float | None) -> str:
        request = Request("POST", expiring("/shapes", ttl), wire.encode_request(shape))
        id: str = (await self.call(request))["id"]
        if id not in _ids_in([shape]):  # a bare ref stores nothing new, and cannot bring it back
            self._remember(id, _ShapeCopy(request, self._copies_for([shape])))
        return id

    async def store_scene(self, scene: SceneSpec, ttl: float | None) -> SceneClaim:
        return self.claim((await self.post(expiring("/scenes", ttl), scene))["id"], scene)

    def claim(self, id: str, scene: SceneSpec) -> SceneClaim:
        """On a scene that has just been stored."""
        links = (link for robot in scene.robots.values() for link in robot.links.values() if link)
        needs = self._copies_for(chain(links, (shape for _, shape in shapes_in(scene))))
        with brief_lock:
            claim = self._scenes.setdefault(id, SceneClaim(id, []))
            claim.needs, claim.is_deleted = list({*claim.needs, *needs}), False
        return claim

    async def delete(self, path: str, id: str) -> None:
        with brief_lock:
            self._latest.drop(id)
            self._shapes.pop(id, None)
            if claim := self._scenes.get(id):
                claim.is_deleted = True
        with suppress(NotFound):  # as after a retry whose first try had worked
            await self.call(Request("DELETE", f"{path}/{quote(id, safe='')}"))

    def _pause(self, error: Unavailable, reply: Outcome, attempt: int) -> float:
        asked = _seconds(reply.retry_after) if isinstance(reply, Reply) else 0.0
        if (timeout := self.pool.target.timeout) is not None and asked > timeout:
            raise Unavailable(f"{error}; it asks for a wait of {asked:g} s")
        backoff: float = min(_FIRST_PAUSE * 2 ** min(attempt, 30), _LONGEST_BACKOFF)
        return asked + backoff * random.uniform(0.5, 1)  # so that clients return one by one

    def _copies_for(self, shapes: Iterable[Shape]) -> list[_ShapeCopy]:
        return list(filter(None, map(self._shapes.get, _ids_in(shapes)))) if self._shapes else []

    def _recall(self, id: str) -> _ShapeCopy | None:
        """It is then the latest."""
        if (copy := self._shapes.get(id)) is None:
            return None
        return self._latest.fetch(id, lambda: copy, lambda _: len(copy.request.body) + _OVERHEAD)

    def _remember(self, id: str, new: _ShapeCopy) -> None:
        with brief_lock:
            copy = self._shapes.setdefault(id, new)  # a scene may need the one that is there
            copy.request, copy.needs = new.request, new.needs
            self._recall(id)


def expiring(path: str, ttl: float | None) -> str:
    return path if ttl is None else f"{path}?{urlencode({'ttl': ttl})}"


def _ids_in(shapes: Iterable[Shape]) -> Iterator[str]:
    for shape in shapes:
        yield from [shape.id] if isinstance(shape, Ref) else _ids_in(shape._inner())


def _seconds(retry_after: str | None) -> float:
    """Retry-After is a whole number of seconds, or a date."""
    if retry_after is None:
        return 0.0
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return 0.0
