"""Paths and timed poses as the kernels read them, and the kernels' places as a user counts them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.errors import InvalidInput
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene.paths import PathTable, set_points
from standoff.kernels.scene.tracks import Keyframe, Track
from standoff.model.paths import JointPath, segments_at
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.layout import Layout
from standoff.scenes.paths import Paths


def path_table(layout: Layout, paths: Paths) -> Table:
    """It points into `paths`, which the caller keeps alive."""
    table, poses = Table(PathTable), paths.poses
    set_points.run(table.rows, paths.points, paths.starts)
    if any(path.degree > 1 for path in paths.proved):
        table.set(0, degrees=np.array([path.degree for path in paths.proved], np.int64))
    if len(paths.errors):
        table.set(0, errors=paths.errors)
    if poses.timed and paths.proved:
        # Only a waypoint's is read.
        times = [np.repeat(p.time, p.degree)[p.degree - 1 :] for p in paths.proved]  # type: ignore[arg-type]
        table.set(0, times=np.concatenate(times), tracks=_tracks(layout, poses))
    return table


def _tracks(layout: Layout, poses: BodyPoses) -> Table:
    tracks, first = Table(Track, len(poses.timed)), len(layout.names) - len(layout.moving_names)
    indices = {name: i for i, name in enumerate(layout.moving_names, first)}
    for i, (name, timed) in enumerate(poses.timed.items()):
        if layout.bodies[indices[name]].half_spaces:
            msg = "a plane has no bounds, so it cannot move in time; use a box here"
            raise InvalidInput(msg, ["poses", name])
        tracks.set(i, frame=int(layout.rows["frame"][indices[name]]), keyframes=_keyframes(timed))
    return tracks


def _keyframes(timed: PoseTrajectory) -> NDArray[Any]:
    keys, positions = np.zeros(len(timed.time), dtype_of(Keyframe)), timed.poses[:, :3, 3]
    keys["time"], keys["duration"] = timed.time, np.append(np.diff(timed.time), 1)
    keys["pose"][:, :3], keys["pose"][:, 3] = timed.poses[:, :3, :3], positions
    keys["travel"][:-1] = np.diff(positions, axis=0)
    keys["axis"], keys["angle"] = timed._axes, timed._angles
    return keys


def time_at(path: JointPath, segment: int, fraction: float) -> float | None:
    if path.time is None:
        return None
    start, end = path.time.item(segment), path.time.item(min(segment + 1, len(path.time) - 1))
    return end if fraction == 1 else start + fraction * (end - start)


def as_given(
    paths: Paths, row: int, segment: int, fraction: float
) -> tuple[int, float, float | None]:
    """The segment, the fraction and the time, for a place on a path as it was proved."""
    if not paths.given:
        return segment, fraction, None
    given, time = paths.given[row], time_at(paths.proved[row], segment, fraction)
    if given is paths.proved[row] or given.time is None:
        return segment, fraction, time
    segments, fractions = segments_at(given.time, np.array([time]))
    return segments.item(), fractions.item(), time
