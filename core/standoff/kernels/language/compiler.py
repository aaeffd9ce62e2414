"""The two kinds of compiled function, and the cache of machine code.

Numba copies each callee into its caller and optimises it again, so deep calls take minutes to
compile. Here only `inline` helpers are copied. A `kernel` is compiled once, and called by name.
"""

import hashlib
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba
from llvmlite import binding
from numba.core import cgutils, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import signature
from numba.extending import lower_builtin, type_callable

from standoff import forks
from standoff.cache import disk_folder
from standoff.forks import cached_property
from standoff.kernels import compiling
from standoff.kernels.language.memory import numba_type
from standoff.kernels.language.natives import VEC
from standoff.kernels.language.simd import LANES, VEC_LANES

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")

# Division by zero gives infinity, as in C, and nothing is allocated or reference-counted.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^from standoff\.(kernels\.[\w.]+|arrays|rotations) import", re.MULTILINE)

# A child that was forked in the middle of a compilation could never compile.
forks.wait_for(global_compiler_lock)
forks.wait_for(binding.ffi.lib._lock)


def inline(function: F) -> F:
    """A helper that is copied into each kernel that calls it."""
    return cast(F, numba.njit(**_OPTIONS, forceinline=True, no_cpython_wrapper=True)(function))


def vectorised(function: F) -> F:
    """An inline helper whose sums may be taken in any order, so that they can use SIMD."""
    options = {**_OPTIONS, "fastmath": {"reassoc", "contract"}, "no_cpython_wrapper": True}
    return cast(F, numba.njit(**options, forceinline=True)(function))


class Kernel(Generic[P, R]):
    """A function compiled for its annotations, on first use. It runs without the GIL.

    Python calls it through `run`, with a contiguous array for each struct or span.
    """

    every: ClassVar[dict[str, "Kernel[..., Any]"]] = {}
    _frees_gil = True

    def __init__(self, function: Callable[P, R]) -> None:
        self.__name__ = f"{function.__module__}.{function.__name__}"
        self.py_func = function
        hints = get_type_hints(function, include_extras=True)
        result = numba_type(hints.pop("return"))
        self._signature = signature(result, *map(numba_type, hints.values()))
        self._compiled: Any = None
        Kernel.every[self.__name__] = self

        def typer(*_arguments: Any) -> Any:
            return self._signature

        typer.pysig = numba.core.utils.pysignature(function)  # type: ignore[attr-defined]
        type_callable(self)(lambda _: typer)
        lower_builtin(self, numba.types.VarArg(numba.types.Any))(self._lower_call)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        raise TypeError("Python calls a kernel through its `run`")

    @cached_property
    def run(self) -> Callable[..., R]:
        self.load_all([self])
        return cast(Callable[..., R], self._compiled.entry_point)

    @property
    def cache_file(self) -> Path:
        return _cache_folder(Path(self.py_func.__code__.co_filename)) / self.__name__

    @property
    def is_loaded(self) -> bool:
        return self._compiled is not None

    @staticmethod
    def load_all(kernels: Iterable["Kernel[..., Any]"]) -> None:
        """As `load` for each, but on several cores, and telling the user of any compiling."""
        with global_compiler_lock:
            compiling.load_all(kernels)

    def leave_unlinked(self) -> None:
        """Let callers compile without this kernel, in a process that will never run them."""
        binding.add_symbol(self.__name__, 1)  # the cache holds code from before linking
        self._compiled = "unlinked"

    def load(self) -> None:
        """Read the machine code from the cache, or else compile it."""
        with global_compiler_lock:
            if self._compiled is None:
                compiled = self._read() or self.compile()
                address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
                binding.add_symbol(self.__name__, address)
                self._compiled = compiled

    def _lower_call(self, context: Any, builder: Any, call: Any, values: Any) -> Any:
        self.load()
        convention = context.call_conv
        shape = convention.get_function_type(call.return_type, call.args)
        callee = cgutils.get_or_insert_function(builder.module, shape, self.__name__)
        status, result = convention.call_function(
            builder, callee, call.return_type, call.args, values
        )
        if numba.config.BOUNDSCHECK:  # nothing else raises
            with builder.if_then(status.is_error):
                convention.return_status_propagate(builder, status)
        return result

    def compile(self) -> Any:
        """Compile it, and write it to the cache."""
        kinds = (*self._signature.args, self._signature.return_type)
        internal = any(map(_has_vector, kinds))  # Python cannot pass or take one
        options = {**_OPTIONS, "nogil": self._frees_gil, "no_cpython_wrapper": internal}
        dispatcher = numba.njit(**options)(self.py_func)
        dispatcher.compile(self._signature)
        (compiled,) = dispatcher.overloads.values()
        called = {f.name for f in compiled.library._final_module.functions} & Kernel.every.keys()
        self._write(serialize.dumps((called, compiled._reduce())))
        return compiled

    def _read(self) -> Any:
        try:
            stored = self.cache_file.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(content).digest():
            return None
        called, reduced = pickle.loads(content)
        for name in called:
            Kernel.every[name].load()
        return CompileResult._rebuild(cpu_target.target_context, *reduced)

    def _write(self, content: bytes) -> None:
        """Where the folder is read-only or full, each start compiles anew."""
        with suppress(OSError):
            self.cache_file.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.cache_file.parent) as folder:
                draft = Path(folder, "draft")
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self.cache_file)


class KernelWithGil(Kernel[P, R]):
    """A kernel that may read Python's objects. No other thread runs meanwhile, so it is short."""

    _frees_gil = False


kernel, kernel_with_gil = Kernel, KernelWithGil


def _has_vector(kind: Any) -> bool:
    return kind in (VEC, LANES, VEC_LANES) or any(map(_has_vector, getattr(kind, "types", ())))


@cache
def _cache_folder(module: Path) -> Path:
    """Named after all that machine code depends on: the sources, the tools and the CPU."""
    machine = cpu_target.target_context.codegen().magic_tuple()
    facts = (sys.version, numba.__version__, machine, numba.config.BOUNDSCHECK)
    key = hashlib.sha256(repr(facts).encode())
    for path in sorted(_sources(module)):
        key.update(path.read_bytes())
    return disk_folder() / "kernels" / key.hexdigest()[:16]


def _sources(module: Path) -> set[Path]:
    """A module of kernels, this package, and the other kernels and constants that it imports."""
    found, pending = set(Path(__file__).parent.glob("*.py")), [module]
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _imported_by(path)
    return found


@cache
def _imported_by(module: Path) -> list[Path]:
    names = _IMPORT.findall(module.read_text(encoding="utf-8"))
    paths = [Path(__file__).parents[2].joinpath(*name.split(".")) for name in names]
    return [
        file
        for path in paths
        for file in (path.glob("*.py") if path.is_dir() else [path.with_suffix(".py")])
    ]
