"""What the manual's table says of a Redis that hangs, or fills its disk."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import redis

from standoff_service.errors import Refusal
from standoff_service.store import open_store
from tests.service.samples import CUBE, CUBE_AND_BALL, fault, ref, translations
from tests.service.servers import REDIS, Server, free_port, redis_server
from tests.service.store.test_durability import small_disk

__all__ = ["small_disk"]

pytestmark = pytest.mark.skipif(not REDIS, reason="redis-server is not installed")
RECORD = bytes(100_000)


def test_a_hung_redis_holds_up_only_the_requests_that_use_an_id(tmp_path):
    port = free_port()
    with (
        redis_server(tmp_path / "redis", port) as process,
        Server(tmp_path, store=f"redis://127.0.0.1:{port}?socket_timeout=5", threads=2) as server,
        ThreadPoolExecutor(4) as pool,
    ):
        by_id = CUBE_AND_BALL | {"a": ref(server.post("/shapes", CUBE)["id"])}
        batch = CUBE_AND_BALL | {"poses_b": translations(range(500)).tolist()}  # needs a thread
        server.post("/distance/batch", batch)  # so that the next takes far less than the timeout
        process.send_signal(signal.SIGSTOP)
        try:
            stuck = [pool.submit(server.http.post, "/distance", json=by_id) for _ in range(4)]
            time.sleep(0.2)
            assert server.post("/distance/batch", batch)["distance"][1] == pytest.approx(3.5)
            assert not any(each.done() for each in stuck)
            for each in stuck:
                fault(each.result(), 503)
        finally:
            process.send_signal(signal.SIGCONT)
        assert server.post("/distance", by_id)["distance"] == pytest.approx(2.5)


def fill(store):
    """The ids that were acknowledged, and the status of the first refusal."""
    for count in range(1000):
        try:
            store.put(str(count), RECORD, None)
        except Refusal as refusal:
            return list(map(str, range(count))), refusal.status
        time.sleep(0.002)
    raise AssertionError("the disk never filled")


def test_redis_exits_on_a_full_disk_and_loses_nothing(small_disk):
    (ballast := small_disk / "ballast").write_bytes(bytes(1 << 20))
    with closing(open_store(f"redis://127.0.0.1:{(port := free_port())}", 1 << 30)) as store:
        with redis_server(small_disk, port) as process:
            acknowledged, status = fill(store)
            assert status == 503 and len(acknowledged) > 3 and process.wait(60) != 0
        ballast.unlink()
        with redis_server(small_disk, port):
            assert all(store.get(id) == RECORD for id in acknowledged)


def test_a_redis_that_syncs_each_second_stays_up_on_a_full_disk(small_disk):
    url = f"redis://127.0.0.1:{(port := free_port())}"
    with redis_server(small_disk, port) as process, closing(open_store(url, 1 << 30)) as store:
        with redis.Redis.from_url(url) as admin:
            admin.config_set("appendfsync", "everysec")
        assert fill(store)[1] == 507 and store.get("0") == RECORD
        process.kill()  # it would not stop with a log that it cannot write
