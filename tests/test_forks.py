"""A child that is forked while another thread is in the middle of something."""

import subprocess
import sys
import threading
import time

import pytest
from numba.core.compiler_lock import global_compiler_lock

import standoff as so
from standoff import forks
from standoff.loaders import macros
from tests.forking import forked
from tests.service.samples import translations
from tests.service.servers import ROOT

XACRO = """<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">
<link name="${1 + 2}"/></robot>"""


def compiles():
    import numba

    return numba.njit(lambda x: x + 1)(2)


@pytest.mark.parametrize("busy_with", ["a cache", "xacro", "the compiler"])
def test_no_lock_stays_held(busy_with, tmp_path):
    (path := tmp_path / "robot.xacro").write_text(XACRO)
    lock, job = {
        "a cache": (forks.brief_lock, lambda: so.project([4, 0, 0], so.Sphere(1)).distance),
        "xacro": (macros._xacro_in_use, lambda: int(*so.Robot.from_urdf(path).links)),
        "the compiler": (global_compiler_lock, compiles),
    }[busy_with]

    def hold():
        with lock:
            is_held.set()
            time.sleep(0.2)

    so.project([1, 0, 0], so.Sphere(2))  # so that the child has little to load
    is_held = threading.Event()
    threading.Thread(target=hold).start()
    assert is_held.wait(30)
    with forked(job, 60) as result:
        assert result() == pytest.approx(3)


def test_a_child_has_threads_of_its_own_for_a_batch():
    def batch():
        poses = translations(range(3, 3003))
        return so.distance_batch(ball, ball, poses_b=poses, threads=2).distance

    ball = so.Sphere(1)
    batch()
    with forked(batch, 60) as result:
        assert result() == pytest.approx(range(1, 3001))


FORKING_THROUGHOUT_A_FIRST_QUERY = """
import threading, time
from contextlib import ExitStack
import standoff as so
from tests.forking import forked

def query():
    return so.project([4, 0, 0], so.Sphere(1)).distance

(first := threading.Thread(target=query)).start()
with ExitStack() as stack:
    results = []
    while first.is_alive() and len(results) < 4:
        time.sleep(0.05)
        results.append(stack.enter_context(forked(query)))
    print(*(round(result(), 9) for result in results))
"""


def test_a_fork_while_the_engine_is_loading():
    command = [sys.executable, "-c", FORKING_THROUGHOUT_A_FIRST_QUERY]
    assert set(subprocess.check_output(command, cwd=ROOT, text=True).split()) == {"3.0"}
