"""Seeing into a store and pruning it: by route, metric, client and command."""

import time

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import standoff as so
from standoff_cli.store import store
from standoff_client import Client
from tests.service.samples import CAROUSEL, ball, fault
from tests.service.servers import Server


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("listing")) as server:
        yield server


@pytest.fixture
def client(own):
    with Client(own.url) as client:
        yield client
        for each in client.stored():
            client.delete(each)


def test_pages_hold_each_thing_once_and_the_gauge_is_their_total(own, client):
    ids = sorted(own.post("/shapes?ttl=100", ball(radius))["id"] for radius in range(1, 5))
    scene = own.post("/scenes", CAROUSEL)["id"]
    first = own.http.get("/shapes?limit=2").json()
    last = own.http.get("/shapes", params={"limit": 2, "after": first["next"]}).json()
    assert [each["id"] for each in first["items"] + last["items"]] == ids and last["next"] is None
    assert first["items"][0]["expires"] == pytest.approx(time.time() + 100, abs=30)
    [listed] = own.http.get("/scenes").json()["items"]
    packed = own.http.get(f"/scenes/{scene}", headers={"Accept": "application/msgpack"}).content
    assert listed == {"id": scene, "size": 4 + len(packed), "expires": None}  # with a checksum
    assert [each.id for each in client.stored()] == [*ids, scene]
    assert own.metric("standoff_store_bytes") == sum(each.size for each in client.stored())


@pytest.mark.parametrize("query", ["limit=0", "limit=10001", "limit=few", "page=2"])
def test_a_bad_page_is_refused(own, query):
    assert "limit" in str(fault(own.http.get(f"/scenes?{query}"), 422))


def test_the_command_deletes_only_what_it_is_told_to(own, client):
    def run(*words):
        return CliRunner().invoke(app, ["--url", own.url, *words], catch_exceptions=False).output

    (app := typer.Typer()).command()(store)
    small, brief = client.store(so.Sphere(1)).id, client.store(so.Sphere(2), ttl=100).id
    large = client.store(so.Cloud(np.arange(3000.0).reshape(-1, 3))).id
    scene = client.scene(so.Scene(**CAROUSEL)).id
    assert [line.split()[0] for line in run().splitlines()[1:3]] == [large, scene]
    for words, cause in [((), "say what"), ((small, "shape-1"), "nothing has the id")]:
        with pytest.raises(so.InvalidInput, match=cause):
            run("--prune", *words)
    assert "1 deleted" in run("--prune", "--larger-than", "24000")
    assert "1 deleted" in run("--prune", "--permanent", "shape-*")
    assert [each.id for each in client.stored()] == [brief, scene]
    assert "2 deleted" in run("--prune", "*") and own.metric("standoff_store_bytes") == 0
