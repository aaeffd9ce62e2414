"""Joint values in time, as a controller runs them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any

import msgspec
import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from standoff.arrays import Array, as_numbers, frozen, require_finite
from standoff.errors import InvalidInput, located, require_known
from standoff.model import bezier
from standoff.model.brief import brief_repr
from standoff.model.paths import JointPath, segments_at
from standoff.model.splines import MOST_DEGREE, path_from_spline, require_bounded

JointValues = ArrayLike | Mapping[str, ArrayLike] | Sequence[Mapping[str, float]]

DERIVATIVES = "velocities", "accelerations"
_KEYS = ("waypoints", "time", *DERIVATIVES, "control_points")


class Trajectory:
    """Joint values in time, moved between as ROS's `joint_trajectory_controller` moves them.

    With positions alone, each segment is a straight line. With velocities it is the cubic with
    those ends, and with accelerations too it is the quintic. Before its first time and after its
    last, a trajectory stands still.

    Args:
        waypoints: (N, dof) in the order of `joint_names`, a list of mappings by name, or a mapping
            of columns.
        time: (N,), increasing, in seconds.
        velocities: in any form that `waypoints` takes.
        accelerations: likewise. They need velocities.

    Attributes:
        joint_names: of the columns, or None where they were given by their order.
        places: of the waypoints in the file that they were read from, such as "line 7".
        unused: the labels of that file's other columns.
        warnings: what was in doubt in that file.
    """

    waypoints: Array
    time: Array | None
    velocities: Array | None
    accelerations: Array | None
    joint_names: list[str] | None
    places: list[str]
    unused: list[str]
    warnings: list[str]

    _known_path: JointPath | None = None
    _inner_points: Array | None = None  # a spline's, (degree − 1, segments, dof)
    _straight: Sequence[int] = ()  # segments that are lines whatever their ends' derivatives
    _is_from_file = False

    def __init__(
        self,
        waypoints: JointValues,
        time: ArrayLike | None,
        velocities: JointValues | None = None,
        accelerations: JointValues | None = None,
    ) -> None:
        names = _names_in(waypoints)
        with located("waypoints"):
            points = frozen(_by_point(waypoints, names))
        fields: dict[str, Any] = {"waypoints": points, "joint_names": names}
        for key, given in zip(DERIVATIVES, (velocities, accelerations), strict=True):
            with located(key):
                fields[key] = None if given is None else frozen(_by_point(given, names, points))
        with located("time"):
            fields["time"] = None if time is None else frozen(as_times(time, len(points)))
        self.__dict__.update(fields, places=[], unused=[], warnings=[])
        self._path()

    @classmethod
    def from_spline(cls, spline: Any) -> Self:
        """From SciPy's `PPoly`, `BPoly` or `BSpline`, of degree 5 or less, whose values are `q`."""
        path = path_from_spline(spline)
        return cls(path.waypoints, path.time)._through(path.pieces(np.arange(path.segments))[1:-1])

    @classmethod
    def _from_file(cls, waypoints: Array, time: Array | None, **notes: list[str]) -> Self:
        """Lines, whose arrays stay open to change. They keep times that do not increase, but ignore
        them. `notes` are `joint_names`, `places`, `unused` and `warnings`."""
        new = cls(waypoints, None)
        return new._with(waypoints=waypoints, time=time, _is_from_file=True, **notes)

    def _with(self, **attributes: Any) -> Self:
        """A copy with these, checked."""
        vars(new := copy(self)).update(attributes)  # `__getstate__` leaves the old path behind
        new._path()
        return new

    @classmethod
    def _from_dict(cls, data: Mapping[str, Any]) -> Self:
        for key in data:
            require_known(key, _KEYS, "field of a trajectory", str(key))
        new = cls(data["waypoints"], data.get("time"), *map(data.get, DERIVATIVES))
        if data.get("control_points") is None:
            return new
        with located("control_points"):
            inner, (count, width) = as_numbers(data["control_points"]), new.waypoints.shape
            if new.velocities is not None or new.time is None:
                raise InvalidInput("go with times, and in place of velocities")
            if inner.ndim != 3 or inner.shape[::2] != (count - 1, width):
                wanted = f"({count - 1}, degree − 1, {width})"
                raise InvalidInput(f"must have the shape {wanted}, not {inner.shape}")
            if inner.shape[1] >= MOST_DEGREE:
                raise InvalidInput(f"make the degree {inner.shape[1] + 1}, past {MOST_DEGREE}")
            require_finite(inner)
        return new._through(inner.swapaxes(0, 1))

    def _through(self, inner_points: Array) -> Self:
        self._inner_points = frozen(inner_points)
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        self.__dict__.update({name: value, "_known_path": None})

    def __getstate__(self) -> dict[str, Any]:
        """A copy's arrays may be writable, so it works its path out anew."""
        return self.__dict__ | {"_known_path": None}

    def __repr__(self) -> str:
        named = ["joint_names"] if self.joint_names else []
        return brief_repr(self, *named, "waypoints", "time", "degree")

    @property
    def degree(self) -> int:
        """Of its segments: 1 for lines, 3 for cubics and 5 for quintics."""
        return self._path().degree

    def at(self, t: ArrayLike) -> Any:
        """The joints at a time, (dof,), or at an array of times, (..., dof).

        A trajectory that was made from values by name gives them by name, as a `dict`.
        """
        path = self._path()
        if path.time is None:
            raise InvalidInput("this trajectory has no times that increase")
        with located("t"):
            times = as_numbers(t)
            if np.isnan(times).any():
                raise InvalidInput("must be a time, not NaN")
        segments, fractions = segments_at(path.time, times.ravel())
        q = bezier.blossom(path.pieces(segments), [fractions] * path.degree)
        q = q.reshape(*times.shape, q.shape[1])
        if self.joint_names is None or self._is_from_file:
            return q
        return dict(zip(self.joint_names, np.moveaxis(q, -1, 0), strict=True))

    def time_at(self, along: float) -> float | None:
        """`along` counts waypoints: 2.5 is halfway from the third to the fourth."""
        if self.time is None:
            return None
        return float(np.interp(along, np.arange(len(self.time)), self.time))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return dict(msgspec.to_builtins(self._fields(), enc_hook=np.ndarray.tolist))

    def _fields(self) -> dict[str, Any]:
        """The wire form, with arrays."""
        path, names = self._path(), self.joint_names
        columns = path.waypoints.T
        points = path.waypoints if names is None else dict(zip(names, columns, strict=True))
        fields = {"waypoints": points, "time": path.time}
        if path.degree > 1 and (self._inner_points is not None or len(self._straight)):
            fields["control_points"] = path.pieces(np.arange(path.segments))[1:-1].swapaxes(0, 1)
        else:
            fields |= {key: getattr(self, key) for key in DERIVATIVES}
        return {key: value for key, value in fields.items() if value is not None}

    def _path(self) -> JointPath:
        """It is kept only where no array can change under it."""
        if self._known_path is not None:
            return self._known_path
        path = self._checked_path()
        given = self.waypoints, self.time, self.velocities, self.accelerations
        if all(each is None or _is_frozen(each) for each in given):
            self.__dict__["_known_path"] = path
        return path

    def _checked_path(self) -> JointPath:
        with located("waypoints"):
            q = np.ascontiguousarray(_by_point(self.waypoints, None))
        velocity, acceleration, time = self.velocities, self.accelerations, self.time
        is_straight = velocity is None and self._inner_points is None
        if acceleration is not None and velocity is None:
            raise InvalidInput("need velocities too", ["accelerations"])
        if time is None and not is_straight:
            raise InvalidInput("a curve needs a time for each point", ["time"], "missing")
        if time is None or (self._is_from_file and is_straight and not (np.diff(time) > 0).all()):
            return JointPath(q)
        with located("time"):
            time = as_times(time, len(q))
        if is_straight or len(q) == 1:
            return JointPath(q, 1, time)
        if self._inner_points is not None:
            pieces = np.concatenate([[q[:-1]], self._inner_points, [q[1:]]])
        else:
            pieces = bezier.from_ends(time, q, velocity, acceleration)
        if straight := list(self._straight):
            pieces[:, straight] = bezier.elevated(pieces[[0, -1]][:, straight], len(pieces) - 1)
        require_bounded(pieces)
        return JointPath.from_pieces(pieces, time)


