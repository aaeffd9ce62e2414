"""The service on loopback: a batch through `Client` against Coal, and small requests under wrk."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import standoff as so
from benchmarks import shapes
from benchmarks.pairs import coal_from_python
from benchmarks.report import Row, best_times
from standoff_client import Client
from tests.service.servers import Server, free_port, is_listening, wait_for

POSES = 10_000
WRK_BODIES, WRK_SECONDS, WRK_ROUNDS = 500, 3, 3

ECHO = """
from fastapi import FastAPI
from pydantic import BaseModel

app = FastAPI()

class Body(BaseModel):
    name: str
    position: list[float]

@app.post("/echo")
async def echo(body: Body) -> Body:
    return body
"""
# Takes the bodies in turn, so that no two requests in a row ask the same.
WRK_SCRIPT = """
local requests, sent = {}, 0
function init(arguments)
    for body in io.lines(arguments[1]) do
        local headers = {["Content-Type"] = "application/json"}
        requests[#requests + 1] = wrk.format("POST", nil, headers, body)
    end
end
function request()
    sent = sent + 1
    return requests[sent % #requests + 1]
end
"""


def batch(client: Client, a: so.Mesh, b: so.Mesh) -> Row:
    """End to end: both arrays of poses go out, and full answers come back."""
    poses = shapes.poses_for(a, b, POSES, apart=True)
    stored = client.store(a), client.store(b)

    def ours() -> so.BatchResult:
        return client.distance_batch(*stored, poses_a=poses[0], poses_b=poses[1], threads=1)

    local = so.distance_batch(a, b, poses_a=poses[0], poses_b=poses[1])
    assert (ours().distance == local.distance).all()
    times = np.array(best_times(ours, coal_from_python(a, b, poses), rounds=15)) * 1e3
    return Row("10,000 Panda poses through Client", "Coal from Python", *times, "ms", 3)


@contextmanager
def echo_server(folder: Path) -> Iterator[str]:
    (folder / "echo.py").write_text(ECHO)
    command = [sys.executable, "-m", "uvicorn", "echo:app", "--port", str(port := free_port())]
    with subprocess.Popen([*command, "--log-level", "warning"], cwd=folder) as process:
        try:
            wait_for(lambda: is_listening(port))
            yield f"http://127.0.0.1:{port}/echo"
        finally:
            process.terminate()


def microseconds_a_request(url: str, bodies: list[dict], folder: Path) -> float:
    (folder / "post.lua").write_text(WRK_SCRIPT)
    (folder / "bodies").write_text("\n".join(map(json.dumps, bodies)))
    command = ["wrk", "-t1", "-c16", f"-d{WRK_SECONDS}s", "-s", "post.lua", url, "--", "bodies"]
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    assert "Non-2xx" not in printed and "Socket errors" not in printed, printed
    [rate] = re.findall(r"Requests/sec:\s*([\d.]+)", printed)
    return 1e6 / float(rate)


def under_wrk(client: Client, url: str, a: so.Mesh, b: so.Mesh, folder: Path) -> Row:
    """Each request names two stored meshes, and gives each a position and a rotation."""
    stored_a, stored_b = client.store(a), client.store(b)
    queries = [
        {
            "a": stored_a.at(so.Pose.from_matrix(pose_a)).to_dict(),
            "b": stored_b.at(so.Pose.from_matrix(pose_b)).to_dict(),
        }
        for pose_a, pose_b in zip(*shapes.poses_for(a, b, WRK_BODIES, apart=True), strict=True)
    ]
    echoes = [{"name": "a", "position": query["a"]["pose"]["position"]} for query in queries]
    with echo_server(folder) as echo:
        runs = (f"{url}/distance", queries), (echo, echoes)
        times = [[microseconds_a_request(*run, folder) for run in runs] for _ in range(WRK_ROUNDS)]
    work, against = "POST /distance with refs, under wrk", "a FastAPI echo"
    return Row(work, against, *np.min(times, axis=0), "µs", 1.3)


def run() -> list[Row]:
    a, b = shapes.panda_pair()
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        Client(server.url) as client,
    ):
        rows = [batch(client, a, b)]
        if shutil.which("wrk"):
            rows.append(under_wrk(client, server.url, a, b, Path(folder)))
        else:
            print("wrk is not installed, so small requests are not timed")
    return rows
