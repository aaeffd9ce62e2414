"""Telling a person that slow work is under way."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext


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
