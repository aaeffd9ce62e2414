"""The image's choice of CPU, without Docker."""

import os
import platform
import runpy
import subprocess
import sys

import pytest
from llvmlite import binding

from tests.service.servers import ROOT

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="the choice is x86's")

TARGET = runpy.run_path(str(ROOT / "docker/cpu_target.py"))
# Only compiled, never run, so this works on any x86.
PRINT_MACHINE_CODE = """
import numba
@numba.njit("void(float32[::1], float32[::1])", fastmath=True)
def multiply_add(x, y):
    for i in range(len(x)):
        x[i] += x[i] * y[i]
print(*multiply_add.inspect_asm().values())
"""


def chosen(monkeypatch, features, **environment):
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: features)
    monkeypatch.setattr(os, "environ", environment)
    TARGET["choose"]()
    return environment["NUMBA_CPU_NAME"]


def test_avx2_is_chosen_only_where_every_named_feature_is_there(monkeypatch):
    names = TARGET["AVX2_FEATURES"]
    assert set(names) <= binding.get_host_cpu_features().keys()  # or no CPU would ever have them
    full = dict.fromkeys(names, True)
    assert chosen(monkeypatch, full | {"avx512f": True}) == "x86-64-v3"
    assert {chosen(monkeypatch, full | {name: False}) for name in names} == {"generic"}
    assert chosen(monkeypatch, {"neon": True}) == "generic"
    assert chosen(monkeypatch, full, NUMBA_CPU_NAME="znver4") == "znver4"


@pytest.mark.parametrize(("target", "is_wide"), [("AVX2", True), ("GENERIC", False)])
def test_machine_code_follows_the_choice_and_not_the_builder(target, is_wide):
    command = [sys.executable, "-c", PRINT_MACHINE_CODE]
    code = subprocess.check_output(command, env=os.environ | TARGET[target], text=True)
    assert ("%ymm" in code, "vfmadd" in code, "%zmm" in code) == (is_wide, is_wide, False)
