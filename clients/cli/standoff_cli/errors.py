"""Bad input ends a command with a message, not a traceback, and a doubt is a line of warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from standoff.errors import StandoffError

BAD_INPUT = 2  # the exit status, as for a wrong flag


def plain(text: str) -> str:
    """Names come from files, so their control characters must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def warn(text: str) -> None:
    print(f"warning: {plain(text)}", file=sys.stderr)


@contextmanager
def reporting_warnings() -> Iterator[None]:
    """Print each of Python's warnings as one line, without the source that raised it."""
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda message, *_: warn(str(message))
        yield


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """The texts of the warnings that the block raises. They are still printed."""
    texts: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, *place: Any) -> None:
        texts.append(str(message))
        show(message, *place)

    with warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        yield texts


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except (StandoffError, OSError, MemoryError) as error:
        print(f"error: {plain(str(error) or 'out of memory')}", file=sys.stderr)
        sys.exit(BAD_INPUT)
