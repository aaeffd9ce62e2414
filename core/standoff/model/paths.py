"""Paths through the joints. Place 2.5 is halfway from the third waypoint to the fourth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.model import bezier

_NESTED = (list, tuple, np.ndarray)
_COPIES = 24  # of its control points that cutting a path up holds at once


class JointPath(NamedTuple):
    """Bézier segments of one degree, which share their ends. For lines, those are all it has."""

    control_points: Array  # (segments · degree + 1, dof)
    degree: int = 1
    time: Array | None = None  # of each waypoint, increasing

    @classmethod
    def from_pieces(cls, pieces: Array, time: Array | None) -> JointPath:
        degree, (_, count, width) = len(pieces) - 1, pieces.shape
        points = pieces[:-1].swapaxes(0, 1).reshape(count * degree, width)
        return cls(np.ascontiguousarray(np.concatenate([points, pieces[-1, -1:]])), degree, time)

    @property
    def waypoints(self) -> Array:
        return self.control_points[:: self.degree]

    @property
    def segments(self) -> int:
        return (len(self.control_points) - 1) // self.degree

    def at(self, places: Array) -> Array:
        """The path's end is the end of its last segment."""
        segments = np.minimum(places.astype(np.int64), max(self.segments - 1, 0))
        return bezier.blossom(self.pieces(segments), [places - segments] * self.degree)

    def pieces(self, segments: NDArray[np.int64]) -> Array:
        """As bezier.py has them."""
        indices = segments * self.degree + np.arange(self.degree + 1)[:, None]
        return self.control_points.take(indices, axis=0, mode="clip")

    def spread_places(self, count: int) -> Array:
        """The waypoints, and `count` places that are about evenly spaced in the joints."""
        places = np.arange(len(self.control_points)) / self.degree
        steps = np.linalg.norm(np.diff(self.control_points, axis=0), axis=1)
        travel = np.append(0, steps.cumsum())
        even = np.interp(np.linspace(0, travel[-1], count), travel, places)
        return np.union1d(places[:: self.degree], even)

    def with_knots(self, time: Array, degree: int) -> JointPath:
        """The same motion, with a waypoint at each of these times, which include its own."""
        assert self.time is not None
        limits.hold(_COPIES * len(time) * degree * self.control_points[0].nbytes)
        limits.spend(len(time) * degree * self.control_points[0].size)
        if len(time) == len(self.time) and (degree == self.degree or len(time) == 1):
            return JointPath(self.control_points, degree, time)
        segments, start = segments_at(self.time, time[:-1])
        end = fractions_at(self.time, segments, time[1:])
        pieces = bezier.restricted(self.pieces(segments), start, end)
        return JointPath.from_pieces(bezier.elevated(pieces, degree), time)


def segments_at(knots: Array, times: Array) -> tuple[NDArray[np.int64], Array]:
    """The segment and fraction of each time. One before or after all knots is at their end."""
    segments = (knots.searchsorted(times, "right") - 1).clip(0, max(len(knots) - 2, 0))
    return segments, fractions_at(knots, segments, times)


def fractions_at(knots: Array, segments: NDArray[np.int64], times: Array) -> Array:
    if len(knots) == 1:
        return np.zeros(len(times))
    start, end = knots[segments], knots[segments + 1]
    fractions: Array = (times.clip(start, end) - start) / (end - start)
    return fractions


def on_one_clock(paths: Sequence[JointPath]) -> JointPath:
    """Timed paths side by side, with a waypoint wherever any of them has one."""
    time = np.unique(np.concatenate([path.time for path in paths if path.time is not None]))
    degree = max(path.degree for path in paths)
    columns = [path.with_knots(time, degree).control_points for path in paths]
    return JointPath(np.ascontiguousarray(np.hstack(columns)), degree, time)


def are_paths(value: Any) -> bool:
    """A path has numbers two levels down, in lists or by name. Several paths have them three."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim >= 3
    if not isinstance(value, _NESTED) or not len(value):
        return False
    first = value[0]
    if hasattr(first, "waypoints"):  # a trajectory
        return True
    inner = first.values() if isinstance(first, Mapping) else first if np.iterable(first) else ()
    return any(
        hasattr(item, "waypoints") or (isinstance(item, (*_NESTED, Mapping)) and np.iterable(item))
        for item in inner
    )
