"""Running a scene's kernel over many rows."""

from collections.abc import Callable
from typing import Any

from standoff.kernels.workspace import run_rows, thread_count
from standoff.pairs.inputs import require_all
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.layout import Layout

_ALONE = 32  # with no rows to share out, longer calls hide the cost of calling


def run_batch(
    kernel: Callable[..., int],
    layout: Layout,
    poses: BodyPoses,
    count: int,
    threads: int | None,
    block: int,
    *arguments: Any,
) -> None:
    """`block` is the fewest rows that are worth a thread."""

    # An inner function's annotations are evaluated at each call, and NumPy's take 5 µs.
    def run(work: Any, first: int, end: int) -> int:
        return kernel(layout.table.rows, layout.data().rows, *arguments, work, first, end)

    poses.require_rows(count)
    threads = thread_count(threads)
    block *= _ALONE if threads == 1 else 1
    require_all(run_rows(run, count, threads, block), count, poses.given, "poses")
