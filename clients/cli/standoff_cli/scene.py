"""standoff scene"""

import os
from json import dumps
from typing import Annotated

from typer import Option

from standoff_cli import robots


def scene(
    robot: robots.Robot,
    obstacles: robots.Obstacles = None,
    url: Annotated[
        str | None,
        Option("--url", metavar="URL", help="Store it on this server, and print its id."),
    ] = None,
    *,
    cell: robots.CellOptions,
) -> None:
    """Print a scene as JSON, or store it on a server.

    The JSON is the body of POST /scenes. A server's key is read from STANDOFF_API_KEY.
    """
    built = cell.read(robot, obstacles or []).scene
    if url is None:
        print(dumps(built.to_dict()))
        return
    from standoff_client import Client

    with Client(url, os.environ.get("STANDOFF_API_KEY", "").strip()) as client:
        print(client.scene(built).id)
