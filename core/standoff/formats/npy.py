"""NumPy's .npy, without pickles, which could run code."""

import io
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.errors import InvalidInput

MAGIC = b"\x93NUMPY"


def read_npy(data: bytes) -> NDArray[Any]:
    """An array of real numbers, or of records."""
    if not data.startswith(MAGIC):
        raise InvalidInput("not an NPY file: save one array with numpy.save")
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            array = np.lib.format.read_array(file, allow_pickle=False)
    except Exception as error:  # the header is Python source, and can fail in as many ways
        msg = f"the NPY file is cut off, damaged or pickled: {str(error)[:200]!a}"
        raise InvalidInput(msg) from None
    if file.read(1):
        raise InvalidInput("the file holds more than its header counts")
    if array.dtype.kind not in "fiu" and not array.dtype.names:
        raise InvalidInput(f"must hold real numbers, not {array.dtype}")
    return array
