"""Queries about a stored scene."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from standoff import limits
from standoff.errors import located, require_distinct
from standoff.model.scenes import Changes
from standoff.model.shapes import Cloud
from standoff_service import metrics
from standoff_service.handlers.answers import as_answer, as_columns, hold_as_json, hold_pairs
from standoff_service.handlers.job import Job
from standoff_service.schemas import requests

if TYPE_CHECKING:
    from standoff.scenes.scene import Scene

_WORK_PER_PAIR_NAME = 3
_WORK_PER_MOTION = 50


def _read(job: Job, model: type[Changes]) -> tuple["Scene", dict[str, Any]]:
    """The scene, and the request as keywords for one of its methods."""
    request, refs = job.read(model._parse)
    scene = job.catalog.find("scene", job.id, ["id"]).model
    keywords = {k: v for k, v in requests.given(request).items() if v is not None}
    for key in keywords.keys() & {"bodies", "attached"}:
        keywords[key] = refs.expand(keywords[key], key)
    threads = job.threads(keywords.get("threads"))
    if scans := keywords.pop("scans", None):
        keywords["bodies"] = keywords.get("bodies", {}) | _clouds(scene, scans, keywords, threads)
    if "threads" in model.model_fields:
        keywords["threads"] = threads
    return scene, keywords


def _clouds(
    scene: "Scene", scans: Mapping[str, requests.Scan], query: Mapping[str, Any], threads: int
) -> dict[str, Cloud]:
    require_distinct([*query.get("bodies", ()), *scans], "body", "scans")
    # What the query attaches is on the robot too. Its `touches` may name a cloud that is not made.
    held = {name: each._replace(touches=()) for name, each in query.get("attached", {}).items()}
    changes: dict[str, Any] = {"attached": held or None, "without": query.get("without")}
    clouds = {}
    for name, scan in scans.items():
        with located("scans", name):
            points = scan.points.reshape(-1, 3)
            if scan.padding is not None:
                q = query.get("q") if scan.q is None else scan.q
                own = scene.on_robot(q, points, scan.padding, threads=threads, **changes)
                points = points.compress(~own, axis=0)
            clouds[name] = Cloud.from_scan(points, scan.radius, scan.voxel)
    return clouds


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


def near_pairs_batch(job: Job) -> Any:
    scene, keywords = _read(job, requests.NearPairsBatchRequest)
    results = scene.near_pairs_batch(keywords.pop("q", None), **keywords)
    answer = as_columns(results, job.binary)
    metrics.count_batch("near_pairs_batch", results)
    return answer


def on_robot(job: Job) -> Any:
    scene, keywords = _read(job, requests.OnRobotRequest)
    mask = scene.on_robot(keywords.pop("q", None), **keywords)
    if not job.binary:
        hold_as_json(mask)
    metrics.count("on_robot", 1)
    return {"on_robot": mask}


def pairs(job: Job) -> Any:
    scene, keywords = _read(job, requests.PairsRequest)
    names = scene.pairs(**keywords)
    limits.spend(len(names) * _WORK_PER_PAIR_NAME)
    hold_pairs(names)
    return {"pairs": names}


def motion_free(job: Job) -> Any:
    scene, keywords = _read(job, requests.MotionFreeRequest)
    verdicts = scene.motion_free(**keywords)
    metrics.count("motion_free", np.size(verdicts))
    return {"free": verdicts}


def path_clearance(job: Job) -> Any:
    scene, keywords = _read(job, requests.PathClearanceRequest)
    result = scene.path_clearance(**keywords)
    metrics.count("path_clearance", 1)
    return result.to_dict()


def motion(job: Job) -> Any:
    scene, keywords = _read(job, requests.MotionRequest)
    result = scene.check_motion(keywords.pop("waypoints"), **keywords)
    metrics.count("motion", 1, result.verdict == "undecided")
    return result.to_dict()


def motion_batch(job: Job) -> Any:
    scene, keywords = _read(job, requests.MotionBatchRequest)
    results = scene.check_motions(keywords.pop("paths"), **keywords)
    limits.spend(len(results) * _WORK_PER_MOTION)
    hold_pairs(result.pair for result in results if result.pair)
    if results:
        hold_as_json(np.broadcast_to(results[0].q, (len(results), len(results[0].q))))
    metrics.count("motion_batch", len(results), sum(r.verdict == "undecided" for r in results))
    return {"motions": [result.to_dict() for result in results]}
