"""The peak memory of a new worker that answers the largest request of each kind, on loopback.

Run from the project's root, on Linux: python -m benchmarks.memory [WORDS ...]
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import standoff as so
from standoff.model import wire
from standoff_service.settings import Settings
from tests.service.samples import CAROUSEL, CUBE, ball, chain, translations
from tests.service.servers import ROOT, Server

MOST = Settings.model_construct()  # the default limits
Post = Callable[..., Any]


def points(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-1, 1, (count, 3))


def on_a_sphere(count: int) -> np.ndarray:
    found = points(count)
    return found / np.linalg.norm(found, axis=1, keepdims=True)


def torus(triangles: int, mode: str) -> so.Mesh:
    n = int((triangles / 2) ** 0.5)
    i, j = np.divmod(np.arange(n * n), n)
    u, v = 2 * np.pi * i / n, 2 * np.pi * j / n
    ring = 2 + np.cos(v)
    vertices = np.column_stack([ring * np.cos(u), ring * np.sin(u), np.sin(v)])
    a, b, c, d = ((i + x) % n * n + (j + y) % n for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    faces = np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)
    return so.Mesh.from_arrays(vertices, faces, mode=mode)


def pair(shape: Any) -> dict[str, Any]:
    return {"a": shape, "b": ball(1, 9, 0, 0)}


def balls(count: int) -> dict[str, Any]:
    return {f"ball{i}": ball(0.01, *at) for i, at in enumerate(points(count).tolist())}


def about(scene: dict[str, Any], query: str, body: Any, media_type: str = wire.MSGPACK) -> Post:
    def ask(post: Post) -> Any:
        if (stored := post("/scenes", scene)).status_code != 200:
            return stored
        id = wire.decode(stored.content, wire.MSGPACK)["id"]
        return post(f"/scenes/{id}/{query}", body, media_type)

    return ask


def in_turn(*shapes: Callable[[], so.Shape]) -> Callable[[Post], Any]:
    return lambda post: [post("/shapes", shape()) for shape in shapes][-1]


def kinds() -> dict[str, Callable[[Post], Any]]:
    rows, vertices = MOST.max_batch, MOST.max_vertices
    qs, crowd = np.zeros((rows, 1)), balls(MOST.max_terms - 10)
    poses = {"poses_b": translations(np.arange(rows))}
    placed = {"poses": {name: {} for name in crowd}}
    long_arm = {"robots": {"arm": chain(300)}, "bodies": {"post": CUBE}}
    one_turning = {"q": {f"arm/j{i}": 0.0 for i in range(300)} | {"arm/j0": qs[:, 0]}}
    cluttered = CAROUSEL | {"bodies": balls(12)}
    frame = {"points": points(vertices).astype(np.float32), "padding": 0.01}
    surface = partial(torus, vertices, "surface")
    return {
        "a box and a ball": lambda post: post("/distance", pair(CUBE)),
        "JSON of 5,000,000 values": lambda post: post(
            "/distance", pair({"type": "cloud", "points": points(1_249_000)}), wire.JSON
        ),
        "a cloud of 4,000,000 points": in_turn(lambda: so.Cloud(points(vertices))),
        "two frames of 4,000,000 points": about(
            CAROUSEL, "clearance", {"q": [0], "scans": {"left": frame, "right": frame}}
        ),
        "a hull of 4,000,000 points on a sphere": in_turn(lambda: so.Hull(on_a_sphere(vertices))),
        "a hull of 8,000 points in 2,000 dimensions": lambda post: post(
            "/distance", {"a": so.Hull(points(8000 * 667).reshape(8000, -1)[:, 1:]), "b": ball(0.1)}
        ),
        "a mesh of 4,000,000 triangles, as a hull": in_turn(partial(torus, vertices, "hull")),
        "the same as a surface": in_turn(surface),
        "two such surfaces in turn": in_turn(surface, partial(torus, vertices - 9000, "surface")),
        "a union of 50,000 shapes": lambda post: post(
            "/shapes", {"type": "union", "parts": list(crowd.values())}
        ),
        "100,000 poses with components, in JSON": lambda post: post(
            "/distance/batch", pair(CUBE) | poses | {"components": True}, wire.JSON
        ),
        "the clearance of 50,000 moving bodies": about({"moving": crowd}, "clearance", placed),
        "all their pairs": about({"moving": crowd}, "pairs", {}),
        "all their near pairs": about({"moving": crowd}, "near-pairs", placed | {"within": 9}),
        "2,000,000 pairs, in JSON": about({"moving": balls(2000)}, "pairs", {}, wire.JSON),
        "1,200,000 near pairs, in columns": about(
            cluttered, "near-pairs/batch", {"q": qs, "within": 9}
        ),
        "100,000 clearances of 300 joints": about(long_arm, "clearance/batch", one_turning),
        "100,000 motions, in JSON": about(
            CAROUSEL, "motion/batch", {"paths": np.zeros((rows, 2, 1))}, wire.JSON
        ),
    }


def measure(ask: Callable[[Post], Any]) -> tuple[str, float, float]:
    """The answer in short, the seconds that it took, and the peak in megabytes."""

    def post(path: str, body: Any, media_type: str = wire.MSGPACK) -> Any:
        content, headers = wire.encode(body, media_type), {"Content-Type": media_type}
        return server.http.post(path, content=content, headers=headers, timeout=600)

    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        started = time.monotonic()
        response = ask(post)
        seconds = time.monotonic() - started
        status = Path(f"/proc/{server.process.pid}/status").read_text()
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", status)
    answer = "answered"
    if response.status_code != 200:
        [limit] = re.findall(r"max_\w+", response.text)[:1] or [response.text]
        answer = f"refused by `{limit}`"
    return answer, seconds, int(kilobytes) * 1024 / 1e6


def granted_megabytes() -> float:
    deployment = next(yaml.safe_load_all((ROOT / "docker/kubernetes.yaml").read_text()))
    [container] = deployment["spec"]["template"]["spec"]["containers"]
    return float(container["resources"]["limits"]["memory"].removesuffix("Gi")) * 2**30 / 1e6


def main() -> None:
    print("| request | outcome | seconds | peak, MB |\n| --- | --- | --- | --- |")
    highest = 0.0
    for kind, ask in kinds().items():
        if not sys.argv[1:] or any(word in kind for word in sys.argv[1:]):
            answer, seconds, peak = measure(ask)
            print(f"| {kind} | {answer} | {seconds:.0f} | {peak:,.0f} |", flush=True)
            highest = max(highest, peak)
    if highest > granted_megabytes():
        raise SystemExit("failed: a request took more memory than the manifest grants")


if __name__ == "__main__":
    main()
