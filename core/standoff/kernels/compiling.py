"""Compiling the kernels that the cache lacks: on several cores, and not in silence.

They are listed with each callee before its callers. This process works from the start of the list,
and so can link each kernel as it goes. Helper processes work from the end, only to fill the cache.
Each claims a kernel before it begins, and all stop where they meet.
"""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from standoff import limits
from standoff.cache import disk_folder

if TYPE_CHECKING:
    from standoff.kernels.language import Kernel

    AnyKernel = Kernel[..., Any]

_KERNELS_PER_HELPER = 8  # fewer are compiled before a helper has started
_MOST_HELPERS = 3  # each takes some hundreds of megabytes, and compiles the inline functions anew
_POLL_SECONDS = 0.05
_BAR = 30


def load_all(wanted: "Iterable[AnyKernel]") -> None:
    """Load these kernels and all that they call. The caller holds the compiler's lock."""
    listed = _callees_first(wanted)
    if missing := [each for each in listed if not _is_ready(each)]:
        _announce()
        with _progress_line(), _helpers(missing) as (claims, helpers):
            for kernel in missing:
                _show_progress(missing)
                if claims and not _claim(claims, kernel.__name__):
                    while not _is_ready(kernel) and any(h.poll() is None for h in helpers):
                        time.sleep(_POLL_SECONDS)
                kernel.load()  # which compiles it after all, if its helper failed
    for kernel in listed:
        kernel.load()


def _is_ready(kernel: "AnyKernel") -> bool:
    return kernel.is_loaded or os.path.exists(kernel.cache_file)  # noqa: PTH110, it never raises


def _callees_first(wanted: "Iterable[AnyKernel]") -> "list[AnyKernel]":
    """Found by the names in their code. One that is missed is still loaded, by its caller."""
    from standoff.kernels.language import Kernel

    seen, listed = set(), []

    def visit(value: Any) -> None:
        is_kernel = isinstance(value, Kernel)
        if id(value) in seen or (is_kernel and value.is_loaded):
            return
        seen.add(id(value))
        if function := getattr(value, "py_func", None):  # a kernel, or an inline function
            names = function.__code__.co_names
            for found in map(function.__globals__.get, names):
                is_ours = isinstance(found, ModuleType) and found.__name__.startswith("standoff.")
                for each in map(vars(found).get, names) if is_ours else [found]:
                    visit(each)
        if is_kernel:
            listed.append(value)

    for kernel in wanted:
        visit(kernel)
    return listed


@cache
def _announce() -> None:
    """Unless a program has set up logging, this goes to standard error."""
    logging.getLogger("standoff").warning(
        "Standoff is compiling kernels, to keep in %s. standoff.warm_up() compiles all at once.",
        disk_folder(),
    )


def _on_terminal(text: str) -> None:
    with suppress(AttributeError, OSError, ValueError):  # there may be no standard error
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)


@contextmanager
def _progress_line() -> Iterator[None]:
    try:
        yield
    finally:
        _on_terminal("")


def _show_progress(missing: "list[AnyKernel]") -> None:
    done = sum(map(_is_ready, missing))
    bar = "#" * (_BAR * done // len(missing))
    _on_terminal(f"compiling [{bar:{_BAR}}] {done}/{len(missing)}")


@contextmanager
def _helpers(
    missing: "list[AnyKernel]",
) -> Iterator[tuple[Path | None, list[subprocess.Popen[bytes]]]]:
    """The folder of claims, and the helpers. There are none where they could not help."""
    count = min(limits.cores() - 1, len(missing) // _KERNELS_PER_HELPER, _MOST_HELPERS)
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # and not embedded
    claims, helpers = None, []
    with ExitStack() as stack:
        if count and is_python:
            with suppress(OSError):  # such as a cache that cannot be written
                folder = missing[0].cache_file.parent
                folder.mkdir(parents=True, exist_ok=True)
                claims = Path(tempfile.mkdtemp(dir=folder))
                stack.callback(shutil.rmtree, claims, ignore_errors=True)
                for _ in range(count):
                    helpers.append(stack.enter_context(_start_helper(claims, missing)))
                    stack.callback(helpers[-1].kill)
        yield claims, helpers


def _start_helper(claims: Path, missing: "list[AnyKernel]") -> subprocess.Popen[bytes]:
    names = [kernel.__name__ for kernel in reversed(missing)]
    program = f"import sys, {__name__} as this; this.help_out(*sys.argv[1:])"
    command = [sys.executable, "-P", "-c", program, str(os.getpid()), str(claims), *names]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, env=settings, stdin=quiet, stdout=quiet, stderr=quiet)


def _claim(claims: Path, name: str) -> bool:
    try:
        (claims / name).touch(exist_ok=False)
    except OSError:
        return False
    return True


def help_out(parent: str, claims: str, *names: str) -> None:
    """A helper's work. It ends with its parent, even if that is killed."""
    from standoff.kernels.language import Kernel

    for name in names:
        import_module(name.rpartition(".")[0])
    for kernel in Kernel.every.values():
        kernel.leave_unlinked()
    for name in names:
        if os.getppid() != int(parent):
            shutil.rmtree(claims, ignore_errors=True)
            return
        if _claim(Path(claims), name) and not Kernel.every[name].cache_file.exists():
            Kernel.every[name].compile()
