"""The example node, with real rclpy. DDS announces itself, so it gets a network of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.ros.forms import SAMPLES

ROOT = Path(__file__).parents[2]
ALONE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
# The arm meets it between about 1.37 and 1.78 radians.
POST = {"type": "cylinder", "radius": 0.1, "length": 0.6, "pose": {"position": [0, 0.8, 0]}}
EXPECTED = {
    "no robot": "refused: there is no usable robot_description",
    "through the post": r"refused: robot/fore meets post at 0\.5\d s",
    "overshoot": r"refused: robot/fore meets post at 1\.\d\d s",  # as lines it ends at 1 radian
    "misspelt": "refused: the plan moves sholder",
    "later": "refused: the plan's stamp is in the future",
    "from the far side": r"refused: robot/fore meets post at 0\.3\d s",
    "moving": "refused: the arm is not known to be at rest",
    "another clock": "refused: joint_states is stale",
    "stale": "refused: joint_states is stale",
    "free": "passed",
    "busy": "refused: the arm is not known to be at rest",
}


def test_only_a_proved_plan_reaches_the_controller(tmp_path):
    python = Path(sys.executable) if find_spec("rclpy") else ROOT / ".venv/ros/bin/python"
    if not (find_spec("rclpy") or (ROOT / ".venv/ros/is-ready").exists()):
        pytest.skip("rclpy is not installed; `make ros` brings it")
    if not shutil.which("unshare") or subprocess.run([*ALONE, "true"]).returncode:
        pytest.skip("a network namespace cannot be made here")
    (tmp_path / "post.json").write_text(json.dumps(POST))
    files = ROOT / "examples/ros_gate.py", SAMPLES / "arm.urdf", tmp_path / "post.json"
    done = subprocess.run(
        [*ALONE, python, Path(__file__).with_name("gate_bench.py"), *files],
        # Shared memory would reach past the namespace, to any ROS on this machine.
        env=os.environ | {"ROS_HOME": str(tmp_path), "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr[-3000:]
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert [case for case, _, _ in reports] == list(EXPECTED)
    for case, verdict, count in reports:
        assert re.match(EXPECTED[case], verdict), (case, verdict)
        assert count == (case in ("free", "busy")), case
