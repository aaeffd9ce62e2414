"""Queries about a stored scene."""

from typing import TYPE_CHECKING, Any

import numpy as np

from standoff import limits
from standoff.model.scenes import Extras
from standoff_service import metrics
from standoff_service.handlers.distances import as_answer, as_columns
from standoff_service.handlers.job import Job
from standoff_service.schemas import requests

if TYPE_CHECKING:
    from standoff.scenes.scene import Scene

_WORK_PER_PAIR_NAME = 3
_WORK_PER_MOTION = 50


def _read(job: Job, model: type[Extras]) -> tuple["Scene", dict[str, Any]]:
    """The scene, and the request as keywords for one of its methods."""
    request, refs = job.read(model._parse)
    scene = job.catalog.find("scene", job.id, ["id"]).model
    keywords = {k: v for k, v in requests.given(request).items() if v is not None}
    for key in keywords.keys() & {"bodies", "attached"}:
        keywords[key] = refs.expand(keywords[key], key)
    if "threads" in model.model_fields:
        keywords["threads"] = job.threads(keywords.get("threads"))
    return scene, keywords


def clearance(job: Job) -> Any:
    scene, keywords = _read(job, requests.ClearanceRequest)
    result = scene.clearance(keywords.pop("q", None), **keywords)
    answer = as_answer(result)
    metrics.count_results("clearance", [result])
    return answer


def clearance_batch(job: Job) -> Any:
    scene, keywords = _read(job, requests.ClearanceBatchRequest)
    results = scene.clearance_batch(keywords.pop("q", None), **keywords)
    answer = as_columns(results, job.binary)
    metrics.count_batch("clearance_batch", results)
    return answer


def collides(job: Job) -> Any:
    scene, keywords = _read(job, requests.CollidesRequest)
    verdicts = scene.collides(keywords.pop("q", None), **keywords)
    metrics.count("collides", np.size(verdicts))
    return {"collides": verdicts}


def near_pairs(job: Job) -> Any:
    scene, keywords = _read(job, requests.NearPairsRequest)
    results = scene.near_pairs(keywords.pop("q", None), **keywords)
    answers = [as_answer(result) for result in results]
    metrics.count("near_pairs", 1, metrics.unconverged(results))
    return {"near_pairs": answers}


def pairs(job: Job) -> Any:
    scene, keywords = _read(job, requests.PairsRequest)
    names = scene.pairs(**keywords)
    limits.spend(len(names) * _WORK_PER_PAIR_NAME)
    return {"pairs": names}


def motion(job: Job) -> Any:
    scene, keywords = _read(job, requests.MotionRequest)
    result = scene.check_motion(keywords.pop("waypoints"), **keywords)
    metrics.count("motion", 1, result.verdict == "undecided")
    return result.to_dict()


def motion_batch(job: Job) -> Any:
    scene, keywords = _read(job, requests.MotionBatchRequest)
    results = scene.check_motions(keywords.pop("paths"), **keywords)
    limits.spend(len(results) * _WORK_PER_MOTION)
    metrics.count("motion_batch", len(results), sum(r.verdict == "undecided" for r in results))
    return {"motions": [result.to_dict() for result in results]}
