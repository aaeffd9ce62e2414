"""The kernels' tests again, compiled so that an index past the end of a span raises."""

import os
import subprocess
import sys

import numpy as np
import pytest

from standoff.kernels.convex.cubemap import pack

IS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
KERNEL_TESTS = [
    "tests/pairs",
    "tests/scenes/test_scenes.py",
    "tests/scenes/test_motion.py",
]

if IS_CHECKED:

    def test_the_check_is_on():
        with pytest.raises(IndexError):
            pack.run(np.array([0, 2], np.int32), np.zeros(1, np.int32), np.zeros(4, np.int32))

else:

    def test_the_kernels_pass_with_bounds_checking(pytestconfig):
        run = subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *KERNEL_TESTS],
            cwd=pytestconfig.rootpath,
            env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout[-5000:] + run.stderr[-2000:]
