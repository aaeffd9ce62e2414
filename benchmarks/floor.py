"""The least that a round trip to uvicorn takes: an app that only decodes and replies, and callers
that only put the parser on a blocking socket."""

import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import httptools
import numpy as np
from msgspec import msgpack
from websockets.client import ClientProtocol
from websockets.uri import parse_uri

EDGE = msgpack.encode({"query": "motion-free", "waypoints": bytes(2 * 6 * 8)})


def _answer(request):
    return msgpack.encode({"free": len(np.frombuffer(msgpack.decode(request)["waypoints"])) > 0})


async def app(scope, receive, send):
    first = await receive()
    if scope["type"] == "websocket":
        await send({"type": "websocket.accept"})
        while content := (await receive()).get("bytes"):
            await send({"type": "websocket.send", "bytes": _answer(content)})
    else:
        body = _answer(first["body"])
        headers = (b"content-type", b"application/msgpack"), (b"content-length", b"%d" % len(body))
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": body})


@contextmanager
def floors():
    """A call for each of "stream" and "HTTP"."""
    from tests.service.servers import free_port, is_listening, wait_for

    command = [sys.executable, "-m", "uvicorn", "benchmarks.floor:app", "--ws", "websockets-sansio"]
    command += ["--lifespan", "off", "--log-level", "error", "--port", str(port := free_port())]
    with subprocess.Popen(command) as server:
        try:
            wait_for(lambda: is_listening(port))
            with _connect(port) as one, _connect(port) as other:
                yield {"stream": _on_stream(one), "HTTP": _by_http(other)}
        finally:
            server.kill()


def _connect(port):
    made = socket.create_connection(("127.0.0.1", port))
    made.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return made


def _on_stream(connection):
    protocol = ClientProtocol(parse_uri("ws://127.0.0.1/"))

    def next_event():
        connection.sendall(b"".join(protocol.data_to_send()))
        while not (events := protocol.events_received()):
            protocol.receive_data(connection.recv(1 << 16))
        return events[-1]

    def call():
        protocol.send_binary(EDGE)
        return msgpack.decode(next_event().data)

    protocol.send_request(protocol.connect())
    next_event()
    return call


def _by_http(connection):
    replies = []
    parser = httptools.HttpResponseParser(SimpleNamespace(on_body=replies.append))
    request = b"POST / HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/msgpack\r\n"
    request += b"Content-Length: %d\r\n\r\n%s" % (len(EDGE), EDGE)

    def call():
        connection.sendall(request)
        while not replies:
            parser.feed_data(connection.recv(1 << 16))
        return msgpack.decode(replies.pop())

    return call
