"""Installed copies work outside the checkout. This takes minutes, and needs a registry."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.client.test_light import PROGRAM
from tests.robot_data import ROBOTS
from tests.service.samples import CUBE_STL, ball, mesh
from tests.service.servers import ROOT, Server
from tests.service.shared import server

__all__ = ["server"]

pytestmark = pytest.mark.skipif(
    not os.environ.get("TEST_INSTALL"), reason="slow: set TEST_INSTALL=1 to run it"
)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves(tmp_path, source):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    pip, package = tmp_path / "venv/bin/pip", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("standoff-*.whl")
    subprocess.run([pip, "install", "--quiet", package], check=True, cwd=tmp_path)
    with Server(tmp_path, [tmp_path / "venv/bin/standoff"]) as server:
        answer = server.post("/distance", {"a": mesh(CUBE_STL), "b": ball(0.5, 4, 0, 0)})
    assert answer["distance"] == pytest.approx(2.5, abs=1e-6)


@pytest.mark.skipif(not shutil.which("python3.10"), reason="python3.10 is not on PATH")
def test_the_light_install_runs_beside_ros_humble(tmp_path, server):
    subprocess.run(["python3.10", "-m", "venv", tmp_path], check=True)
    packages = ROOT / "clients/python", "numpy==1.26.4"
    subprocess.run([tmp_path / "bin/pip", "install", "--quiet", *packages], check=True)
    command = [tmp_path / "bin/python", "-I", PROGRAM, server.url, ROBOTS]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).count("pip install .") == 2


def test_the_light_install_is_small_and_the_whole_one_replaces_it(tmp_path, server):
    def megabytes():
        return sum(f.lstat().st_size for f in tmp_path.rglob("*") if not f.is_dir()) / 1e6

    def python(*arguments):
        command = [tmp_path / "bin/python", "-I", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    subprocess.run([sys.executable, "-m", "venv", tmp_path], check=True)
    python("-m", "pip", "install", ROOT / "clients/python")
    assert megabytes() < 120
    assert not {"numba", "scipy", "fastapi"} & set(python("-m", "pip", "list").split())
    assert python(PROGRAM, server.url, ROBOTS).count("pip install .") == 2
    python("-m", "pip", "install", ROOT)
    assert python(PROGRAM, server.url, ROBOTS) == ""
    assert "serve" in python(tmp_path / "bin/standoff", "--help")
