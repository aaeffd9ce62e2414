"""standoff serve"""

from typing import Annotated

from typer import Option


def serve(
    host: Annotated[str | None, Option(help="The address to listen on: 127.0.0.1.")] = None,
    port: Annotated[int | None, Option(help="8000 by default; 0 takes a free one.")] = None,
    workers: Annotated[int | None, Option(help="How many processes answer: 1.")] = None,
    store: Annotated[str | None, Option(help="A folder, or a redis:// URL.")] = None,
    uds: Annotated[
        str | None,
        Option(metavar="PATH", help="Listen on this Unix socket, and on a port only if asked."),
    ] = None,
) -> None:
    """Run the HTTP service. Settings are also read from STANDOFF_* variables."""
    from standoff_service import server
    from standoff_service.settings import Settings

    server.serve(Settings.read(host=host, port=port, workers=workers, store=store, uds=uds))
