"""Storing, changing, listing, reading back and deleting shapes and scenes."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from standoff.model.frozen import Model
from standoff_service.errors import too_large
from standoff_service.handlers.job import Job
from standoff_service.handlers.refs import decomposed
from standoff_service.scheduling.blocking import will_wait
from standoff_service.schemas.parameters import Expiry, Paging
from standoff_service.store import catalog
from standoff_service.store.catalog import Kind


def store(kind: Kind, job: Job) -> Any:
    model, ttl = _read(job, partial(catalog.parse, kind), kind)
    return _add(job, kind, model, ttl)


def store_changed(method: str, model: type[Model], job: Job) -> Any:
    """The new scene is stored whole, so it outlives the one that it was made from."""
    request, ttl = _read(job, model._parse, "scene")
    scene = job.catalog.find("scene", job.id, ["id"]).model
    changed = getattr(scene, method)(**dict(request))
    # Or edit after edit could grow a scene that no request could have stored.
    return _add(job, "scene", changed, ttl, job.settings.max_body_bytes)


def _read(job: Job, parse: Callable[[Any], Model], kind: Kind) -> tuple[Model, float | None]:
    """The body with nothing left to look up or decompose, and how long it is to be kept."""
    will_wait()
    ttl = Expiry.read(job.query_string).ttl
    model, refs = job.read(parse)
    if refs.added_bytes > (most := job.settings.max_body_bytes):
        raise too_large(f"with its refs copied in, the {kind}", "max_body_bytes", most)
    return decomposed(refs.expand(model)), ttl


def _add(job: Job, kind: Kind, model: Any, ttl: float | None, most_bytes: int | None = None) -> Any:
    id = job.catalog.add(kind, model, ttl, most_bytes)
    return _with_joints(id, model) if kind == "scene" else {"id": id}


def joints(job: Job) -> Any:
    return _with_joints(job.id, job.catalog.find("scene", job.id, ["id"]).model)


def _with_joints(id: str, scene: Any) -> dict[str, Any]:
    answer = {"id": id, "joint_names": scene.joint_names}
    for key in ("lower", "upper"):
        answer[key] = [x if math.isfinite(x) else None for x in getattr(scene, key).tolist()]
    return answer


def page(kind: Kind, job: Job) -> Any:
    paging = Paging.read(job.query_string)
    found = job.catalog.page(kind, paging.after, paging.limit + 1)
    items = [each._asdict() for each in found[: paging.limit]]
    return {"items": items, "next": items[-1]["id"] if len(found) > len(items) else None}


def read(kind: Kind, job: Job) -> Any:
    return job.catalog.read(kind, job.id, ["id"])


def delete(kind: Kind, job: Job) -> None:
    job.catalog.remove(kind, job.id, ["id"])
