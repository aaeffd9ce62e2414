"""The ways to a server: TLS, proxies, and the forms that a reply may take on its way back."""

import os
import shutil
import socket
import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

import standoff as so
from standoff.model import wire
from standoff_client import Unavailable
from tests.client import relays
from tests.client.relays import NAME, relay
from tests.service.samples import CAROUSEL, carousel_clearance
from tests.service.shared import KEY

BALL = so.Sphere(1)
STORED = wire.encode({"id": "shape-1"}, wire.MSGPACK)
OK = b"HTTP/1.1 200 OK\r\nContent-Type: application/msgpack\r\n"
SIZED = OK + b"Content-Length: %d\r\n\r\n%s" % (len(STORED), STORED)


@pytest.fixture(autouse=True)
def no_proxies(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    return relays.certificate(tmp_path_factory.mktemp("tls"))


def assert_answers(client):
    scene, angles = client.scene(so.Scene(**CAROUSEL)), np.linspace(0, 1, 500)
    with scene.stream() as live:
        for each in (scene, live):  # the answer takes several records of TLS
            found = each.clearance_batch(angles[:, None]).distance
            assert found == pytest.approx(carousel_clearance(angles), abs=1e-6)


def test_tls_needs_a_certificate_that_is_trusted(connect, server, certificate, monkeypatch):
    with relay(server.port, tls=certificate[1]) as (port, _):
        with pytest.raises(Unavailable, match="CERTIFICATE_VERIFY_FAILED"):
            connect(f"https://127.0.0.1:{port}", retries=0).store(BALL)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
        with pytest.raises(Unavailable, match="not valid for 'localhost'"):
            connect(f"https://localhost:{port}", retries=0).store(BALL)
        client = connect(f"https://127.0.0.1:{port}", retries=0)
        assert_answers(client)
        cloud = so.Cloud(np.random.default_rng(0).uniform(-1, 0, (30_000, 3)) * [1, 1, 0])
        assert client.project([-0.5, -0.5, 9], cloud).distance == pytest.approx(9, abs=1e-3)


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize("kind", ["http", "https", "socks5"])
def test_a_proxy_from_the_environment(connect, tight, certificate, monkeypatch, scheme, kind):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
    greet = relays.socks_proxy if kind == "socks5" else relays.http_proxy
    with ExitStack() as stack:
        port = tight.port
        if scheme == "https":
            port, _ = stack.enter_context(relay(port, tls=certificate[1]))
        tls = certificate[1] if kind == "https" else None
        port, seen = stack.enter_context(relay(port, greet, tls))
        monkeypatch.setenv(f"{scheme}_proxy", f"{kind}://me:p%40ss@127.0.0.1:{port}")
        assert_answers(connect(f"{scheme}://{NAME}:81", KEY, retries=0))
    said = b"".join(seen)
    if kind == "socks5":
        assert b"\2me\4p@ss" in said and NAME.encode() + b"\0\x51" in said
    else:
        assert b"Proxy-Authorization: Basic bWU6cEBzcw==" in said
        assert f"CONNECT {NAME}:81 ".encode() in said
        assert (KEY.encode() in said) == (scheme == "http")


def test_this_machine_is_never_asked_through_a_proxy(connect, server, monkeypatch):
    with relay(server.port, relays.http_proxy) as (port, seen):
        monkeypatch.setenv("all_proxy", f"http://127.0.0.1:{port}")
        assert_answers(connect(server.url))
    assert not seen


@contextmanager
def replying(*replies):
    """A server that sends each reply on a connection of its own, which it then closes."""
    requests, closed = [], threading.Semaphore(0)

    def serve():
        for reply in replies:
            with listener.accept()[0] as connection:
                requests.append(connection.recv(65536))
                connection.sendall(reply)
            closed.release()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}", requests, closed


@pytest.mark.parametrize(
    "reply",
    [
        SIZED,
        OK + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (len(STORED), STORED),
        OK + b"\r\n" + STORED,
        b"HTTP/1.1 100 Continue\r\n\r\n" + SIZED,
    ],
    ids=["sized", "chunked", "to the end", "after 100"],
)
def test_each_form_of_reply_and_a_connection_closed_meanwhile(connect, reply):
    with replying(reply, reply) as (address, requests, closed):
        client = connect(f"http://me:secret@{address}/under/", retries=0)
        for _ in range(2):
            assert client.store(BALL).id == "shape-1"
            assert closed.acquire(timeout=60)
    assert requests[0].startswith(b"POST /under/shapes HTTP/1.1\r\n")
    assert b"Authorization: Basic bWU6c2VjcmV0\r\n" in requests[0]


@pytest.mark.parametrize("reply", [SIZED[:-1], OK, b"220 mail is served here\r\n"])
def test_a_reply_that_is_cut_off_or_is_no_http(connect, reply):
    with replying(reply) as (address, _, _), pytest.raises(Unavailable) as error:
        connect(f"http://me:secret@{address}", retries=0).store(BALL)
    assert address in str(error.value) and "secret" not in str(error.value)
