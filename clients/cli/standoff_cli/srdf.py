"""standoff srdf"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from standoff.engine import engine_module
from standoff_cli import robots
from standoff_cli.errors import plain
from standoff_cli.progress import progress_bars, showing_progress


def srdf(
    urdf: Annotated[Path, Argument(metavar="ROBOT", help="A URDF, xacro or MJCF file.")],
    margin: Annotated[
        float, Option(metavar="LENGTH", help='Prove "Never" pairs more than this far apart.')
    ] = 0.0,
    *,
    options: robots.RobotOptions,
) -> None:
    """Print an SRDF of the link pairs that need no check.

    "Never" is proved within the joints' limits. "Always" is only sampled, so review those pairs.
    """
    pairs, text = engine_module("scenes.srdf.pairs"), engine_module("scenes.srdf.text")
    robot = options.read(urdf)
    with showing_progress():
        pairs.prepare_links(robot)
    with progress_bars() as bars:
        reasons = pairs.needless_pairs(robot, margin, bars)
    print(text.srdf_text(options.read_name(urdf), reasons, margin), end="")

    links = sum(shape is not None for shape in robot.links.values())
    counts = [f"{count} {reason}" for reason, count in sorted(Counter(reasons.values()).items())]
    lines = [", ".join([*counts, f"{links * (links - 1) // 2 - len(reasons)} left to check"])]
    if always := [f"  {a} and {b}" for (a, b), why in reasons.items() if why == pairs.ALWAYS]:
        lines += ["Review these pairs. They collided in every sample, and are disabled:", *always]
    print(plain("\n".join(lines)), file=sys.stderr)
