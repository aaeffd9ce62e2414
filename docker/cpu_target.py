"""Which CPU the image's kernels are for. Those for the builder's own would not load elsewhere.

The image holds them twice: for AVX2, and for any CPU of its architecture. Every Python in it calls
`choose` as it starts. Run as a program, this file compiles both.
"""

import os
import platform
import subprocess
import sys

# The level x86-64-v3, in LLVM's words. With none named, Numba would take the builder's own.
AVX2_FEATURES = (
    "avx", "avx2", "bmi", "bmi2", "cmov", "crc32", "cx16", "cx8", "f16c", "fma", "fxsr", "lzcnt",
    "mmx", "movbe", "popcnt", "sahf", "sse", "sse2", "sse3", "sse4.1", "sse4.2", "ssse3", "xsave",
)  # fmt: skip
AVX2 = {
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in AVX2_FEATURES),
}
GENERIC = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


def choose() -> None:
    """Before Numba is imported. A CPU that the environment names already is left as it is."""
    if "NUMBA_CPU_NAME" not in os.environ:
        os.environ.update(AVX2 if _has(AVX2_FEATURES) else GENERIC)


def _has(features: tuple[str, ...]) -> bool:
    """LLVM asks the CPU itself. Under an emulator, /proc/cpuinfo would describe the host."""
    from llvmlite import binding

    try:
        found = binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return all(found.get(name) for name in features)


if __name__ == "__main__":
    for target in [GENERIC, AVX2] if platform.machine() == "x86_64" else [GENERIC]:
        compiling = [sys.executable, "-c", "from standoff.warmup import warm_up; warm_up()"]
        subprocess.run(compiling, env=os.environ | target, check=True)
