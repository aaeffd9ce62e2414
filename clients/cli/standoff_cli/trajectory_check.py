"""The verdict on a path, and its least clearance, between the waypoints too.

A place on the path is a number of waypoints, `along`: 2.5 is halfway from the third to the fourth.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.model.options import CONTACT_TOLERANCE, MAX_STEPS
from standoff.model.scene_results import Clearance, Motion
from standoff.scenes.scene import Scene

Track = Callable[[Sequence[slice], str], Iterable[slice]]  # shows progress through some work

_SAMPLES = 1000  # beside the waypoints; they only guide the search and fill the plot
_STRETCHES = 50  # steps of the progress bar
_ZOOMS, _ZOOM_SAMPLES = 5, 17  # narrows a dip to 1/8⁵ of the samples' spacing


class Place(NamedTuple):
    along: float
    q: Array
    clearance: Clearance


@dataclass
class Report:
    margin: float
    motion: Motion
    stop: float  # the place up to which the path is proved free
    least: Place
    lower_bound: float | None  # on the clearance of the whole path; None unless proved apart
    along: Array  # the samples' places
    distances: Array
    warnings: list[str]


def check(scene: Scene, waypoints: Array, margin: float, track: Track) -> Report:
    motion = _verdict(scene, waypoints, margin, track)
    stop = min(motion.segment + motion.fraction, len(waypoints) - 1)
    along = _sample_places(waypoints)
    parts = [slice(i, i + _SAMPLES) for i in range(0, len(along), _SAMPLES)]
    distances = np.concatenate(
        [scene.clearance_batch(_at(waypoints, along[s])).distance for s in track(parts, "Sampling")]
    )
    # The verdict may have met a contact that lies between the samples.
    starts = float(along[distances.argmin()]), stop
    least = min((_bottom(scene, waypoints, along, start) for start in starts), key=_distance)
    least, lower_bound = _prove_least(scene, waypoints, along, least, track)
    if motion.verdict == "free":
        lower_bound = max(lower_bound or margin, margin)
    warnings = motion.warnings + least.clearance.warnings
    return Report(margin, motion, stop, least, lower_bound, along, distances, warnings)


def _stretches(waypoints: Array) -> list[slice]:
    """Runs of waypoints, each of which starts where the last one ended."""
    segments = max(len(waypoints) - 1, 1)
    size = math.ceil(segments / _STRETCHES)
    return [slice(first, first + size + 1) for first in range(0, segments, size)]


def _verdict(scene: Scene, waypoints: Array, margin: float, track: Track) -> Motion:
    """`check_motion` on the whole path, with the usual cap on steps for each segment."""
    steps = 0
    for stretch in track(_stretches(waypoints), "Proving it free"):
        part = waypoints[stretch]
        motion = scene.check_motion(part, margin, max_steps=MAX_STEPS * max(len(part) - 1, 1))
        steps += motion.steps
        if motion.verdict != "free":
            break
    segment = stretch.start + motion.segment
    proved = (segment + motion.fraction) / max(len(waypoints) - 1, 1)
    return replace(motion, segment=segment, proved=proved, steps=steps)


def _prove_least(
    scene: Scene, waypoints: Array, along: Array, least: Place, track: Track
) -> tuple[Place, float | None]:
    """Prove the path clear to just below the least found. Where that fails is a lesser one."""
    gap, proved = CONTACT_TOLERANCE, math.inf
    for stretch in track(_stretches(waypoints), "Finding the least"):
        part = waypoints[stretch]
        while (floor := least.clearance.lower_bound - gap) > 0:
            motion = scene.check_motion(
                part, floor, contact_tolerance=gap / 2, max_steps=MAX_STEPS + 10 * len(part)
            )
            if motion.verdict == "free":
                proved = min(proved, floor)
                break
            lesser = _bottom(
                scene, waypoints, along, stretch.start + motion.segment + motion.fraction
            )
            if _distance(lesser) > _distance(least) - gap / 4:
                gap *= 10  # a long way at about the least clearance takes too many steps
            least = min(least, lesser, key=_distance)
        else:
            return least, None
    return least, proved


def _bottom(scene: Scene, waypoints: Array, along: Array, start: float) -> Place:
    """The least clearance between the samples on each side of `start`, by zooming in."""
    best, reach = start, np.diff(along, prepend=0, append=along[-1])
    i = int(np.searchsorted(along, start))
    half = float(reach[i : i + 2].max())
    for _ in range(_ZOOMS):
        # The best so far comes first, so that it wins a tie.
        around = np.linspace(best - half, best + half, _ZOOM_SAMPLES).clip(0, along[-1])
        places = np.append(best, around)
        best = float(places[scene.clearance_batch(_at(waypoints, places)).distance.argmin()])
        half /= _ZOOM_SAMPLES // 2
    q = _at(waypoints, np.array([best]))[0]
    return Place(best, q, scene.clearance(q))


def _distance(place: Place) -> float:
    return place.clearance.distance


def _sample_places(waypoints: Array) -> Array:
    """The waypoints, and places between them that are evenly spaced in the joints."""
    whole = np.arange(len(waypoints), dtype=float)
    travel = np.append(0, np.linalg.norm(np.diff(waypoints, axis=0), axis=1).cumsum())
    return np.union1d(whole, np.interp(np.linspace(0, travel[-1], _SAMPLES), travel, whole))


def _at(waypoints: Array, along: Array) -> Array:
    before = along.astype(int)
    after = np.minimum(before + 1, len(waypoints) - 1)
    start, end = waypoints[before], waypoints[after]
    qs: Array = start + (along - before)[:, None] * (end - start)
    return qs
