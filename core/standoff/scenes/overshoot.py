"""Where a curve takes a joint past its limit."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BPoly, PPoly

from standoff.model.paths import JointPath
from standoff.model.robots import Articulated

_SLACK = 1e-6  # a plan that ends on a limit may pass it by the rounding of its velocities
_AT_WAYPOINTS = 1e-3  # which files round coarsely: 3.142 for π


def overshoots(path: JointPath, robot: Articulated) -> Iterator[str]:
    """A warning for each limit that is passed, with the farthest place."""
    if path.degree == 1 or path.time is None or not path.segments:
        return
    pieces = path.pieces(np.arange(path.segments))
    for sign, limits in ((-1, robot.lower), (1, robot.upper)):
        beyond = sign * (pieces - limits)
        allowed = beyond[[0, -1]].max(axis=0).clip(0, _AT_WAYPOINTS) + _SLACK
        may_pass = beyond.max(axis=0) > allowed  # a piece lies within its control points' hull
        for joint in np.flatnonzero(may_pass.any(axis=0)):
            segments = np.flatnonzero(may_pass[:, joint])
            ends = np.arange(len(segments) + 1.0)  # of those pieces in a row
            curve = BPoly(beyond[:, segments, joint], ends)
            roots = PPoly.from_bernstein_basis(curve).derivative().roots(False, False)
            places = np.concatenate([roots, ends, np.nextafter(ends[1:], 0)])
            places = places[places < len(segments)]  # which drops the NaN of a flat piece too
            places = places[curve(places) > allowed[segments[places.astype(int)], joint]]
            if len(places):
                piece, fraction = divmod(farthest := places[curve(places).argmax()], 1)
                start, end = path.time[segments[int(piece)] :][:2]
                yield (
                    f"the curve takes {robot.joint_names[joint]} past its limit of "
                    f"{limits[joint]:g} by {float(curve(farthest)):.4g}, at time "
                    f"{round(start + fraction * (end - start), 4)}; it is checked there too"
                )
