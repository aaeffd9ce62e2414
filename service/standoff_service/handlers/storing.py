"""Storing, reading back and deleting shapes and scenes."""

import math
from typing import Any
from urllib.parse import parse_qsl

from standoff.errors import InvalidInput
from standoff_service.errors import too_large
from standoff_service.handlers.job import Job
from standoff_service.handlers.refs import decomposed
from standoff_service.scheduling.scheduler import leave_event_loop
from standoff_service.store import catalog
from standoff_service.store.catalog import Kind

LONGEST_TTL = 1e9  # thirty years, in seconds


def store(kind: Kind, job: Job) -> Any:
    leave_event_loop()
    ttl = _ttl(job.query_string)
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


def read(kind: Kind, job: Job) -> Any:
    return job.catalog.read(kind, job.id, ["id"])


def delete(kind: Kind, job: Job) -> None:
    job.catalog.remove(kind, job.id, ["id"])


def _ttl(query_string: bytes) -> float | None:
    ttl = None
    for key, text in parse_qsl(query_string.decode("latin-1"), keep_blank_values=True):
        if key != "ttl":
            raise InvalidInput("the only parameter is ttl", ["query", key], "extra_forbidden")
        try:
            ttl = float(text)
        except ValueError:
            ttl = math.nan
        if not 0 < ttl <= LONGEST_TTL:
            msg = f"must be a number of seconds, above 0 and at most {LONGEST_TTL:g}"
            raise InvalidInput(msg, ["query", "ttl"])
    return ttl
