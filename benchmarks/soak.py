"""Mixed requests to one worker on loopback: is its memory flat, and does any request fail?

Run from the project's root, on Linux: python -m benchmarks.soak [--seconds 300] [--clients 2]
"""

import argparse
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

import standoff as so
from standoff_client import Client, RemoteScene, TimedOut
from tests.robot_data import ROBOTS
from tests.service.samples import DRUMS, ENDLESS, translations
from tests.service.servers import Server

PANDA = ROBOTS / "panda_description"
# New shapes fill the caches, which is no leak. Small ones are full before memory is compared.
CACHE_BYTES = 16 << 20
MOST_GROWTH = 0.02  # from the middle third of the run to the last
MOST_ROUNDS = 1_000_000
PATIENCE = 1.0  # seconds, of a caller that leaves


def panda_among_boxes() -> so.Scene:
    arm = so.Robot.from_urdf(PANDA / "urdf/panda.urdf", srdf=PANDA / "srdf/panda.srdf")
    places = np.random.default_rng(0).uniform([-1, -1, 0], [1, 1, 1.2], (20, 3))
    boxes = {f"box{i}": so.Box([0.1, 0.1, 0.1]).at(place) for i, place in enumerate(places)}
    return so.Scene(robots={"arm": arm}, bodies=boxes)


def mix(
    client: Client, scene: RemoteScene, live: RemoteScene, rng: np.random.Generator
) -> dict[str, tuple[int, Callable[[], object]]]:
    """Each kind of call, and how often it comes in a round."""
    a, b = (client.store(so.Mesh.load(PANDA / f"meshes/collision/link{n}.stl")) for n in (3, 5))

    def qs(count: int) -> np.ndarray:
        return rng.uniform(scene.lower, scene.upper, (count, len(scene.lower)))

    def poses(count: int) -> np.ndarray:
        return translations(rng.uniform(-1, 1, count))

    def hull() -> so.Hull:
        return so.Hull(rng.normal(size=(200, 3)))

    def bad_input() -> None:
        with suppress(so.InvalidInput):
            client.distance(a, b, tolerance=-1)
            raise AssertionError("a negative tolerance was taken")

    def frame() -> dict[str, dict[str, object]]:
        points = rng.uniform(-1, 1, (120, 160, 3)).astype(np.float32)
        points[rng.random(points.shape[:2]) < 0.1] = np.nan
        return {"frame": {"points": points, "padding": 0.02}}

    def grasp_and_release() -> None:
        held = scene.grasp("box0", "arm/panda_hand", qs(1)[0])
        placed = held.release("box0", qs(1)[0])
        placed.collides(qs(1)[0])
        for each in (held, placed):
            each.delete()

    def edges(count: int) -> np.ndarray:
        starts = qs(count)
        return np.stack([starts, (3 * starts + qs(count)) / 4], axis=1)

    def chosen() -> dict[str, object]:
        margins = [("arm", "box*", rng.uniform(0, 0.05))]
        return {"only": [("arm/*hand", "*")], "margins": margins, "without": ["box1"]}

    return {
        "distance, stored meshes": (10, lambda: client.distance(a, b, pose_b=poses(1)[0])),
        "distance, a new hull": (2, lambda: client.distance(a, hull().at([5, 0, 0]))),
        "batch of 1,000 poses": (1, lambda: client.distance_batch(a, b, poses_b=poses(1000))),
        "store, to expire": (1, lambda: client.store(hull(), ttl=5)),
        "store and delete": (1, lambda: client.delete(client.store(hull()))),
        "clearance": (5, lambda: scene.clearance(qs(1)[0])),
        "clearance, WebSocket": (10, lambda: live.clearance(qs(1)[0])),
        "clearance, a new body": (1, lambda: scene.clearance(qs(1)[0], bodies={"new": hull()})),
        "collides, 100 rows": (1, lambda: scene.collides(qs(100))),
        "motion": (1, lambda: scene.check_motion(qs(2))),
        "motion-free, 100 edges": (1, lambda: scene.motion_free(edges(100))),
        "motion-free, chosen pairs": (1, lambda: live.motion_free(edges(1)[0], **chosen())),
        "near pairs, 20 rows": (1, lambda: scene.near_pairs_batch(qs(20), 0.1, parts=True)),
        "path clearance": (1, lambda: scene.path_clearance(edges(1)[0], 1e-3)),
        "on-robot, 1,000 points": (1, lambda: live.on_robot(qs(1)[0], rng.random((1000, 3)))),
        "clearance, a 160×120 frame": (1, lambda: live.clearance(qs(1)[0], scans=frame())),
        "edit": (1, lambda: scene.edit(bodies={"new": hull()}).delete()),
        "grasp, release, delete": (1, grasp_and_release),
        "a page of the store": (1, client.stored),
        "bad input": (1, bad_input),
    }


