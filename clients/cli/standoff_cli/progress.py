"""Telling a person that slow work is under way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any


@contextmanager
def showing_progress() -> Iterator[None]:
    """Say on standard error when a mesh is being decomposed, with a spinner on a terminal."""
    from rich.console import Console

    from standoff.geometry.meshes import progress

    console = Console(stderr=True, markup=False, highlight=False)

    def show(text: str) -> AbstractContextManager[object]:
        console.print(f"{text}; the result is cached.")
        return console.status("This can take minutes") if console.is_terminal else nullcontext()

    token = progress.set(show)
    try:
        yield
    finally:
        progress.reset(token)


@contextmanager
def progress_bars() -> Iterator[Callable[[Sequence[Any], str], Iterable[Any]]]:
    """Gives what goes through some work under a title, with a bar on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    if not (console := Console(stderr=True)).is_terminal:
        yield lambda work, _: work  # an older Rich writes a line even for a disabled bar
        return
    with Progress(console=console, transient=True) as bars:
        yield lambda work, title: bars.track(work, description=title)
