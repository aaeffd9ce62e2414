"""standoff store"""

import os
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from standoff.errors import InvalidInput
from standoff_cli.errors import plain

if TYPE_CHECKING:
    from standoff_client.shape_calls import Stored


def store(
    patterns: Annotated[
        list[str] | None,
        Argument(metavar="[ID]...", help="Ids, or patterns such as 'scene-*'. By default all."),
    ] = None,
    url: Annotated[
        str, Option(envvar="STANDOFF_URL", help="The server. Its key is STANDOFF_API_KEY.")
    ] = "http://127.0.0.1:8000",
    larger_than: Annotated[
        int, Option(min=0, metavar="BYTES", help="Only what is larger than this.")
    ] = 0,
    permanent: Annotated[bool, Option("--permanent", help="Only what never expires.")] = False,
    prune: Annotated[bool, Option("--prune", help="Delete what is listed.")] = False,
) -> None:
    """List a server's stored shapes and scenes, the largest first, or prune them."""
    from standoff_client import Client

    if prune and not (patterns or larger_than or permanent):
        raise InvalidInput("say what to delete; '*' is everything", ["--prune"])
    with Client(url, os.environ.get("STANDOFF_API_KEY", "").strip()) as client:
        chosen = [
            each
            for each in _matching(client.stored(), patterns or ["*"])
            if each.size > larger_than and not (permanent and each.expires)
        ]
        print(f"{'id':46}  {'bytes':>13}  expires")
        for each in sorted(chosen, key=lambda each: -each.size):
            if prune:
                client.delete(each)
            print(f"{plain(each.id):46}  {each.size:13,}  {_when(each.expires)}")
    size = sum(each.size for each in chosen)
    print(f"{len(chosen):,} {'deleted' if prune else 'listed'}, of {size:,} bytes in all")


def _matching(stored: "list[Stored]", patterns: list[str]) -> "list[Stored]":
    ids = {each.id for each in stored}
    for pattern in patterns:
        if "*" not in pattern and pattern not in ids:
            raise InvalidInput(f"nothing has the id {pattern!r}; a part of one needs a *")
    return [each for each in stored if any(fnmatchcase(each.id, p) for p in patterns)]


def _when(expires: float | None) -> str:
    if expires is None:
        return "never"
    return datetime.fromtimestamp(expires, UTC).isoformat(timespec="seconds")
