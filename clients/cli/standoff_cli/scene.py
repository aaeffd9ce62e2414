"""standoff scene"""

import os
from json import dumps
from typing import Annotated

from typer import Option

from standoff.loaders.shapes import FileOptions
from standoff_cli import robots


def scene(
    robot: robots.Robot,
    obstacles: robots.Obstacles = None,
    url: Annotated[
        str | None,
        Option("--url", metavar="URL", help="Store it on this server, and print its id."),
    ] = None,
    srdf: robots.Srdf = None,
    package_dirs: robots.PackageDirs = None,
    xacro_args: robots.XacroArgs = None,
    robot_mode: robots.RobotMode = None,
    use_visuals: robots.UseVisuals = False,
    self_collision: robots.SelfCollision = True,
    mode: robots.Mode = None,
    scale: robots.Scale = None,
    cloud_radius: robots.CloudRadius = None,
) -> None:
    """Print a scene as JSON, or store it on a server.

    The JSON is the body of POST /scenes. A server's key is read from STANDOFF_API_KEY.
    """
    options = robots.RobotOptions(srdf, package_dirs, xacro_args, robot_mode, use_visuals)
    files = FileOptions(mode, scale, cloud_radius)
    built = robots.cell_from(robot, obstacles or [], options, files, self_collision).scene
    if url is None:
        print(dumps(built.to_dict()))
        return
    from standoff_client import Client

    with Client(url, os.environ.get("STANDOFF_API_KEY", "").strip()) as client:
        print(client.scene(built).id)
