"""The verdict on a path, and its least clearance, between the waypoints too.

A place on the path is a number of waypoints, `along`: 2.5 is halfway from the third to the fourth.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.model.options import MAX_STEPS
from standoff.model.paths import JointPath
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.scene_results import Clearance, Motion
from standoff.model.trajectories import Trajectory
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.overshoot import overshoots
from standoff.scenes.paths import read_paths
from standoff.scenes.scene import Scene

Progress = Callable[[Sequence[slice], str], Iterable[slice]]  # shows the way through some work

_SAMPLES = 1000  # beside the waypoints; they fill the plot
_STRETCHES = 50  # steps of the progress bar
_CURVES = {1: "linear", 2: "quadratic", 3: "cubic", 4: "quartic", 5: "quintic"}


@dataclass
class PathQuery:
    """Where bodies move in time, the path has a waypoint at each of their times too."""

    path: JointPath
    margin: float = 0.0
    tracking_error: Array | None = None  # for each joint
    poses: dict[str, Array] = field(default_factory=dict)  # of the moving bodies that stand still
    timed: dict[str, PoseTrajectory] = field(default_factory=dict)

    @classmethod
    def read(
        cls, scene: Scene, given: Any, margin: float, tracking_error: Any = None, poses: Any = None
    ) -> "PathQuery":
        """From the arguments that `check_motion` takes."""
        names, bodies = scene.joint_names, BodyPoses(poses, list(scene.moving), may_be_timed=True)
        bodies.require_rows(None)
        paths = read_paths(given, None, scene, names, bodies, tracking_error, "path")
        still = {name: pose for name, pose in bodies.given.items() if name not in bodies.timed}
        errors = paths.errors if len(paths.errors) else None
        return cls(paths.proved[0], margin, errors, still, bodies.timed)

    @property
    def curve(self) -> str:
        return _CURVES[self.path.degree]

    @property
    def all_poses(self) -> dict[str, Array | PoseTrajectory]:
        return {**self.poses, **self.timed}

    def spread_places(self, count: int) -> Array:
        """The waypoints, and places evenly spaced in the joints, and in time if bodies move."""
        places, time = self.path.spread_places(count), self.path.time
        if not self.timed or time is None:
            return places
        even = np.linspace(time[0], time[-1], count)
        return np.union1d(places, np.interp(even, time, np.arange(len(time))))

    def poses_at(self, along: Array | float) -> Mapping[str, Array]:
        if (time := self.path.time) is None:
            return self.poses
        times = np.interp(along, np.arange(len(time)), time)
        return self.poses | {name: body.at(times) for name, body in self.timed.items()}

    def stretches(self) -> list[slice]:
        """Runs of waypoints, each of which starts where the last one ended."""
        segments = max(self.path.segments, 1)
        # A query covers all of a timed body's way, so with one the path cannot be cut.
        size = segments if self.timed else math.ceil(segments / _STRETCHES)
        return [slice(i, min(i + size, segments) + 1) for i in range(0, segments, size)]

    def trajectory(self, stretch: slice) -> Trajectory:
        path = self.path
        part = Trajectory(
            path.waypoints[stretch], None if path.time is None else path.time[stretch]
        )
        inner = path.pieces(np.arange(stretch.start, stretch.stop - 1))[1:-1]
        return part._through(inner) if len(inner) else part


class PathPoint(NamedTuple):
    along: float
    q: Array
    clearance: Clearance


@dataclass
class PathReport:
    query: PathQuery
    has_own_margins: bool  # whether some pairs have their own, in place of the query's
    motion: Motion
    stop: float  # the place of the motion's `q`
    least: PathPoint  # on the path itself, whatever the tracking error
    lower_bound: float | None  # on the clearance of the whole path; None unless proved apart
    along: Array  # the samples' places
    distances: Array
    pairs: list[tuple[str, str]]  # the nearest at each sample
    warnings: list[str]
    overshoots: list[str]  # warnings too


def check(scene: Scene, query: PathQuery, progress: Progress = lambda work, _: work) -> PathReport:
    motion = _verdict(scene, query, progress)
    stop = min(motion.segment + motion.fraction, query.path.segments)
    least, floor = _least(scene, query, progress)
    # Either place may be in a dip that is narrower than the samples' spacing.
    along = np.union1d(query.spread_places(_SAMPLES), [stop, least.along])
    parts = [slice(i, i + _SAMPLES) for i in range(0, len(along), _SAMPLES)]
    sampled = [
        scene.clearance_batch(query.path.at(along[part]), poses=query.poses_at(along[part]))
        for part in progress(parts, "Sampling")
    ]
    # A free path keeps each pair's margin, so its clearance is sure of the least of those alone.
    kept = min([query.margin, *(own for *_, own in scene.margins or ())])
    floor = max(floor, kept) if (is_apart := motion.verdict == "free" and kept >= 0) else floor
    return PathReport(
        query=query,
        has_own_margins=bool(scene.margins),
        motion=motion,
        stop=stop,
        least=least,
        lower_bound=floor if is_apart or floor > 0 else None,
        along=along,
        distances=np.concatenate([each.distance for each in sampled]),
        pairs=[pair for each in sampled for pair in each.pair],
        warnings=motion.warnings + least.clearance.warnings,
        overshoots=list(overshoots(query.path, scene)),
    )


def _verdict(scene: Scene, query: PathQuery, progress: Progress) -> Motion:
    """`check_motion` on the whole path, with the usual cap on steps for each segment."""
    steps = 0
    for stretch in progress(query.stretches(), "Proving it free"):
        segments = stretch.stop - 1 - stretch.start
        motion = scene.check_motion(
            query.trajectory(stretch),
            query.margin,
            poses=query.all_poses,
            tracking_error=query.tracking_error,
            max_steps=MAX_STEPS * segments,
        )
        steps += motion.steps
        if motion.verdict != "free":
            break
    proved = (stretch.start + motion.proved * segments) / max(query.path.segments, 1)
    return replace(motion, segment=stretch.start + motion.segment, proved=proved, steps=steps)


def _least(scene: Scene, query: PathQuery, progress: Progress) -> tuple[PathPoint, float]:
    """The lowest place, and the clearance that the whole path is proved to keep."""
    found = {
        stretch.start: scene.path_clearance(query.trajectory(stretch), poses=query.all_poses)
        for stretch in progress(query.stretches(), "Finding the least")
    }
    first, least = min(found.items(), key=lambda item: item[1].distance)
    along = min(first + least.segment + least.fraction, query.path.segments)
    nearest = scene.clearance(least.q, poses=query.poses_at(along))
    return PathPoint(along, least.q, nearest), min(each.lower_bound for each in found.values())
