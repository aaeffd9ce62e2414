"""Where a curve takes a joint past its limit, between waypoints that are within it."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BPoly, PPoly

from standoff.model.paths import JointPath
from standoff.model.robots import Articulated

_SLACK = 1e-6  # a plan that ends on a limit may pass it by the rounding of its velocities


def overshoots(path: JointPath, robot: Articulated) -> Iterator[str]:
    """A warning for each limit that is passed, with the farthest place."""
    if path.degree == 1 or path.time is None or not path.segments:
        return
    pieces = path.pieces(np.arange(path.segments))
    for sign, limits in ((-1, robot.lower), (1, robot.upper)):
        beyond = sign * (pieces - limits)
        allowed = beyond[[0, -1]].max(axis=0, initial=0) + _SLACK
        may_pass = beyond.max(axis=0) > allowed  # a piece lies within its control points' hull
        for joint in np.flatnonzero(may_pass.any(axis=0)):
            segments = np.flatnonzero(may_pass[:, joint])
            # Those pieces in a row, each one unit long.
            curve = BPoly(beyond[:, segments, joint], np.arange(len(segments) + 1))
            turns = PPoly.from_bernstein_basis(curve).derivative().roots(False, False)
            turns = turns[turns < len(segments)]  # which drops the NaN of a flat piece too
            turns = turns[curve(turns) > allowed[segments[turns.astype(int)], joint]]
            if len(turns):
                piece, fraction = divmod(farthest := turns[curve(turns).argmax()], 1)
                start, end = path.time[segments[int(piece)] :][:2]
                yield (
                    f"the curve takes {robot.joint_names[joint]} past its limit of "
                    f"{limits[joint]:g} by {float(curve(farthest)):.4g}, at time "
                    f"{round(start + fraction * (end - start), 4)}; it is checked there too"
                )
