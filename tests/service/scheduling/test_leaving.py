"""Work ends with its caller, and a stop waits for work. There is one thread for long jobs."""

import json
import time
from contextlib import closing
from http.client import HTTPConnection

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from standoff_service.server import configure
from standoff_service.settings import Settings
from tests.service.samples import DRUMS, DRUMS_DEPTH, ENDLESS, JSON, turns
from tests.service.servers import PATIENCE, Server, wait_for

SETTINGS = {"max_long_jobs": 1, "max_queue": 0, "max_work": 10**15}
QUERY = {"query": "clearance/batch"}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("leaving"), **SETTINGS) as server:
        yield server


def drums(server):
    return "/scenes/" + server.post("/scenes", DRUMS)["id"]


def stream(server):
    uri = f"ws://127.0.0.1:{server.port}{drums(server)}/stream"
    return connect(uri, proxy=None, open_timeout=60)


def is_busy(server):
    """Reading this much is a long job in itself, and then it is refused at once."""
    response = server.http.post("/distance", content=b" " * 13_000_000)
    assert response.status_code in (422, 503)
    return response.status_code == 503


def left(server):
    return server.metric("standoff_requests_total", status="499")


def test_a_request_stops_when_its_caller_leaves(own):
    before = left(own)
    with closing(HTTPConnection("127.0.0.1", own.port)) as caller:
        caller.request("POST", f"{drums(own)}/clearance/batch", json.dumps(ENDLESS), JSON)
        own.await_work()
    wait_for(lambda: not is_busy(own) and left(own) > before)
    assert left(own) == before + 1


def test_a_stream_stops_and_drops_what_is_queued_when_its_caller_leaves(own):
    before = left(own)
    with stream(own) as socket:
        for _ in range(3):
            socket.send(json.dumps(ENDLESS | QUERY))
        own.await_work()
        wait_for(lambda: is_busy(own))
    wait_for(lambda: not is_busy(own) and left(own) > before)
    time.sleep(0.2)  # in which a queued message would be counted
    assert left(own) == before + 1


def test_messages_that_were_read_ahead_are_answered_in_order(own):
    counts = [30, 1, 20, 2]
    with stream(own) as socket:
        for count in counts:
            socket.send(json.dumps(turns(count) | QUERY))
        assert [len(json.loads(socket.recv(60))["distance"]) for _ in counts] == counts


def assert_stops(server, *sockets):
    for socket in sockets:
        with pytest.raises(ConnectionClosed) as closed:
            socket.recv(60)
        assert closed.value.rcvd.code == 1012
    assert server.process.wait(PATIENCE) == 0
    assert not any("traceback" in line for line in server.log)


def test_a_stop_lets_a_stream_answer(tmp_path):
    with (
        Server(tmp_path, grace=PATIENCE, **SETTINGS) as server,
        stream(server) as idle,
        stream(server) as brief,
    ):
        for _ in range(20):
            brief.send(json.dumps(turns(40) | QUERY))
        answers = [brief.recv(60)]
        server.process.terminate()
        answers += [brief.recv(60) for _ in range(19)]
        for answer in answers:
            assert json.loads(answer)["distance"] == pytest.approx([-DRUMS_DEPTH] * 40, abs=1e-4)
        assert_stops(server, idle, brief)


def test_a_stop_refuses_what_outlasts_the_grace(tmp_path):
    with Server(tmp_path, grace=0.5, **SETTINGS) as server, stream(server) as endless:
        endless.send(json.dumps(ENDLESS | QUERY))
        server.await_work()
        server.process.terminate()
        refusal = json.loads(endless.recv(60))
        assert (refusal["status_code"], refusal["detail"][0]["type"]) == (503, "stopping")
        assert_stops(server, endless)


def test_a_caller_that_is_not_reading_need_answer_no_ping(monkeypatch):
    monkeypatch.setattr("logging.config.dictConfig", lambda _: None)
    config = configure(Settings())
    assert config.ws_ping_interval and config.ws_ping_timeout is None
