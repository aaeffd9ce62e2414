"""The kernels' tests again, compiled without AVX, and so that an index past a span raises."""

import os
import subprocess
import sys
from contextlib import contextmanager

SETTINGS = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
TESTS = [
    "tests/kernels/test_bounds_checked.py",
    "tests/kernels/test_simd.py",
    "tests/pairs",
    "tests/scenes",
    "--ignore=tests/pairs/general/test_example.py",
    "--ignore=tests/scenes/test_interrupts.py",
    "--ignore=tests/scenes/test_srdf.py",
]


@contextmanager
def second_run(root, folder):
    """Gives a function that waits for its exit status and its output."""
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *TESTS]
    log = folder / "output"
    with log.open("w") as file:
        streams = {"stdout": file, "stderr": file}
        with subprocess.Popen(command, cwd=root, env=os.environ | SETTINGS, **streams) as child:
            try:
                yield lambda: (child.wait(), log.read_text())
            finally:
                child.kill()
