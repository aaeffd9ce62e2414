"""Queries about two shapes."""

from typing import Any

import numpy as np

import standoff
from standoff import limits
from standoff.errors import InvalidInput, LimitExceeded
from standoff.model.results import Result
from standoff_service import metrics
from standoff_service.errors import check_batch
from standoff_service.handlers.answers import WORK_PER_COMPONENT, as_plain
from standoff_service.handlers.job import Job
from standoff_service.handlers.known_shapes import with_known_shapes
from standoff_service.schemas.requests import DistanceBatchRequest, DistanceRequest, given

# A component takes about a kilobyte on its way out, so a batch with many gets fewer rows.
_COMPONENTS_PER_ROW = 4


def distance(job: Job) -> Any:
    try:
        result = _distance(job, *with_known_shapes(job))
    except LimitExceeded:
        raise
    except InvalidInput:  # again, so that the fault is located in the request as it was sent
        result = _distance(job, job.data, {})
    answer = as_plain(result, job.binary)
    metrics.count_answers("distance", result, False, job.data.get("method", "auto"))
    return answer


def _distance(job: Job, data: Any, poses: dict[str, Any]) -> Result:
    request, refs = job.read(DistanceRequest._parse, data)
    return standoff.distance(**refs.expand(given(request)), **poses)


def distance_batch(job: Job) -> Any:
    request, refs = job.read(DistanceBatchRequest._parse)
    options = refs.expand(given(request))
    options["threads"] = job.threads(request.threads)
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
