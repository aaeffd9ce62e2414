"""Queries about two shapes."""

from typing import Any

import numpy as np

import standoff
from standoff import limits
from standoff.errors import InvalidInput, LimitExceeded
from standoff_service import metrics
from standoff_service.errors import check_batch
from standoff_service.handlers.answers import WORK_PER_COMPONENT, as_plain
from standoff_service.handlers.job import Job
from standoff_service.handlers.known_shapes import known_arguments
from standoff_service.schemas.requests import DistanceBatchRequest, DistanceRequest, given

# A component takes about a kilobyte on its way out, so a batch with many gets fewer rows.
_COMPONENTS_PER_ROW = 4


def distance(job: Job) -> Any:
    try:
        result = standoff.distance(**known) if (known := known_arguments(job)) else None
    except LimitExceeded:
        raise
    except InvalidInput:  # built anew, so that the fault is located in the request as it was sent
        result = None
    if result is None:
        request, refs = job.read(DistanceRequest._parse)
        result = standoff.distance(**refs.expand(given(request)))
    answer = as_plain(result, job.binary)
    metrics.count_answers("distance", result, False, job.data.get("method", "auto"))
    return answer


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
