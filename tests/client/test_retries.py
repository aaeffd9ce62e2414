"""Against servers that fail in a scripted way."""

import threading
from contextlib import contextmanager, suppress

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

import standoff as so
import standoff_client
from standoff.model import wire
from standoff.model.scenes import SceneSpec
from standoff_client import TimedOut, Unavailable
from standoff_client.transport.target import Target
from tests.client.scripted import HANG_UP, NOT_RETRIED, scripted, timeout_for
from tests.service.servers import free_port, wait_for

BALL = so.Sphere(1)
STORED = 200, {"Content-Type": wire.MSGPACK}, wire.encode({"id": "shape-1"}, wire.MSGPACK)


def test_it_retries_and_waits_as_long_as_it_is_told(connect):
    busy, proxy = (503, {"Retry-After": 1}, b""), (502, {}, b"<html>Bad Gateway</html>")
    with scripted(busy, proxy, HANG_UP, STORED) as (url, requests):
        assert connect(url).store(BALL).id == "shape-1"
    assert len(requests) == 4 and requests[1][0] - requests[0][0] >= 1


def test_retries_are_bounded(connect):
    with scripted((503, {}, b"")) as (url, requests), pytest.raises(Unavailable, match="503"):
        connect(url, retries=2).store(BALL)
    assert len(requests) == 3
    with pytest.raises(Unavailable, match="no answer from"):
        connect(f"http://127.0.0.1:{free_port()}", retries=1).store(BALL)


@pytest.mark.parametrize(("reply", "error"), NOT_RETRIED)
def test_what_is_not_retried(connect, reply, error):
    with scripted(reply) as (url, requests):
        with pytest.raises(getattr(standoff_client, error)):
            connect(url, timeout=timeout_for(reply)).store(BALL)
        wait_for(lambda: requests)
    assert len(requests) == 1


@contextmanager
def stream_to(answer, connect, monkeypatch, timeout):
    with scripted(STORED) as (url, _), serve(answer, "127.0.0.1", 0) as sockets:
        threading.Thread(target=sockets.serve_forever).start()
        other = Target(f"http://127.0.0.1:{sockets.socket.getsockname()[1]}", None, timeout)
        monkeypatch.setattr(Target, "open_stream", other.open_stream)
        with connect(url, timeout=timeout).scene(SceneSpec()).stream() as scene:
            yield scene


def test_a_late_answer_is_never_taken_for_the_next_querys(connect, monkeypatch):
    def answer(socket):
        with suppress(ConnectionClosed):
            for message in socket:
                collides = wire.decode(message, wire.MSGPACK)["margin"] > 0
                for _ in range(300):  # pings, which must not put the time-out off
                    socket.ping()
                    if has_given_up.wait(0.1):
                        break
                whole = wire.encode({"collides": collides}, wire.MSGPACK)
                socket.send([whole[:3], whole[3:]])

    has_given_up = threading.Event()
    with stream_to(answer, connect, monkeypatch, 2) as scene:
        with pytest.raises(TimedOut):
            scene.collides([], 0.0)
        has_given_up.set()
        assert scene.collides([], 1.0) is True
