"""The least clearance along a path, between its waypoints too.

Samples find a low place. A proof of the whole path at a margin just below it then either holds, or
is blocked on the way to a lower place.
"""

import math

import numpy as np

from standoff.arrays import LARGEST, Array
from standoff.kernels.scene.tables import FREE
from standoff.model.options import MAX_STEPS, TOLERANCE, SceneOptions
from standoff.model.paths import JointPath
from standoff.model.scene_results import Clearance, PathClearance
from standoff.pairs.answers import joined_warnings
from standoff.scenes.clearances import clearance_batch
from standoff.scenes.configurations import BodyPoses, Paths
from standoff.scenes.layout import Layout
from standoff.scenes.motions import in_motion, verdicts_on

_SAMPLES = 64  # beside the waypoints
_ZOOM_SAMPLES = 15  # each zoom narrows a dip to a seventh
_FEWEST_ZOOMS, _MOST_ZOOMS = 6, 20  # 7⁻²⁰ of a segment is below the rounding of its places
_STEPS_PER_SEGMENT = 10  # beside the usual cap
_FINEST = 1e-15  # a finer tolerance would only add hundreds of proofs that rounding defeats
_WIDE = "the bounds on the least clearance are wider than the tolerance"


class _Search:
    def __init__(self, layout: Layout, path: Array, poses: BodyPoses, tolerance: float) -> None:
        self._layout, self._path, self._poses = layout, path, poses
        self._options = SceneOptions(tolerance=min(TOLERANCE, tolerance / 16))
        self._samples = JointPath(path).spread_places(_SAMPLES)

    def least_of(self, places: Array) -> tuple[float, Clearance, bool]:
        """Also returns whether the others are as low, to the solver's tolerance."""
        qs = JointPath(self._path).at(places)
        found = clearance_batch(self._layout, qs, self._poses, self._options, 1)
        i = int(found.distance.argmin())
        is_flat = found.distance.max() <= found.distance[i] + self._options.tolerance
        return float(places[i]), found[i], bool(is_flat)

    def bottom(self, place: float | None = None) -> tuple[float, Clearance]:
        """The least between the samples on each side of a place, by zooming in.

        Stopping above the bottom of a steep dip would leave the proofs to creep down it, each by
        one tolerance.
        """
        samples = self._samples
        place = self.least_of(samples)[0] if place is None else place
        i = int(samples.searchsorted(place))
        half = float(np.diff(samples[max(i - 1, 0) : i + 2]).max(initial=0))
        for zoom in range(1, _MOST_ZOOMS + 1):
            around = np.linspace(place - half, place + half, _ZOOM_SAMPLES).clip(0, samples[-1])
            place, nearest, is_flat = self.least_of(np.append(place, around))  # first wins a tie
            if is_flat and zoom >= _FEWEST_ZOOMS:
                break
            half /= _ZOOM_SAMPLES // 2
        return place, nearest

    def stop_from(self, segment: int, floor: float, gap: float) -> float | None:
        """Where a proof that the rest of the path stays above `floor` ends, if it does."""
        rest = self._path[segment:]
        steps = MAX_STEPS + _STEPS_PER_SEGMENT * len(rest)
        options = SceneOptions(margin=floor, contact_tolerance=gap / 4, max_steps=steps)
        criteria = in_motion(options, finds_first=True, bounds_clearance=True)
        paths = Paths(rest, np.array([0, len(rest)]))
        verdict = verdicts_on(self._layout, paths, self._poses, criteria, 1)[0]
        if verdict["kind"] == FREE:
            return None
        return float(segment + verdict["segment"] + verdict["fraction"])


def path_clearance(
    layout: Layout, path: Array, poses: BodyPoses, tolerance: float
) -> PathClearance:
    poses.require_rows(None)
    sought = max(tolerance, _FINEST)
    search, last_segment = _Search(layout, path, poses, sought), max(len(path) - 2, 0)
    place, nearest = search.bottom()
    deepest = -2 * float((layout.rows["ball_radius"]).max())  # that any pair can be
    gap, segment = 0.75 * sought, 0  # which leaves room for the solver's own bounds
    # An empty cloud is infinitely far all along, and a plane has no deepest.
    while max(deepest, -LARGEST) < (floor := nearest.lower_bound - gap) < math.inf:
        if (stop := search.stop_from(segment, floor, gap)) is None:
            break
        segment, lower = min(int(stop), last_segment), search.bottom(stop)
        if lower[1].lower_bound >= nearest.lower_bound - gap / 4:  # which may round to no step
            gap *= 4  # it ran out of steps or of precision, rather than into a dip
        if lower[1].lower_bound < nearest.lower_bound:
            place, nearest = lower
    floor = max(floor, min(deepest, nearest.lower_bound))
    warnings = nearest.warnings + joined_warnings(layout.warned, False)
    warnings += [_WIDE] if nearest.upper_bound - floor > tolerance else []
    segment = min(int(place), last_segment)
    return PathClearance(
        distance=nearest.distance,
        lower_bound=floor,
        upper_bound=nearest.upper_bound,
        pair=nearest.pair,
        segment=segment,
        fraction=place - segment,
        q=JointPath(path).at(np.array([place]))[0],
        warnings=list(dict.fromkeys(warnings)),
    )