def as_trajectory(value: Any) -> Trajectory | None:
    """If it is one, or the JSON form of one."""
    if isinstance(value, Trajectory):
        return value
    points = value.get("waypoints") if isinstance(value, Mapping) else None
    if isinstance(points, list | tuple) and points:  # it could be the column of a joint so named
        points = points if np.iterable(points[0]) else None
    elif isinstance(points, np.ndarray) and points.ndim < 2:
        points = None
    return Trajectory._from_dict(value) if np.iterable(points) else None


def as_times(time: Any, count: int) -> Array:
    times = as_numbers(time)
    if times.shape != (count,):
        raise InvalidInput(f"must have one for each of {count} points, not the shape {times.shape}")
    require_finite(times)
    if not (increases := times[1:] > times[:-1]).all():
        i = int(increases.argmin()) + 1
        msg = f"times must increase, but point {i} is at {times[i]} and the one before it at"
        raise InvalidInput(f"{msg} {times[i - 1]}", [i])
    return times


def _is_frozen(array: Any) -> bool:
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, bytes)


def _names_in(values: Any) -> list[str] | None:
    first = values[0] if isinstance(values, list | tuple) and values else values
    return list(first) if isinstance(first, Mapping) else None


def _by_point(values: Any, names: list[str] | None, like: Array | None = None) -> Array:
    """As (N, dof). Derivatives are `like` their waypoints."""
    if isinstance(values, Mapping):
        columns = []
        for name in _same_names(values, names):
            with located(str(name)):
                columns.append(as_numbers(_without_gaps(values[name])))
        shapes = {column.shape for column in columns} - {()}
        if len(shapes) > 1:
            raise InvalidInput("the joints' columns must all have the same length")
        shape = shapes.pop() if shapes else () if like is None else like.shape[:1]
        values = np.stack([np.broadcast_to(each, shape) for each in columns], -1) if columns else []
    elif isinstance(values, list | tuple):
        width = None if like is None else like.shape[1]
        values = [_row(row, names, width, i) for i, row in enumerate(_without_gaps(values))]
    array = as_numbers(values)
    if like is not None and array.ndim == 2 and len(array) < len(like):
        raise _gap(len(array))
    if like is not None and array.shape != like.shape:
        raise InvalidInput(f"must have the waypoints' shape, {like.shape}, not {array.shape}")
    if array.ndim != 2 or not len(array):
        raise InvalidInput("must be a list of one or more configurations")
    require_finite(array)
    return array


def _row(row: Any, names: list[str] | None, width: int | None, index: int) -> Any:
    if isinstance(row, Mapping):
        with located(index):
            return [row[name] for name in _same_names(row, names)]
    if width and isinstance(row, list | tuple | np.ndarray) and np.iterable(row):
        if not len(row):
            raise _gap(index)
        if len(row) != width:
            raise InvalidInput(f"point {index} has {len(row)} values for {width} joints", [index])
    return row


def _without_gaps(values: Any) -> Any:
    for i, value in enumerate(values if isinstance(values, list | tuple) else ()):
        if value is None:
            raise _gap(i)
    return values


def _gap(index: int) -> InvalidInput:
    return InvalidInput(f"point {index} has none; give them for every point", [index], "missing")


def _same_names(given: Iterable[str], names: list[str] | None) -> list[str]:
    if names is None:
        raise InvalidInput("has names, but the first waypoint has none")
    if set(given) != set(names):
        raise InvalidInput(f"names {list(given)}, but the first waypoint names {names}")
    return names
