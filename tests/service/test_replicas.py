"""Two replicas behind real nginx and Redis, set up by the files that the compose file mounts."""

import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

import standoff as so
from standoff_client import Client
from tests.service.samples import CAROUSEL, CUBE, ball, carousel_clearance, fault, ref, translations
from tests.service.servers import NGINX, REDIS, Server, free_port, nginx, redis_server, wait_for

pytestmark = pytest.mark.skipif(not (NGINX and REDIS), reason="needs nginx and redis-server")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, redis_port = tmp_path_factory.mktemp("cluster"), free_port()
    store = f"redis://127.0.0.1:{redis_port}"
    with ExitStack() as stack:
        stack.enter_context(redis_server(folder / "redis", redis_port))
        replicas = [stack.enter_context(Server(folder / name, store=store)) for name in "ab"]
        stack.enter_context(nginx(folder / "nginx", port := free_port(), replicas))
        yield f"http://127.0.0.1:{port}", *replicas


def test_replicas_answer_for_each_others_ids(cluster):
    _, first, second = cluster
    id = first.post("/shapes", CUBE)["id"]
    request = {"a": ref(id), "b": ball(0.5, 4, 0, 0)}
    assert second.post("/distance", request)["distance"] == pytest.approx(2.5, abs=1e-6)
    scene = second.post("/scenes", CAROUSEL)["id"]
    answer = first.post(f"/scenes/{scene}/clearance", {"q": [1]})
    assert answer["distance"] == pytest.approx(carousel_clearance(1), abs=1e-6)
    first.http.delete(f"/shapes/{id}")
    fault(second.http.post("/distance", json=request), 404)


def test_the_proxy_keeps_the_origin_check_and_names_its_limit(cluster):
    with httpx.Client(base_url=cluster[0], trust_env=False) as http:
        assert http.post("/shapes", json=CUBE, headers={"Origin": cluster[0]}).is_success
        fault(http.post("/shapes", json=CUBE, headers={"Origin": "http://127.0.0.1:1"}), 403)
        assert (
            "client_max_body_size"
            in fault(http.post("/shapes", content=bytes(129 << 20)), 413)["msg"]
        )


def test_the_proxy_passes_over_a_dead_replica_but_does_not_replay_a_fatal_request(tmp_path):
    class Dies(socketserver.BaseRequestHandler):
        def handle(self):
            received.append(self.request.recv(4))

    received, replicas = [], [SimpleNamespace(port=free_port())]
    with ExitStack() as stack:
        for _ in range(2):
            replica = stack.enter_context(socketserver.TCPServer(("127.0.0.1", 0), Dies))
            threading.Thread(target=replica.serve_forever, args=[0.01]).start()
            stack.callback(replica.shutdown)
            replicas.append(SimpleNamespace(port=replica.server_address[1]))
        stack.enter_context(nginx(tmp_path, port := free_port(), replicas))
        response = httpx.post(f"http://127.0.0.1:{port}/shapes", json=CUBE, trust_env=False)
    assert (response.status_code, received) == (502, [b"POST"])


def test_killing_a_replica_under_load_fails_no_call(cluster):
    url, first, second = cluster
    rounds, stop = [0] * 6, threading.Event()

    def work(number):
        streams = number >= 3
        xs = np.linspace(2, 5, 2000)
        with Client(url) as client, ExitStack() as stack:
            scene = client.scene(so.Scene(**CAROUSEL))
            scene = stack.enter_context(scene.stream()) if streams else scene
            while not stop.is_set() and rounds[number] < 5000:
                x = rounds[number] / 10_000
                assert scene.clearance([x]).distance == pytest.approx(carousel_clearance(x))
                if not streams:
                    stored = client.store(so.Sphere(x))
                    found = client.distance_batch(so.Sphere(1), stored, poses_b=translations(xs))
                    assert abs(found.distance - (xs - 1 - x)).max() < 1e-6
                rounds[number] += 1

    def carry_on():
        goal = np.add(rounds, 15)
        wait_for(lambda: (goal <= rounds).all() or any(job.done() for job in jobs), 120)

    with ThreadPoolExecutor(len(rounds)) as pool:
        jobs = [pool.submit(work, number) for number in range(len(rounds))]
        try:
            carry_on()
            assert all(each.metric("standoff_queries_total") > 1 for each in (first, second))
            streaming = {"route": "WS /scenes/{id}/stream"}
            max(
                first, second, key=lambda r: r.metric("standoff_requests_total", **streaming)
            ).kill()
            carry_on()
        finally:
            stop.set()
        for job in jobs:
            job.result()
