"""What kernels are written in: Numba, with 3-vectors, SIMD, C-like structs and a linker.

Every use of Numba's internals is in this folder.
"""

from standoff.kernels.language.compiler import Kernel, inline, kernel, kernel_with_gil, vectorised
from standoff.kernels.language.memory import Span, at_address, copy, local, only, prefetch
from standoff.kernels.language.natives import Vec, cross, exact_cross, orientation, pick
from standoff.kernels.language.structs import I32, U8, Ref, Struct, Table, dtype_of, room

__all__ = [
    "I32", "U8", "Kernel", "Ref", "Span", "Struct", "Table", "Vec", "at_address", "copy", "cross",
    "dtype_of", "exact_cross", "inline", "kernel", "kernel_with_gil", "local", "only",
    "orientation", "pick", "prefetch", "room", "vectorised",
]  # fmt: skip
