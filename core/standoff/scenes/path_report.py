"""The verdict on a path, and its least clearance, between the waypoints too.

A place on the path is a number of waypoints, `along`: 2.5 is halfway from the third to the fourth.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.model.options import MAX_STEPS
from standoff.model.paths import JointPath
from standoff.model.scene_results import Clearance, Motion
from standoff.scenes.scene import Poses, Scene

Track = Callable[[Sequence[slice], str], Iterable[slice]]  # shows progress through some work

_SAMPLES = 1000  # beside the waypoints; they fill the plot
_STRETCHES = 50  # steps of the progress bar


class PathPoint(NamedTuple):
    along: float
    q: Array
    clearance: Clearance


@dataclass
class PathReport:
    margin: float
    has_own_margins: bool  # whether some pairs have their own, in its place
    motion: Motion
    stop: float  # the place up to which the path is proved free
    least: PathPoint
    lower_bound: float | None  # on the clearance of the whole path; None unless proved apart
    along: Array  # the samples' places
    distances: Array
    pairs: list[tuple[str, str]]  # the nearest at each sample
    warnings: list[str]


def check(
    scene: Scene,
    waypoints: Array,
    margin: float,
    track: Track = lambda work, _: work,
    poses: Poses | None = None,
) -> PathReport:
    motion = _verdict(scene, waypoints, margin, track, poses)
    stop = min(motion.segment + motion.fraction, len(waypoints) - 1)
    least, floor = _least(scene, waypoints, track, poses)
    # Either place may be in a dip that is narrower than the samples' spacing.
    along = np.union1d(JointPath(waypoints).spread_places(_SAMPLES), [stop, least.along])
    parts = [slice(i, i + _SAMPLES) for i in range(0, len(along), _SAMPLES)]
    sampled = [
        scene.clearance_batch(JointPath(waypoints).at(along[part]), poses=poses)
        for part in track(parts, "Sampling")
    ]
    distances = np.concatenate([each.distance for each in sampled])
    pairs = [pair for each in sampled for pair in each.pair]
    # A free path keeps each pair's margin, so its clearance is sure of the least of those alone.
    kept = min([margin, *(own for *_, own in scene.margins or ())])
    floor = max(floor, kept) if (is_apart := motion.verdict == "free" and kept >= 0) else floor
    lower_bound = floor if is_apart or floor > 0 else None
    warnings = motion.warnings + least.clearance.warnings
    return PathReport(
        margin,
        bool(scene.margins),
        motion,
        stop,
        least,
        lower_bound,
        along,
        distances,
        pairs,
        warnings,
    )


def _stretches(waypoints: Array) -> list[slice]:
    """Runs of waypoints, each of which starts where the last one ended."""
    segments = max(len(waypoints) - 1, 1)
    size = math.ceil(segments / _STRETCHES)
    return [slice(first, first + size + 1) for first in range(0, segments, size)]


def _verdict(
    scene: Scene, waypoints: Array, margin: float, track: Track, poses: Poses | None
) -> Motion:
    """`check_motion` on the whole path, with the usual cap on steps for each segment."""
    steps = 0
    for stretch in track(_stretches(waypoints), "Proving it free"):
        part = waypoints[stretch]
        cap = MAX_STEPS * max(len(part) - 1, 1)
        motion = scene.check_motion(part, margin, poses=poses, max_steps=cap)
        steps += motion.steps
        if motion.verdict != "free":
            break
    segment = stretch.start + motion.segment
    proved = (segment + motion.fraction) / max(len(waypoints) - 1, 1)
    return replace(motion, segment=segment, proved=proved, steps=steps)


def _least(
    scene: Scene, waypoints: Array, track: Track, poses: Poses | None
) -> tuple[PathPoint, float]:
    """The lowest place, and the clearance that the whole path is proved to keep."""
    stretches = track(_stretches(waypoints), "Finding the least")
    found = {
        stretch.start: scene.path_clearance(waypoints[stretch], poses=poses)
        for stretch in stretches
    }
    first, least = min(found.items(), key=lambda item: item[1].distance)
    nearest = scene.clearance(least.q, poses=poses)
    place = PathPoint(
        min(first + least.segment + least.fraction, len(waypoints) - 1), least.q, nearest
    )
    return place, min(each.lower_bound for each in found.values())
