"""Storing, listing, reading back and deleting shapes and scenes."""

import math
from typing import Any

from standoff_service.errors import too_large
from standoff_service.handlers.job import Job
from standoff_service.handlers.refs import decomposed
from standoff_service.scheduling.blocking import will_wait
from standoff_service.schemas.parameters import Expiry, Paging
from standoff_service.store import catalog
from standoff_service.store.catalog import Kind


def store(kind: Kind, job: Job) -> Any:
    will_wait()
    ttl = Expiry.read(job.query_string).ttl
    model, refs = job.read(lambda data: catalog.parse(kind, data))
    if refs.added_bytes > (most := job.settings.max_body_bytes):
        raise too_large(f"with its refs copied in, the {kind}", "max_body_bytes", most)
    whole: Any = decomposed(refs.expand(model))
    answer: dict[str, Any] = {"id": job.catalog.add(kind, whole, ttl)}
    if kind == "scene":
        answer["joint_names"] = whole.joint_names
        for key in ("lower", "upper"):
            answer[key] = [x if math.isfinite(x) else None for x in getattr(whole, key).tolist()]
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
