"""Clients used before a fork. Two balls of radius 1 with centres x apart are x − 2 apart."""

import asyncio
import gc
import socket
import threading
from contextlib import ExitStack

import pytest

import standoff as so
from standoff_client import AsyncClient, Client, TimedOut
from tests.forking import forked

BALL = so.Sphere(1)
SCENE = {"bodies": {"post": BALL}, "moving": {"puck": BALL}}
STARTS = 100, 200, 300, 400


def places(start):
    return [[x, 0, 0] for x in range(start, start + 25)]


def expected(start):
    return pytest.approx([x - 2 for x, _, _ in places(start) for _ in range(2)], abs=1e-9)


def ask_everywhere(ask_here, ask_in_child):
    assert ask_here(3) == expected(3)
    with ExitStack() as stack:
        results = [stack.enter_context(forked(lambda x=x: ask_in_child(x))) for x in STARTS]
        assert ask_here(50) == expected(50)
        assert [result() for result in results] == list(map(expected, STARTS))


def test_each_process_gets_its_own_answers(server):
    def ask(start):
        return [
            result.distance
            for at in places(start)
            for result in (
                client.distance(BALL, BALL.at(at)),
                live.clearance(poses={"puck": so.Pose(at)}),
            )
        ]

    def ask_and_close(start):
        distances = ask(start)
        stack.close()
        gc.collect()
        return distances

    with ExitStack() as stack:
        client = stack.enter_context(Client(server.url, retries=0, timeout=20))
        live = stack.enter_context(client.scene(so.Scene(**SCENE)).stream())
        ask_everywhere(ask, ask_and_close)
        assert ask(7) == expected(7)  # with no retries, so on the connections that it had


def test_each_process_gets_its_own_awaited_answers(server):
    async def ask(start):
        return [
            result.distance
            for at in places(start)
            for result in (
                await client.distance(BALL, BALL.at(at)),
                await live.clearance(poses={"puck": so.Pose(at)}),
            )
        ]

    async def ask_and_close(start):
        distances = await ask(start)
        await stream.__aexit__(None, None, None)
        await client.aclose()
        gc.collect()
        return distances

    client = AsyncClient(server.url, retries=0, timeout=20)
    stream = client.scene(so.Scene(**SCENE)).stream()
    with asyncio.Runner() as parent:
        live = parent.run(stream.__aenter__())
        ask_everywhere(lambda x: parent.run(ask(x)), lambda x: asyncio.run(ask_and_close(x)))
        assert parent.run(ask_and_close(7)) == expected(7)


def test_a_child_does_not_keep_open_a_request_that_its_parent_gave_up(connect):
    def give_up():
        with pytest.raises(TimedOut):
            client.store(BALL)

    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = connect(f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=0.5)
        (caller := threading.Thread(target=give_up)).start()
        with silent.accept()[0] as connection:
            connection.settimeout(10)
            assert connection.recv(4) == b"POST"
            with forked(threading.Event().wait):
                caller.join()
                assert b"sphere" in connection.makefile("rb").read()  # which waits for the close
