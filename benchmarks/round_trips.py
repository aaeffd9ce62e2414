"""One small query through each client, against the floor. Then OMPL through each, edge by edge."""

import asyncio
import json
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from ompl import util

import standoff as so
from benchmarks import workcells
from benchmarks.floor import floors
from benchmarks.planning import plan
from benchmarks.report import Row
from standoff_client import AsyncClient, Client
from tests.service.servers import Server

CALLS, ROUNDS = 200, 9
BOX, BALL = so.Box([0.2, 0.1, 0.1]), so.Sphere(0.1).at([2, 0, 0])


def timed(call, edges):
    times = []
    for edge in edges:
        start = time.perf_counter()
        call(edge)
        times.append(time.perf_counter() - start)
    return times


async def timed_awaited(call, edges):
    times = []
    for edge in edges:
        start = time.perf_counter()
        await call(edge)
        times.append(time.perf_counter() - start)
    return times


def cpp_client(url, stack):
    """What gives it a task, or None where it cannot be built."""
    source, folder = Path(__file__).with_name("cpp"), Path("out/benchmarks/cpp")
    configure = ["cmake", "-S", source, "-B", folder, "-DCMAKE_BUILD_TYPE=Release"]
    if not shutil.which("cmake") or subprocess.run(configure, capture_output=True).returncode:
        return print("C++ is not timed: it needs cmake, libcurl, nlohmann-json and OMPL")
    subprocess.run(["cmake", "--build", folder], check=True, stdout=subprocess.DEVNULL)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    program = stack.enter_context(subprocess.Popen([folder / "remote", url], **pipes))

    def ask(**task):
        print(json.dumps(task, default=np.ndarray.tolist), file=program.stdin, flush=True)
        return json.loads(program.stdout.readline())

    return ask


def stream_of(scene, wait, stack):
    manager = scene.stream()
    stack.callback(lambda: wait(manager.__aexit__(None, None, None)))
    return wait(manager.__aenter__())


def single_queries(client, local, awaited, wait, cpp, stack):
    scene = so.Scene(robots={"box": so.Robot.free_body(BOX)}, bodies={"ball": BALL})
    remote, near = client.scene(scene), local.scene(scene)
    live, live_near = (stack.enter_context(each.stream()) for each in (remote, near))
    later = awaited.scene(scene)
    live_later, floor = stream_of(later, wait, stack), stack.enter_context(floors())

    def blocking(call):
        return partial(timed, call)

    def on_a_loop(call):
        return lambda edges: wait(timed_awaited(call, edges))

    def distance(asker):
        return lambda edge: asker.distance(BOX, BALL, pose_a=so.Pose(edge[0, :3]))

    # By its name and its floor: what times it, and the multiple of the floor that it may take.
    runs = {("", way): (blocking(lambda _, call=call: call()), None) for way, call in floor.items()}
    runs |= {
        ("Client: motion_free", "stream"): (blocking(live.motion_free), 2.5),
        ("Client: clearance", "stream"): (blocking(lambda edge: live.clearance(edge[0])), 3),
        ("Client: motion_free", "HTTP"): (blocking(remote.motion_free), 3),
        ("Client: distance, inline shapes", "HTTP"): (blocking(distance(client)), 4),
        ("Client, Unix socket: motion_free", "stream"): (blocking(live_near.motion_free), None),
        ("Client, Unix socket: motion_free", "HTTP"): (blocking(near.motion_free), None),
        ("AsyncClient: motion_free", "stream"): (on_a_loop(live_later.motion_free), None),
        ("AsyncClient: motion_free", "HTTP"): (on_a_loop(later.motion_free), None),
    }
    if cpp:
        runs["C++: motion_free", "HTTP"] = lambda edges: cpp(id=remote.id, edges=edges), None
    rng = np.random.default_rng(0)
    rounds = [
        [np.median(run(rng.uniform(-1, 1, (CALLS, 2, 6)))) for run, _ in runs.values()]
        for _ in range(ROUNDS)
    ]
    times = dict(zip(runs, 1e6 * np.median(rounds, axis=0), strict=True))
    return [
        Row(
            f"{name}, {way}", "the floor", times[name, way], times["", way], "µs", most and 1 / most
        )
        for (name, way), (_, most) in runs.items()
        if name
    ]


def counted_plan(scene, problem, asked, wait=lambda answer: answer):
    """The seconds, and the number of checks."""
    checks = []

    def counting(query):
        return lambda joints: checks.append(1) or wait(query(joints))

    seconds, _ = plan(scene, problem, counting(asked.collides), counting(asked.motion_free))
    return seconds, len(checks)


def planning(client, awaited, wait, cpp):
    """Each planner draws its own samples, so the time for one check is the steadier figure."""
    util.setLogLevel(util.LOG_NONE)
    found = {}
    for problem in workcells.problems():
        scene = so.Scene(robots={"arm": workcells.panda()}, bodies=problem.bodies)
        scene.motion_free([problem.start])  # preparing is not timed
        remote, through = client.scene(scene), partial(counted_plan, scene, problem)
        with ExitStack() as stack:
            results = {
                "in-process": through(scene),
                "Client, stream": through(stack.enter_context(remote.stream())),
                "Client, HTTP": through(remote),
                "AsyncClient, stream": through(stream_of(awaited.scene(scene), wait, stack), wait),
            }
        if cpp:
            results["C++, HTTP"] = cpp(id=remote.id, start=problem.start, goal=problem.goal)
        for name, result in results.items():
            found.setdefault(name, []).append(result)
    each = {name: 1e6 * np.divide(*np.sum(results, axis=0)) for name, results in found.items()}
    for name, results in found.items():
        seconds, checks = np.median(results, axis=0)
        print(
            f"RRTConnect, {name}: the median plan takes {1e3 * seconds:.3g} ms, {checks:g} checks"
        )
    own = each.pop("in-process")
    return [Row(f"RRTConnect, a check: {k}", "in-process", v, own, "µs") for k, v in each.items()]


def run() -> list[Row]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = stack.enter_context(Server(folder, uds=folder / "socket")).url
        client, local = (stack.enter_context(Client(u)) for u in (url, f"unix://{folder}/socket"))
        wait = stack.enter_context(asyncio.Runner()).get_loop().run_until_complete
        awaited, cpp = AsyncClient(url), cpp_client(url, stack)
        stack.callback(lambda: wait(awaited.aclose()))
        rows = single_queries(client, local, awaited, wait, cpp, stack)
        return rows + planning(client, awaited, wait, cpp)
