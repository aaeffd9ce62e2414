"""standoff clearance"""

import sys
from json import dumps
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.loaders.documents import is_document
from standoff.loaders.obstacles import is_mjcf
from standoff.loaders.scenes import ROBOT
from standoff_cli import robots
from standoff_cli.errors import plain, reporting_warnings, warn
from standoff_cli.path_options import PathOptions
from standoff_cli.progress import progress_bars, showing_progress

EXIT_STATUS = {"free": 0, "blocked": 1, "undecided": 3}  # 2 is for bad input
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def clearance(
    robot: robots.Robot,
    trajectory: Annotated[
        Path, Argument(metavar="TRAJECTORY", help="CSV, JSON, YAML, NPY, a ROS bag or MCAP.")
    ],
    obstacles: robots.Obstacles = None,
    *,
    cell: robots.CellOptions,
    joints: robots.Joints = None,
    along: PathOptions,
    plot: Annotated[Path | None, Option(help="Draw the clearance: .png, .svg or .pdf.")] = None,
    json: Annotated[bool, Option("--json", help="Print the whole answer as JSON.")] = False,
) -> None:
    """Prove a trajectory free of collision, and find its least clearance.

    The exit status is 0 if it is proved free, 1 if blocked, 2 for bad input, 3 if undecided.
    """
    from standoff.scenes.path_report import PathQuery, check
    from standoff_cli.trajectory_summary import as_dict, describe

    if plot:
        require_extra("plot", "matplotlib", "--plot")
        if plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise InvalidInput(f"--plot takes a .png, .svg or .pdf file, not {plot}")
    with reporting_warnings() as doubts:
        scene = cell.read(robot, obstacles or []).settled()
        held = robots.joint_settings(joints, scene)
        scene, path = along.read(trajectory, scene, held, cell.poses())
    query = PathQuery.read(scene, path, along.margin, along.errors(scene))
    if not (is_document(robot) or is_mjcf(robot)):  # a URDF's joints go by their own names
        path.joint_names = [name.removeprefix(f"{ROBOT}/") for name in scene.joint_names]
    with showing_progress():
        pairs = scene.pairs()
    if not (scene.bodies or scene.attached or len(scene.robots) > 1):
        warn("no obstacle is named, so the robot is checked against itself alone")

    with progress_bars() as bars:
        report = check(scene, query, bars)

    if plot:
        from standoff_cli.trajectory_plot import save_plot

        save_plot(report, path, plot)
    notes = list(dict.fromkeys(report.warnings + report.overshoots))
    if json:
        print(dumps(as_dict(report, path) | {"warnings": doubts + notes}))
    else:
        # A name that the terminal's encoding lacks must not turn a verdict into a crash.
        text, encoding = plain(describe(report, path, len(pairs))), sys.stdout.encoding
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    for text in notes:
        warn(text)
    raise Exit(EXIT_STATUS[report.motion.verdict])
