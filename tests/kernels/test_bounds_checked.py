"""The kernels' tests again, compiled without AVX, and so that an index past a span raises.

Batches then go through the lanes too, as they otherwise do only with AVX2.
"""

import os
import subprocess
import sys

import numpy as np
import pytest

from standoff.kernels.convex.cubemap import pack

IS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
SETTINGS = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
KERNEL_TESTS = [
    "tests/kernels/test_bounds_checked.py",
    "tests/kernels/test_simd.py",
    "tests/pairs",
    "tests/scenes",
    "--ignore=tests/pairs/general/test_example.py",
    "--ignore=tests/scenes/test_interrupts.py",
    "--ignore=tests/scenes/test_srdf.py",
]

if IS_CHECKED:

    def test_the_check_is_on():
        with pytest.raises(IndexError):
            pack.run(np.array([0, 2], np.int32), np.zeros(1, np.int32), np.zeros(4, np.int32))

else:

    def test_the_kernels_pass_with_bounds_checking_and_without_avx(pytestconfig):
        run = subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *KERNEL_TESTS],
            cwd=pytestconfig.rootpath,
            env=os.environ | SETTINGS,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout[-5000:] + run.stderr[-2000:]
