"""The script that reproduces the paper's examples."""

import os
import re
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[3] / "examples" / "paper" / "reproduce.py"


def test_quick_mode(tmp_path):
    command = [sys.executable, SCRIPT, "--quick", "--out", tmp_path]
    environment = os.environ | {"COLUMNS": "120", "PYTHONUTF8": "1"}
    text = subprocess.check_output(command, env=environment, encoding="utf-8", timeout=300)
    for expected in ("(0.0090, 1.0177)", "7.612951", "gives 1.83", "27.2347"):
        assert expected in text
    agreed = re.findall(r"^│ (?:10|100|200|500) +│ [2-5] +│.*│ (\d+) +│$", text, re.MULTILINE)
    assert agreed == ["2"] * 16
    figures = {"zigzag.png", "convergence.png", "example-7.2.png", "example-7.3.png"}
    assert {path.name for path in tmp_path.iterdir()} == figures
