"""Prometheus metrics. Every label is one of our own words, never anything that a user sent."""

import os
from collections.abc import Sized
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from standoff.model.results import STATUSES, BatchResult, Result
from standoff.model.scene_results import Motion

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_UNCONVERGED = ("max_iterations", "stalled")
_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 5, 30)

_requests = Counter("standoff_requests", "Requests and stream messages.", ["route", "status"])
_latency = Histogram("standoff_request_seconds", "Time to answer.", ["route"], buckets=_SECONDS)
_queries = Counter("standoff_queries", "Queries answered: each row of a batch.", ["kind"])
_fallbacks = Counter("standoff_fallbacks", "Answers that GJK finished for another.", ["kind"])
_unconverged = Counter(
    "standoff_unconverged", "Answers that stalled or hit their cap; undecided motions.", ["kind"]
)


@cache
def _request_series(route: str, status: int) -> tuple[Any, Any]:
    return _requests.labels(route, status), _latency.labels(route)


@cache
def _query_series(kind: str) -> tuple[Any, Any, Any]:
    return _queries.labels(kind), _unconverged.labels(kind), _fallbacks.labels(kind)


def count_request(route: str, status: int, seconds: float) -> None:
    requests, latency = _request_series(route, status)
    requests.inc()
    latency.observe(seconds)


def count_answers(kind: str, result: Any, has_rows: bool, method: str = "auto") -> None:
    """`result` is whatever a query gave, and `method` is the solver that was asked for."""
    queries, unconverged, fallbacks = _query_series(kind)
    queries.inc(len(result) if has_rows and isinstance(result, Sized) else 1)
    if failed := _count_unconverged(result):
        unconverged.inc(failed)
    if method not in ("auto", "gjk"):
        fallbacks.inc(np.count_nonzero(result.method == "gjk"))


def _count_unconverged(result: Any) -> int:
    if isinstance(result, Result):
        return result.status in _UNCONVERGED
    if isinstance(result, BatchResult):
        return sum(int(np.count_nonzero(result._status == STATUSES.index(s))) for s in _UNCONVERGED)
    if isinstance(result, list):
        return sum(map(_count_unconverged, result))
    return isinstance(result, Motion) and result.verdict == "undecided"


def render(stored_bytes: int | None) -> bytes:
    """With several workers, each writes to a file in a shared folder, and this adds them up."""
    counted, store = REGISTRY, CollectorRegistry()
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(counted := CollectorRegistry())  # type: ignore[no-untyped-call]
    if stored_bytes is not None:
        store.register(_StoreSize(stored_bytes))
    return generate_latest(counted) + generate_latest(store)


@dataclass(frozen=True)
class _StoreSize(Collector):
    """Read from the store, which all workers share, and so not added up."""

    size: int

    def collect(self) -> list[GaugeMetricFamily]:
        return [GaugeMetricFamily("standoff_store_bytes", "All that is stored.", self.size)]
