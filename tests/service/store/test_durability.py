"""Nothing acknowledged is lost: not to kill -9, a full disk or a later release."""

import json
import shutil
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import numpy as np
import pytest

from tests.service.samples import CAROUSEL, CUBE, ball, carousel_clearance, fault, ref
from tests.service.servers import Server, wait_for

FORMAT_1 = Path(__file__).with_name("format_1")


def thing(number):
    """Where to post a shape or a scene that spans several pages of the store, and its body."""
    points = np.random.default_rng(number).normal(size=(500, 3)).tolist()
    cloud = {"type": "cloud", "points": points, "radius": 0.0}
    return ("/shapes", cloud) if number % 2 else ("/scenes", CAROUSEL | {"bodies": {"x": cloud}})


def assert_kept(server, acknowledged):
    for path, body in acknowledged.items():
        found = server.http.get(path).json()
        assert found.get("bodies", found) == body.get("bodies", body)


def assert_sound(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_kill_9_during_writes(tmp_path):
    acknowledged, numbers = {}, iter(range(10_000))

    def write(server):
        with suppress(httpx.TransportError):
            for path, body in map(thing, numbers):
                acknowledged[f"{path}/{server.post(path, body)['id']}"] = body

    for count in (30, 70):
        with ThreadPoolExecutor(4) as pool, Server(tmp_path) as server:
            writers = [pool.submit(write, server) for _ in range(4)]
            wait_for(lambda count=count: len(acknowledged) >= count)
            server.kill()
            for writer in writers:
                writer.result()
    with Server(tmp_path) as server:
        assert_kept(server, acknowledged)
    assert_sound(tmp_path / "store")


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk(tmp_path, small_disk):
    (ballast := small_disk / "ballast").write_bytes(bytes(1 << 20))
    acknowledged = {}
    with Server(tmp_path, store=small_disk) as server:
        for path, body in map(thing, range(200)):
            if (response := server.http.post(path, json=body)).status_code != 200:
                break
            acknowledged[f"{path}/{response.json()['id']}"] = body
        assert fault(response, 507)["type"] == "store_out_of_space" and len(acknowledged) > 10
        assert_kept(server, acknowledged)
        server.kill()
    with Server(tmp_path, store=small_disk) as server:  # the disk is still full
        assert_kept(server, acknowledged)
        ballast.unlink()
        acknowledged[f"{path}/{server.post(path, body)['id']}"] = body
        assert_kept(server, acknowledged)
    assert_sound(small_disk)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """A server on a store that the first release wrote. Never write that file again."""
    folder = tmp_path_factory.mktemp("old")
    shutil.copytree(FORMAT_1, folder / "store")
    with Server(folder) as server:
        yield server, folder / "store"


def test_a_store_of_format_1_opens_and_its_ids_still_hold(old):
    server, _ = old
    posted = json.loads((FORMAT_1 / "posted.json").read_text("utf-8"))
    paths = {name: entry["path"] for name, entry in posted.items()}
    answer = server.post(f"{paths['carousel']}/clearance", {"q": [1]})
    assert answer["distance"] == pytest.approx(carousel_clearance(1), abs=1e-6)
    cube = ref(paths["cube"].removeprefix("/shapes/"))
    answer = server.post("/distance", {"a": cube, "b": ball(0.5, 4, 0, 0)})
    assert answer["distance"] == pytest.approx(2.5, abs=1e-6)
    for entry in posted.values():
        group, _, id = entry["path"].rpartition("/")
        read_back = server.http.get(entry["path"]).json()
        assert server.post(group, read_back)["id"] == server.post(group, entry["body"])["id"] == id


def test_a_damaged_record_is_never_served_and_can_be_stored_again(old):
    server, folder = old
    id = server.post("/shapes", CUBE)["id"]
    with closing(sqlite3.connect(folder / "store.sqlite")) as db, db:
        [[record]] = db.execute("SELECT record FROM records WHERE id = ?", [id])
        halved = record.replace(np.float64(2).tobytes(), np.float64(1).tobytes())
        db.execute("UPDATE records SET record = ? WHERE id = ?", [halved, id])
    fault(server.http.get(f"/shapes/{id}"), 404)
    server.post("/shapes", CUBE)
    assert server.http.get(f"/shapes/{id}").json() == CUBE
