"""Queries about two shapes."""

from typing import Any

import numpy as np

import standoff
from standoff import limits
from standoff.model.results import BatchResult, Result
from standoff_service import metrics
from standoff_service.errors import check_batch
from standoff_service.handlers.job import Job
from standoff_service.handlers.shortcut import distance_between_refs
from standoff_service.schemas.requests import DistanceBatchRequest, DistanceRequest, given

_WORK_PER_JSON_NUMBER = 2
_WORK_PER_COMPONENT = 50
# A component takes about a kilobyte on its way out, so a batch with many gets fewer rows.
_COMPONENTS_PER_ROW = 4


def distance(job: Job) -> Any:
    result = distance_between_refs(job) or _any_distance(job)
    answer = as_answer(result)
    metrics.count_results("distance", [result], job.data.get("method", "auto"))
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
                limits.spend(len(poses) * refs.terms * _WORK_PER_COMPONENT)
    results = standoff.distance_batch(**options)
    answer = as_columns(results, job.binary)
    metrics.count_batch("distance_batch", results, request.method)
    return answer


def as_answer(result: Result) -> dict[str, Any]:
    components = len(result.components_a) + len(result.components_b)
    limits.spend(components * (_WORK_PER_COMPONENT + 2 * result.normal.size))
    return result.to_dict()


def as_columns(results: BatchResult, binary: bool) -> dict[str, Any]:
    if binary:
        return results._columns()
    limits.spend((3 * results.normal.size + 7 * len(results)) * _WORK_PER_JSON_NUMBER)
    return results.to_dict()
