"""Work that can be done ahead of the queries."""

from importlib import import_module
from pkgutil import walk_packages

from standoff import kernels
from standoff.geometry.flatten import flatten
from standoff.geometry.spatial.body import prepare_body
from standoff.kernels.language import Kernel
from standoff.model.shape import Shape


def warm_up() -> None:
    """Compile every kernel now, or read it from the cache, so that no query has to wait for one.

    The first call on a machine takes under a minute, and later ones a second or two. The cache is
    the folder that `STANDOFF_CACHE` names, or else the user's cache folder.
    """
    for module in walk_packages(kernels.__path__, f"{kernels.__name__}."):
        import_module(module.name)
    Kernel.load_all(Kernel.every[name] for name in sorted(Kernel.every))


def check_shape(shape: Shape) -> int:
    """Prepare a shape, so that its faults show now. Returns its size in bytes."""
    n = shape.dimension or 3
    if n <= 3:
        return prepare_body(shape, n).nbytes
    return sum(term.size.nbytes for piece in flatten(shape, n).pieces for term in piece)
