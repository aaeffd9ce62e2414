"""Ctrl-C ends a query that would take many minutes."""

import signal
import threading

import pytest

import standoff as so
from tests.service.samples import CAROUSEL, DRUMS, ENDLESS

# The ball skims a floor for more than a million turns.
SKIMMING = so.Scene(**CAROUSEL | {"bodies": {"floor": so.Cylinder(5, 1).at([0, 0, -0.6 - 1e-7])}})
CROWDED = so.Scene(**DRUMS | {"bodies": ENDLESS["bodies"]})
FINE = {"max_steps": 10**9, "contact_tolerance": 0}
QUERIES = {
    "check_motions": lambda n: SKIMMING.check_motions([[[0], [200 * (n - 1)]]] * 40, **FINE),
    "motion_free": lambda n: SKIMMING.motion_free([[0], [200 * (n - 1)]], **FINE),
    "near_pairs_batch": lambda n: CROWDED.near_pairs_batch([[0.1]] * n, 1, tolerance=1e-12),
}


@pytest.mark.parametrize("query", QUERIES)
def test_ctrl_c(query):
    QUERIES[query](1)  # so that the signal finds a kernel, and not the compiler
    timer = threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            QUERIES[query](50_000)
    finally:
        timer.cancel()
