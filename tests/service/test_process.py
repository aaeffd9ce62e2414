"""Starting, several workers, overload and stopping."""

import http.client
import json
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from tests.service.samples import CUBE, CUBE_AND_BALL, JSON, ZIGZAG, ball, fault, ref
from tests.service.servers import PATIENCE, STANDOFF, Server, environment, is_listening, wait_for


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"max_batch": "many"}, "STANDOFF_MAX_BATCH"),
        ({"api_key": " "}, "STANDOFF_API_KEY: is blank"),
        ({"store": __file__}, "cannot open the store"),
        ({"store": "ftp://127.0.0.1"}, "neither a folder nor a Redis URL"),
        ({}, "cannot listen"),
    ],
)
def test_a_bad_start_is_one_line(tmp_path, settings, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        env = environment(**{"store": tmp_path, "port": taken.getsockname()[1]} | settings)
        run = subprocess.run([STANDOFF, "serve"], env=env, capture_output=True, text=True)
    assert run.returncode == 2 and cause in run.stderr and len(run.stderr.splitlines()) == 1


def test_while_compiling_it_is_alive_but_not_ready_and_can_be_stopped(tmp_path):
    with Server(tmp_path, ready=False, cache=tmp_path / "empty", host="0.0.0.0") as server:
        assert server.http.get("/healthz").status_code == 200
        assert fault(server.http.get("/readyz"), 503)["type"] == "not_ready"
        assert "no STANDOFF_API_KEY" in server.log[0]["message"]
        server.await_work()
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0


def test_workers_share_the_store_and_the_metrics_and_die_with_their_parent(tmp_path):
    with Server(tmp_path, workers=2, log_level="debug") as server:
        request = {"a": ref(server.post("/shapes", CUBE)["id"]), "b": ball(0.5, 4, 0, 0)}

        def ask(_):
            response = server.http.post("/distance", json=request, headers={"Connection": "close"})
            assert response.json()["distance"] == pytest.approx(2.5, abs=1e-6)

        def answering():
            with ThreadPoolExecutor(8) as pool:
                answers.extend(pool.map(ask, range(40)))
            pids = [line["pid"] for line in server.log if line.get("route") == "POST /distance"]
            return len(set(pids)) == 2

        answers, route = [], {"route": "POST /distance"}
        wait_for(answering)
        asked = len(answers)
        # A request is counted after its answer has gone.
        wait_for(lambda: server.metric("standoff_request_seconds_count", **route) >= asked)
        wait_for(lambda: server.metric("standoff_requests_total", **route) >= asked)
        for name in ("standoff_requests_total", "standoff_request_seconds_count"):
            assert server.metric(name, **route) == asked
        assert server.metric("standoff_queries_total") == asked
        server.process.kill()
        wait_for(lambda: not is_listening(server.port))


def test_an_endless_job_stalls_neither_other_clients_nor_a_stop(tmp_path):
    settings = {"max_long_jobs": 1, "max_queue": 0, "max_work": 10**15}
    with ThreadPoolExecutor(2) as pool, Server(tmp_path, grace=1, **settings) as server:
        jobs = [pool.submit(server.http.post, "/distance", json=ZIGZAG) for _ in range(2)]
        [refused] = wait_for(lambda: [job for job in jobs if job.done()])
        assert fault(refused.result(), 503)["type"] == "overloaded"
        assert refused.result().headers["Retry-After"] == "1"
        with httpx.Client(base_url=server.url, trust_env=False) as other:
            assert other.get("/healthz").is_success and other.get("/readyz").is_success
            assert other.post("/distance", json=CUBE_AND_BALL).is_success
            assert other.post("/shapes", json=CUBE).is_success
        [running] = [job for job in jobs if not job.done()]
        server.process.terminate()
        assert fault(running.result(), 503)["type"] == "stopping"
        assert server.process.wait(PATIENCE) == 0


def test_sigterm_lets_a_request_finish(tmp_path):
    body = json.dumps(CUBE_AND_BALL).encode()
    with Server(tmp_path, grace=PATIENCE) as server:
        with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
            connection.request("POST", "/distance", body[:9], JSON | {"Content-Length": len(body)})
            server.http.get("/healthz")  # by now the request has begun
            server.process.terminate()
            time.sleep(0.5)
            connection.send(body[9:])
            assert json.load(connection.getresponse())["distance"] == pytest.approx(2.5, abs=1e-6)
        assert server.process.wait(PATIENCE) == 0
        assert [line["message"] for line in server.log] == ["stopped"]


def test_responses_with_no_body_and_leave_to_send_one_are_not_held_back(server):
    body = json.dumps(CUBE).encode()
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, PATIENCE)) as connection:
        connection.request("HEAD", "/shapes")
        assert (response := connection.getresponse()).status == 200 and not response.read()
        waiting = {"Expect": "100-continue", "Content-Length": len(body)}
        connection.request("POST", "/shapes", None, JSON | waiting)
        assert connection.sock.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.send(body)
        assert json.load(connection.getresponse())["id"].startswith("shape-")
