"""Against servers that fail in a scripted way."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

import standoff as so
from standoff.model import wire
from standoff.model.scenes import SceneSpec
from standoff_client import ServerError, TimedOut, Unavailable, target
from tests.service.servers import free_port

BALL = so.Sphere(1)
STORED = 200, {"Content-Type": wire.MSGPACK}, wire.encode({"id": "shape-1"}, wire.MSGPACK)
HANG_UP, SILENCE = "hang up", "silence"


@contextmanager
def scripted(*replies):
    """A server's URL and the time of each request. Its last reply repeats."""
    times, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            reply = replies[min(len(times), len(replies) - 1)]
            times.append(time.monotonic())
            if reply == SILENCE:
                over.wait(30)
            elif reply != HANG_UP:
                status, headers, body = reply
                self.send_response_only(status)
                for header in (headers | {"Content-Length": len(body)}).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", times
        finally:
            over.set()
            server.shutdown()


def test_it_retries_and_waits_as_long_as_it_is_told(connect):
    busy, proxy = (503, {"Retry-After": 1}, b""), (502, {}, b"<html>Bad Gateway</html>")
    with scripted(busy, proxy, HANG_UP, STORED) as (url, times):
        assert connect(url).store(BALL).id == "shape-1"
    assert len(times) == 4 and times[1] - times[0] >= 1


def test_retries_are_bounded(connect):
    with scripted((503, {}, b"")) as (url, times), pytest.raises(Unavailable, match="503"):
        connect(url, retries=2).store(BALL)
    assert len(times) == 3
    with pytest.raises(Unavailable, match="no answer from"):
        connect(f"http://127.0.0.1:{free_port()}", retries=1).store(BALL)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (SILENCE, TimedOut),
        ((503, {"Retry-After": 3600}, b""), Unavailable),
        ((503, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}, b""), Unavailable),
        ((500, {}, b""), ServerError),
        ((404, {}, b"<html>Not here</html>"), ServerError),
        ((200, {"Content-Type": "text/html"}, b"<html>Log in</html>"), ServerError),
        ((204, {}, b""), ServerError),
        ((302, {"Location": "/login"}, b""), ServerError),
    ],
)
def test_what_is_not_retried(connect, reply, error):
    with scripted(reply) as (url, times), pytest.raises(error):
        connect(url, timeout=0.5).store(BALL)
    assert len(times) == 1


def test_a_late_answer_is_never_taken_for_the_next_querys(connect, monkeypatch):
    def answer(socket):
        for message in socket:
            collides = wire.decode(message, wire.MSGPACK)["margin"] > 0
            time.sleep(0 if collides else 0.7)
            with suppress(ConnectionClosed):
                socket.send(wire.encode({"collides": collides}, wire.MSGPACK))

    with scripted(STORED) as (url, _), serve(answer, "127.0.0.1", 0) as sockets:
        threading.Thread(target=sockets.serve_forever).start()
        uri = {"uri": f"ws://127.0.0.1:{sockets.socket.getsockname()[1]}"}
        options = target.Target.socket_options
        monkeypatch.setattr(target.Target, "socket_options", lambda *a: options(*a) | uri)
        with connect(url, timeout=0.5).scene(SceneSpec()).stream() as scene:
            with pytest.raises(TimedOut):
                scene.collides([], 0.0)
            assert scene.collides([], 1.0) is True
