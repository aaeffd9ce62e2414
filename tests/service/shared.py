"""The fixtures that the service's tests and the clients' have in common."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.service.servers import Server

KEY = "open sesame"
TIGHT = {
    "max_body_bytes": 200_000,
    "max_values": 30_000,
    "max_nesting": 5,
    "max_terms": 40,
    "max_vertices": 100,
    "max_dimension": 10,
    "max_batch": 600,
    "max_work": 3_000_000,
    "max_store_bytes": 300_000,
}


@cache  # pytest would start one for each conftest.py that imports a fixture
def _started(**settings):
    folder = tempfile.mkdtemp(prefix="standoff-test-")
    atexit.register(shutil.rmtree, folder)
    server = Server(Path(folder), **settings)
    atexit.register(server.__exit__)
    return server


@pytest.fixture(scope="session")
def server():
    """With the default settings."""
    return _started()


@pytest.fixture(scope="session")
def tight():
    """With a key, and with limits so low that a small request passes them."""
    server = _started(api_key=f"{KEY}\n", **TIGHT)
    server.http.headers["Authorization"] = f"Bearer {KEY}"
    return server
