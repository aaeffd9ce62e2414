"""The first query of a process whose cache is empty."""

import os
import pty
import subprocess
import sys

import pytest

from standoff import limits

# A chain of kernels, so that each one that a helper compiles calls one that it has not got.
CHAIN = "from standoff.kernels.language import kernel\n" + "".join(
    f"@kernel\ndef k{i}(x: float) -> float:\n    return {f'k{i - 1}(x)' if i else 'x'} + {i}\n"
    for i in range(10)
)
PROGRAM = """
import sys, time
import chain
from standoff.kernels.language import Kernel

here, compile = [], Kernel.compile
def after_the_helper(kernel):
    deadline = time.monotonic() + float(sys.argv[1])
    while not chain.k5.cache_file.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    here.append(kernel)
    return compile(kernel)
Kernel.compile = after_the_helper
print(chain.k9.run(0.5), len(here))
"""


def first_query(folder, cache, patience=0, stderr=subprocess.PIPE):
    (folder / "chain.py").write_text(CHAIN)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, str(patience)],
        cwd=folder,
        env=os.environ | {"STANDOFF_CACHE": str(cache)},
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        check=True,
    )
    answer, compiled_here = done.stdout.split()
    assert float(answer) == 45.5
    return int(compiled_here), done.stderr


@pytest.mark.skipif(limits.cores() < 2, reason="needs two cores")
def test_a_second_core_helps_and_the_user_is_told_once(tmp_path):
    compiled, said = first_query(tmp_path, tmp_path / "cache", patience=100)
    assert compiled <= 5
    assert len(said.splitlines()) == 1 and "compiling" in said and str(tmp_path / "cache") in said
    assert first_query(tmp_path, tmp_path / "cache") == (0, "")


def test_a_terminal_shows_progress_even_if_nothing_can_be_cached(tmp_path):
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb") as stderr:
        assert first_query(tmp_path, tmp_path / "chain.py/cache", stderr=stderr)[0] == 10
        assert b"] 5/10" in shown.read(10_000)
