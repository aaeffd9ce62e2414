import os

import numpy as np
import pytest

from standoff.kernels.convex.cubemap import pack

IS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"

if IS_CHECKED:

    def test_the_check_is_on():
        with pytest.raises(IndexError):
            pack.run(np.array([0, 2], np.int32), np.zeros(1, np.int32), np.zeros(4, np.int32))

else:

    def test_the_kernels_pass_with_bounds_checking_and_without_avx(rerun):
        status, output = rerun()
        assert status == 0, output[-6000:]
