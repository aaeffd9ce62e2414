"""Prometheus metrics. Every label is one of our own words, never anything that a user sent."""

import collections
import os
import threading
from collections import defaultdict, deque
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


# Counting takes far less time in a run than between requests, so it waits for one, or for a scrape.
# Where there are several workers it cannot wait, since another may get the scrape.
_IS_SHARED = "PROMETHEUS_MULTIPROC_DIR" in os.environ
_RUN = 1 if _IS_SHARED else 32
_uncounted: deque[tuple[str, int, float]] = deque()  # requests
_unadded: deque[tuple[Counter, str, int]] = deque()  # answers
_catching_up = threading.Lock()


def count_request(route: str, status: int, seconds: float) -> None:
    _uncounted.append((route, status, seconds))
    if len(_uncounted) >= _RUN:
        _catch_up()


def count_answers(kind: str, result: Any, has_rows: bool, method: str = "auto") -> None:
    """`result` is whatever a query gave, and `method` is the solver that was asked for."""
    if type(result) is bool:
        return _unadded.append((_queries, kind, 1))
    _unadded.append((_queries, kind, len(result) if has_rows else 1))
    if failed := _count_unconverged(result):
        _unadded.append((_unconverged, kind, failed))
    if method not in ("auto", "gjk"):
        _unadded.append((_fallbacks, kind, int(np.count_nonzero(result.method == "gjk"))))


def _catch_up() -> None:
    with _catching_up:
        answers = [_unadded.popleft() for _ in range(len(_unadded))]  # other threads may add more
        for (counter, kind, amount), times in collections.Counter(answers).items():
            _series_of(kind)[counter].inc(amount * times)
        latencies = defaultdict(list)
        while _uncounted:
            route, status, seconds = _uncounted.popleft()
            latencies[route, status].append(seconds)
        for key, each in latencies.items():
            requests, latency = _request_series(*key)
            requests.inc(len(each))
            for seconds in each:
                latency.observe(seconds)


@cache
def _request_series(route: str, status: int) -> tuple[Any, Any]:
    return _requests.labels(route, status), _latency.labels(route)


@cache
def _series_of(kind: str) -> dict[Counter, Counter]:
    return {each: each.labels(kind) for each in (_queries, _unconverged, _fallbacks)}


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
    _catch_up()
    counted, store = REGISTRY, CollectorRegistry()
    if _IS_SHARED:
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
