"""Bad input ends a command with a message, not a traceback, and a doubt is a line of warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from standoff.errors import StandoffError

BAD_INPUT = 2  # the exit status, as for a wrong flag


def plain(text: str) -> str:
    """Names come from files, so their control characters must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def warn(text: str) -> None:
    print(f"warning: {plain(text)}", file=sys.stderr)


@contextmanager
def reporting_warnings() -> Iterator[list[str]]:
    """Print each of Python's warnings as one line, without its source. Gives their texts."""
    texts: list[str] = []

    def show(message: object, *_: object) -> None:
        texts.append(str(message))
        warn(texts[-1])

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield texts


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except (StandoffError, OSError, MemoryError) as error:
        print(f"error: {plain(str(error) or 'out of memory')}", file=sys.stderr)
        sys.exit(BAD_INPUT)
