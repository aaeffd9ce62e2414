"""Both stores keep the same promises."""

import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import redis

import standoff as so
from standoff_service.errors import Refusal
from standoff_service.settings import Settings
from standoff_service.store import open_store
from standoff_service.store.base import seal, unseal
from standoff_service.store.catalog import Catalog
from tests.service.servers import REDIS, free_port, redis_server

CAPACITY = 1_000_000
needs_redis = pytest.mark.skipif(not REDIS, reason="redis-server is not installed")


@pytest.fixture(params=["sqlite", pytest.param("redis", marks=needs_redis)])
def place(request, tmp_path):
    if request.param == "sqlite":
        yield str(tmp_path / "new folder")
    else:
        with redis_server(tmp_path, port := free_port()):
            yield f"redis://127.0.0.1:{port}"


@pytest.fixture
def store(place):
    with closing(open_store(place, CAPACITY)) as store:
        yield store


def test_what_one_stores_another_reads_and_deletes(store, place):
    store.put("x", b"\0abc", None)
    with closing(open_store(place, CAPACITY)) as other:
        assert (other.get("x"), other.size("x")) == (b"\0abc", 4)
        assert other.delete("x")
    assert (store.get("x"), store.size("x"), store.delete("x")) == (None, None, False)


def test_what_is_live_is_listed_in_pages_and_added_up(store):
    assert (store.page("a-", "", 9), store.total_size()) == ([], 0)
    for id, size, ttl in [("a-3", 3, None), ("b-1", 50, None), ("a-1", 1, 60), ("a-2", 700, 0.05)]:
        store.put(id, bytes(size), ttl)
    store.put("a-4", bytes(4), None)
    time.sleep(0.1)
    soon = pytest.approx(time.time() + 60, abs=20)
    assert store.page("a-", "", 2) == [("a-1", 1, soon), ("a-3", 3, None)]
    assert store.page("a-", "a-3", 2) == [("a-4", 4, None)]
    assert store.page("b-", "a-", 9) == [("b-1", 50, None)]
    assert store.total_size() == 58
    store.delete("b-1")
    assert store.total_size() == 8


def test_storing_again_lengthens_a_life_and_never_shortens_it(store):
    lives = {"a": [0.2], "b": [0.2, None], "c": [None, 0.2], "d": [0.2, 60], "e": [60, 0.2]}
    for id, ttls in lives.items():
        for ttl in ttls:
            store.put(id, b"record", ttl)
    time.sleep(0.3)
    assert [id for id in lives if store.get(id)] == [id for id in lives if store.size(id)]
    assert [id for id in lives if store.get(id)] == ["b", "c", "d", "e"]


def test_a_full_store_refuses_until_something_is_deleted_or_expires(store):
    large = bytes(600_000)
    store.put("first", large, None)
    with pytest.raises(Refusal, match=f"max_store_bytes = {CAPACITY}"):
        store.put("second", large, None)
    assert (store.get("first"), store.get("second")) == (large, None)
    store.put("first", large, None)  # it takes no more room
    store.delete("first")
    store.put("second", large, 0.05)
    time.sleep(0.1)
    store.put("third", large, None)


def test_threads_may_write_at_once(store):
    ids = [str(i) for i in range(100)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda id: store.put(id, id.encode(), None), ids))
    assert [store.get(id).decode() for id in ids] == ids


def test_any_changed_bit_of_a_record_shows():
    record = seal({"type": "sphere", "radius": 1.0})
    assert unseal(record) == {"type": "sphere", "radius": 1.0}
    for i in range(len(record)):
        assert unseal(record[:i] + bytes([record[i] ^ 4]) + record[i + 1 :]) is None
        assert unseal(record[:i]) is None


def test_a_later_format_is_refused(tmp_path):
    open_store(str(tmp_path), CAPACITY).close()
    with closing(sqlite3.connect(tmp_path / "store.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(so.InvalidInput, match="format 2"):
        open_store(str(tmp_path), CAPACITY)


def test_a_file_that_is_no_store_is_left_as_it_was(tmp_path):
    (file := tmp_path / "store.sqlite").write_text("someone's notes\n" * 100)
    with pytest.raises(so.InvalidInput, match="not a database"):
        open_store(str(tmp_path), CAPACITY)
    assert file.read_text() == "someone's notes\n" * 100


@needs_redis
def test_redis_keeps_its_records_through_kill_9(tmp_path):
    port = free_port()
    with closing(open_store(f"redis://127.0.0.1:{port}", CAPACITY)) as store:
        with redis_server(tmp_path, port) as process:
            store.put("x", b"record", None)
            process.kill()
        with pytest.raises(Refusal) as refusal:
            store.get("x")
        assert refusal.value.status == 503
        with redis_server(tmp_path, port):
            assert store.get("x") == b"record"


@needs_redis
def test_redis_out_of_memory_or_of_a_later_format(tmp_path):
    url = f"redis://127.0.0.1:{(port := free_port())}"
    with redis_server(tmp_path, port), closing(open_store(url, CAPACITY)) as store:
        store.put("x", b"record", None)
        with redis.Redis.from_url(url) as admin:
            admin.set("standoff:format", 2)
            admin.config_set("maxmemory", 1)
        with pytest.raises(Refusal) as refusal:
            store.put("y", b"record", None)
        assert (refusal.value.status, store.get("x"), store.get("y")) == (507, b"record", None)
        assert store.delete("x")
        with pytest.raises(Refusal, match="format 2"):
            store.check()


def test_sqlite_is_called_as_python_3_15_requires(tmp_path, monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path, /, **keywords: connect(path, **keywords))
    with closing(open_store(str(tmp_path), CAPACITY)) as store:
        assert store.total_size() == 0


def test_a_thread_that_ends_closes_its_sqlite_connection(tmp_path, monkeypatch):
    def connect(*arguments, real=sqlite3.connect, **keywords):
        opened.append(real(*arguments, **keywords))
        return opened[-1]

    opened = []
    monkeypatch.setattr(sqlite3, "connect", connect)
    with closing(open_store(str(tmp_path), CAPACITY)) as store:
        for _ in range(3):
            (thread := threading.Thread(target=store.total_size)).start()
            thread.join()
        assert len(opened) == 4 and store.total_size() == 0
        for db in opened[1:]:
            with pytest.raises(sqlite3.ProgrammingError, match="closed"):
                db.execute("SELECT 1")


def test_a_full_redis_6_gives_507(monkeypatch):
    def refuse(*_, **__):  # in the words of Redis 6.2
        raise redis.ResponseError(
            "Error running script (call to f_0): @user_script:16: @user_script: 16: "
            "-OOM command not allowed when used memory > 'maxmemory'."
        )

    monkeypatch.setattr(redis.Redis, "execute_command", refuse)
    with pytest.raises(Refusal) as refusal:
        open_store("redis://127.0.0.1:1", CAPACITY).put("x", b"x", None)
    assert refusal.value.status == 507


def test_once_a_deletion_is_acknowledged_no_worker_serves_the_thing(store):
    one, other = (Catalog(store, Settings()) for _ in range(2))
    for _ in range(5):
        id = one.add("shape", so.Sphere(1), None, None)
        assert other.find("shape", id, ()).model == so.Sphere(1)
        one.remove("shape", id, ())
        with pytest.raises(Refusal, match="deleted"):
            other.find("shape", id, ())