def load(url: str, local: so.Scene, seed: int, end: float, times: dict[str, list[float]]) -> None:
    """With no retries, so that any 5xx ends the run with its exception."""
    rng = np.random.default_rng(seed)
    with Client(url, retries=0) as client, (scene := client.scene(local)).stream() as live:
        calls = mix(client, scene, live, rng)
        kinds = [kind for kind, (count, _) in calls.items() for _ in range(count)]
        for _ in range(MOST_ROUNDS):
            if time.monotonic() > end:
                return
            for kind in rng.permutation(kinds).tolist():
                started = time.perf_counter()
                calls[kind][1]()
                times[kind].append(time.perf_counter() - started)


def leave(url: str, end: float) -> int:
    """Ask for long work and give up, over HTTP and the WebSocket in turn. Returns how often."""
    keywords, count = dict(ENDLESS), 0
    qs = np.array(keywords.pop("q"))
    with (
        Client(url, timeout=PATIENCE, retries=0) as client,
        (scene := client.scene(so.Scene(**DRUMS))).stream() as live,
    ):
        while time.monotonic() < end:
            with suppress(TimedOut):
                (scene, live)[count % 2].clearance_batch(qs, **keywords)
                raise AssertionError("the work was done before its caller left")
            count += 1
            time.sleep(4 * PATIENCE)
    return count


def resident_megabytes(pid: int) -> float:
    [kilobytes] = re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--clients", type=int, default=2)
    options = parser.parse_args()
    scene, memory = panda_among_boxes(), []
    times: dict[str, list[float]] = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), cache_bytes=CACHE_BYTES) as server,
        ThreadPoolExecutor(options.clients + 1) as pool,
    ):
        end = time.monotonic() + options.seconds
        jobs = [pool.submit(load, server.url, scene, i, end, times) for i in range(options.clients)]
        leaving = pool.submit(leave, server.url, end)
        while not all(job.done() for job in jobs):
            memory.append(resident_megabytes(server.process.pid))
            time.sleep(options.seconds / 300)
        for job in jobs:
            job.result()
        left = leaving.result()
        failures = sum(line.get("status", 0) >= 500 for line in server.log)

    print("| call | count | p50, ms | p99, ms |\n| --- | --- | --- | --- |")
    for kind, seconds in [*sorted(times.items()), ("all", np.concatenate(list(times.values())))]:
        p50, p99 = 1000 * np.percentile(seconds, [50, 99])
        print(f"| {kind} | {len(seconds):,} | {p50:.2f} | {p99:.2f} |")
    first, middle, last = (np.median(third) for third in np.array_split(memory, 3))
    print(
        f"\nMedian resident memory by thirds of the run: {first:.1f}, {middle:.1f}, {last:.1f} MB"
    )
    print(f"Callers that left: {left}. 5xx replies: {failures}")
    if failures or last > middle * (1 + MOST_GROWTH):
        raise SystemExit("failed: there was a 5xx, or memory grew")


if __name__ == "__main__":
    main()
