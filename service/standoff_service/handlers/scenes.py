"""Queries about a stored scene."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from standoff.errors import located, require_distinct
from standoff.model.queries.arguments import ScanRequest
from standoff.model.queries.declaration import SceneQuery, field_of
from standoff.model.scenes import Changes
from standoff.model.shapes import Cloud
from standoff_service import metrics
from standoff_service.handlers.answers import as_plain
from standoff_service.handlers.job import Job

if TYPE_CHECKING:
    from standoff.scenes.scene import Scene


class SceneHandler:
    """Calls the scene's method that has the query's name, with the request's fields."""

    def __init__(self, query: SceneQuery[..., Any], request: type[Changes]) -> None:
        self._query, self._parse = query, request._parse
        self._method = query.declared.__name__
        self._kind = query.route.replace("/", "_").replace("-", "_")  # in the metrics
        self._renamed = [name for name in query.declared.__annotations__ if field_of(name) != name]
        self._takes_threads = "threads" in request.model_fields

    def __call__(self, job: Job) -> Any:
        request, refs = job.read(self._parse)
        scene, query = job.catalog.find("scene", job.id, ("id",)).model, self._query
        keywords = refs.expand({k: v for k in job.data if (v := request.__dict__[k]) is not None})
        if scans := keywords.pop("scans", None):
            clouds = _clouds(scene, scans, keywords, job.threads(keywords.get("threads")))
            keywords["bodies"] = keywords.get("bodies", {}) | clouds
        if self._takes_threads and (job.is_batch or not query.rows):  # one row needs no threads
            keywords["threads"] = job.threads(keywords.get("threads"))
        for name in self._renamed:
            keywords[name] = keywords.pop(field_of(name), None)
        result = getattr(scene, self._method)(**keywords)
        answer = as_plain(result, job.binary)
        metrics.count_answers(self._kind, result, has_rows=query.rows is not None)
        return {query.key: answer} if query.key else answer


def _clouds(
    scene: "Scene", scans: Mapping[str, ScanRequest], query: Mapping[str, Any], threads: int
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
