"""Generate an SRDF for each robot of example-robot-data, time it, and try it on samples.

python -m benchmarks.srdf [--samples N] [NAME ...]
"""

import argparse
import sys
import time
import warnings
from collections import Counter

import numpy as np

import standoff as so
from tests.robot_data import PACKAGE_DIRS, URDFS
from tests.srdf_checks import configurations, finds_free, free_share, never_hits, reasons_in


def check(path, samples):
    """Prints a row, and returns whether the robot passes."""
    start = time.perf_counter()
    robot = so.Robot.from_urdf(path, package_dirs=PACKAGE_DIRS)
    reasons = reasons_in(robot.to_srdf())
    seconds, counts = time.perf_counter() - start, Counter(reasons.values())
    links = sum(shape is not None for shape in robot.links.values())
    rng = np.random.default_rng(0)
    hits = never_hits(robot, reasons, configurations(robot, samples, rng))
    free = free_share(robot, reasons, rng)
    has_free = free > 0 or finds_free(robot, reasons, rng)
    cells = (
        *(path.stem, f"{seconds:.1f}", links * (links - 1) // 2),
        *(counts[reason] for reason in ("Adjacent", "Always", "Never")),
        *(hits, f"{free:.2%}" if free else "by a search" if has_free else "none"),
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return has_free and hits == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="of URDFs; all by default")
    parser.add_argument("--samples", type=int, default=100_000)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {path.stem for path in URDFS}:
        parser.error(f"no robot is named {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", UserWarning)
    print("| robot | seconds | pairs | Adjacent | Always | Never | hits of Never | free |")
    paths = [path for path in URDFS if path.stem in arguments.names or not arguments.names]
    failed = [path.stem for path in paths if not check(path, arguments.samples)]
    print(f"{len(paths)} robots; failed: {', '.join(failed) or 'none'}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
