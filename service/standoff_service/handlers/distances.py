"""Queries about two shapes."""

from typing import Any

import numpy as np

import standoff
from standoff import limits
from standoff.model.results import Result
from standoff_service import metrics
from standoff_service.errors import check_batch
from standoff_service.handlers.answers import WORK_PER_COMPONENT, as_plain
from standoff_service.handlers.job import Job
from standoff_service.handlers.shortcut import distance_between_refs
from standoff_service.schemas.requests import DistanceBatchRequest, DistanceRequest, given

# A component takes about a kilobyte on its way out, so a batch with many gets fewer rows.
_COMPONENTS_PER_ROW = 4


def distance(job: Job) -> Any:
    result = distance_between_refs(job) or _any_distance(job)
    answer = as_plain(result, job.binary)
    metrics.count_answers("distance", result, False, job.data.get("method", "auto"))
    return answer


def _any_distance(job: Job) -> Result:
    request, refs = job.read(DistanceRequest._parse)
    options = given(request)
    options["a"], options["pose_a"] = refs.split(request.a, "a")
    options["b"], options["pose_b"] = refs.split(request.b, "b")
    if "norm" in options:
        options["norm"] = refs.expand(request.norm, "norm")
    return standoff.distance(**options)


def distance_batch(job: Job) -> Any:
    request, refs = job.read(DistanceBatchRequest._parse)
    options: dict[str, Any] = given(request) | {"threads": job.threads(request.threads)}
    for key in options.keys() & {"a", "b", "norm"}:
        options[key] = refs.expand(options[key], key)
    if request.components:
        most = job.settings.max_batch * _COMPONENTS_PER_ROW // max(refs.terms, _COMPONENTS_PER_ROW)
        for key in ("poses_a", "poses_b"):
            if isinstance(poses := options.get(key), np.ndarray) and poses.ndim == 3:
                check_batch(len(poses), max(most, 1), key)
                limits.spend(len(poses) * refs.terms * WORK_PER_COMPONENT)
    results = standoff.distance_batch(**options)
    answer = as_plain(results, job.binary)
    metrics.count_answers("distance_batch", results, True, request.method)
    return answer
