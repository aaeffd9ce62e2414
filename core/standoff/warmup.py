"""Work that a service does ahead of its queries."""

import os
import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module
from pkgutil import walk_packages
from typing import Any

from standoff import kernels, limits
from standoff.geometry.flatten import flatten
from standoff.geometry.spatial.body import prepare_body
from standoff.kernels.language import Kernel
from standoff.model.shape import Shape

# About a third of the compiling, with little in common with the rest.
_FOR_A_SECOND_CORE = (".general.", ".trees.build.", ".cubemap.", ".kinematics.", ".boxes.")


def warm_up() -> None:
    """Compile every kernel, or read it from the cache."""
    aside = _kernels(*_FOR_A_SECOND_CORE)
    with _compiling_aside(aside):
        for kernel in _kernels(""):
            if kernel not in aside:
                kernel.load()
    for kernel in aside:
        kernel.load()


def _kernels(*words: str) -> list[Kernel[..., Any]]:
    for module in walk_packages(kernels.__path__, f"{kernels.__name__}."):
        import_module(module.name)
    return [kernel for name, kernel in Kernel.every.items() if any(w in name for w in words)]


def _compiling_aside(aside: list[Kernel[..., Any]]) -> AbstractContextManager[object]:
    """A process that fills the cache with these. Whatever it fails to do is done here after."""
    missing = [kernel.cache_file for kernel in aside if not kernel.cache_file.exists()]
    if missing and limits.cores() > 1:
        with suppress(OSError):
            missing[0].parent.mkdir(parents=True, exist_ok=True)
            if os.access(missing[0].parent, os.W_OK):
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", __name__]
                return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    return nullcontext()


def check_shape(shape: Shape) -> int:
    """Prepare a shape, so that its faults show now. Returns its size in bytes."""
    n = shape.dimension or 3
    if n <= 3:
        return prepare_body(shape, n).nbytes
    return sum(term.size.nbytes for piece in flatten(shape, n).pieces for term in piece)


if __name__ == "__main__":
    for each in _kernels(*_FOR_A_SECOND_CORE):
        each.load()
