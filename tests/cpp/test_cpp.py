"""The C++ client and its example, built by CMake as a user's project would build them."""

import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest

import standoff as so
from standoff_client import Client
from tests.client.scripted import HANG_UP, NOT_RETRIED, scripted, timeout_for
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF
from tests.service.samples import CAROUSEL, ball
from tests.service.servers import STANDOFF, free_port, wait_for
from tests.service.shared import KEY, server, tight
from tests.service.test_unix_socket import local
from tests.test_examples import EXAMPLES, least_by_pinocchio, run, shelf_in_boards, waypoints

__all__ = ["local", "server", "tight"]

STORED = 200, {}, b'{"id": "shape-1"}'
HOME = [0, -0.785, 0, -2.356, 0, 1.571, 0.785, 0.04]
IN_SHELF = [-1.14, 1.58, 1.29, -1.97, 2.8, 2.27, -0.45, 0.04]


def absent(what):
    if os.environ.get("CI"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="module")
def built(pytestconfig, tmp_path_factory):
    """The build is kept between runs, since compiling takes longer than all these tests."""
    if not shutil.which("cmake"):
        absent("cmake")
    cache = getattr(pytestconfig, "cache", None)
    folder = cache.mkdir("cpp") if cache else tmp_path_factory.mktemp("cpp")
    (folder / "CMakeCache.txt").unlink(missing_ok=True)  # packages may have come or gone
    configure = ["cmake", "-S", Path(__file__).parent, "-B", folder]
    if (done := subprocess.run(configure, capture_output=True, text=True)).returncode:
        if not re.search("CMAKE_CXX_COMPILER|CMAKE_MAKE_PROGRAM|find_package", done.stderr):
            pytest.fail(done.stderr)
        absent("a C++ compiler, libcurl and nlohmann-json: .ci/run names Debian's packages")
    run("cmake", "--build", folder, "--parallel", "2")
    return folder


@pytest.fixture
def check(built):
    def check(job, url, key="", timeout=60, retries=4, scene=CAROUSEL):
        arguments = job, url, key, str(timeout), str(retries), json.dumps(scene)
        return run(built / "checks", *arguments).stdout

    return check


@pytest.mark.parametrize("job", ["shapes", "scenes", "trajectories", "batches", "sharing"])
def test_answers_and_errors(check, tight, job):
    assert check(job, tight.url + "/", KEY) == "done"


def test_a_lost_scene_is_sent_again(check, server):
    unique = CAROUSEL | {"bodies": CAROUSEL["bodies"] | {"only in C++": ball(0.1, 9, 9, 9)}}
    assert check("expiry", server.url, scene=unique) == "done"


def test_it_finds_a_scene_with_a_cameras_frame(check, server):
    frame = so.Cloud(np.random.default_rng(0).uniform(5, 6, (848 * 480, 3)))
    with Client(server.url) as client:
        scene = client.scene(so.Scene(**CAROUSEL).edit(bodies={"frame": frame}), ttl=600)
        assert check("find", server.url, scene=scene.id) == "done"
        scene.delete()


def test_a_unix_socket(check, local):
    assert check("shapes", f"unix://{local[1]}") == "done"


@pytest.mark.parametrize("child_asks", [False, True])
def test_a_child_that_is_forked_during_a_call(built, child_asks):
    """It neither waits for its parent's turn, nor keeps open the request that timed out."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        command = [built / "checks", "forks", url, "", "1.5", "0", json.dumps(child_asks)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
            with listener.accept()[0] as parents:
                parents.settimeout(30)
                assert parents.recv(4) == b"POST"
                os.write(program.stdin.fileno(), b"fork\n")
                if child_asks:
                    with listener.accept()[0] as childs:
                        childs.recv(65536)
                        childs.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 17\r\n\r\n" + STORED[2])
                assert b"sphere" in parents.makefile("rb").read()  # which waits for the close
            assert program.communicate(b"leave\n", 60)[0] == b"done"


def test_a_bad_key_or_address(check, tight):
    assert check("shapes", tight.url, "wrong").startswith("AccessDenied")
    assert check("shapes", tight.url, KEY + "\n").startswith("InvalidInput: api_key")
    assert check("shapes", "127.0.0.1").startswith("InvalidInput: url")
    assert check("shapes", f"http://127.0.0.1:{free_port()}", retries=1).startswith("Unavailable")


def test_it_retries_as_it_is_told_and_keeps_its_connection(check):
    busy, proxy = (503, {"Retry-After": 1}, b""), (502, {}, b"<html>Bad Gateway</html>")
    with scripted(HANG_UP, busy, proxy, STORED) as (url, requests):
        assert check("store", url) == "done"
    times, ports = zip(*requests, strict=True)
    assert len(times) == 5 and times[2] - times[1] >= 1 and len(set(ports[1:])) == 1
    with scripted(proxy) as (url, requests):
        assert check("store", url, retries=2) == "Unavailable: HTTP status 502"
    assert len(requests) == 3


@pytest.mark.parametrize(("reply", "error"), [*NOT_RETRIED, ((200, {}, b"{}"), "ServerError")])
def test_what_is_not_retried(check, reply, error):
    with scripted(reply) as (url, requests):
        assert check("store", url, timeout=timeout_for(reply)).startswith(error)
        wait_for(lambda: requests)
    assert len(requests) == 1


def test_ompl_plans_into_a_shelf_in_batches(built, server, tmp_path):
    if not (built / "example/plan").exists():
        absent("OMPL's C++ library: libompl-dev, libboost-dev and libeigen3-dev on Debian")
    printed = run(STANDOFF, "scene", PANDA_URDF, EXAMPLES / "shelf.json", "--srdf", PANDA_SRDF)
    (scene := tmp_path / "scene.json").write_text(printed.stdout)
    ends = (",".join(map(str, q)) for q in (HOME, IN_SHELF))
    done = run(built / "example/plan", scene, *ends, url=server.url)
    edges, requests = map(int, re.findall(r"(\d+) edges in (\d+) requests", done.stderr)[0])
    assert edges > 50 * requests
    path = waypoints(done.stdout.replace("robot/", ""))
    assert path[[0, -1]].tolist() == [HOME, IN_SHELF] and len(path) > 2
    assert least_by_pinocchio(path, shelf_in_boards(), 400) > 0.005 - 1e-5  # to Coal's tolerance
