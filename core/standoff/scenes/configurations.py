"""Joint values and poses, in each form that a query may give them."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from standoff import limits
from standoff.arrays import Array, as_numbers, require_finite
from standoff.errors import InvalidInput, located, require_known
from standoff.model.pose_trajectories import PoseTrajectory, as_pose_trajectory
from standoff.pairs.inputs import NO_POSE, pose_rows

_WORK_PER_NAME = 50


def joint_values(q: Any, names: Sequence[str], *loc: str | int) -> Array:
    """One configuration, (dof,), or many, (N, dof): from numbers in order, or from names."""
    with located(*loc):
        if q is None and names:
            raise InvalidInput(f"give a value for each of the {len(names)} joints", type="missing")
        if isinstance(q, Mapping):
            values = _by_name(q, names)
        elif isinstance(q, list | tuple) and any(isinstance(row, Mapping) for row in q):
            values = np.array([one_configuration(row, names, i) for i, row in enumerate(q)])
        else:
            values = as_numbers(() if q is None else q)
        if values.shape == (0,) and names:
            values = values.reshape(0, len(names))
        if values.ndim not in (1, 2) or values.shape[-1] != len(names):
            msg = f"needs {len(names)} joint values in a row, but has the shape {values.shape}"
            raise InvalidInput(f"{msg}; the joints are {', '.join(names) or 'none'}")
        require_finite(values)
    return np.ascontiguousarray(values)


def one_configuration(q: Any, names: Sequence[str], *loc: str | int) -> Array:
    values = joint_values(q, names, *loc)
    if values.ndim != 1:
        raise InvalidInput(f"must be one configuration, but has the shape {values.shape}", loc)
    return values


def _by_short_name(names: Sequence[str]) -> dict[str, list[str]]:
    """A robot's name may have slashes too, so it may end at any. The first is tried first."""
    first, later = dict[str, list[str]](), dict[str, list[str]]()
    for name in names:
        found, rest = first, name
        while "/" in rest:
            rest = rest.partition("/")[2]
            limits.spend(len(rest))
            found.setdefault(rest, []).append(name)
            found = later
    return later | first


def _by_name(q: Mapping[Any, Any], names: Sequence[str]) -> Array:
    """A joint may leave out its robot's name where no other robot has such a joint."""
    limits.spend(len(names) * _WORK_PER_NAME)
    columns: dict[str, Array] = {}
    known, by_short = dict.fromkeys(names), _by_short_name(names)
    for key, value in q.items():
        matches = [key] if key in known else by_short.get(key, [])
        name = matches[0] if len(matches) == 1 else key
        require_known(name, known, "joint")
        if name in columns:
            raise InvalidInput(f"joint {name!r} is given twice")
        with located(key):
            columns[name] = as_numbers(value)
            require_finite(np.atleast_1d(columns[name]))
    if missing := [name for name in names if name not in columns]:
        raise InvalidInput(f"there is no value for the joints {missing}", type="missing")
    shapes = {column.shape for column in columns.values()} - {()}
    if len(shapes) > 1:
        raise InvalidInput("the joints' columns must all have the same length")
    limits.hold(len(names) * max((column.nbytes for column in columns.values()), default=0))
    return (
        np.stack(np.broadcast_arrays(*map(columns.__getitem__, names)), -1)
        if names
        else np.empty(0)
    )


class BodyPoses:
    """The moving bodies' poses: one each, or one for each row. Of timed poses it is the first."""

    def __init__(self, poses: Any, names: Sequence[str], may_be_timed: bool = False) -> None:
        self.timed: dict[str, PoseTrajectory] = {}
        self.rows: int | None = None
        self.matrices = NO_POSE
        self.given: dict[str, Array] = {}
        if poses is None and not names:
            return
        if not isinstance(poses, Mapping | None):
            raise InvalidInput("must map each moving body's name to its pose", ["poses"])
        limits.spend(len(names) * _WORK_PER_NAME)
        known = dict.fromkeys(names)
        for name in poses or ():
            require_known(name, known, "moving body", "poses")
        for name in names:
            if poses is None or name not in poses:
                raise InvalidInput(f"there is no pose for {name!r}", ["poses", name], "missing")
            with located("poses", name):
                if (timed := as_pose_trajectory(poses[name])) is not None:
                    if not may_be_timed:
                        raise InvalidInput("timed poses need a path; give one, such as `.at(t)`")
                    self.timed[name] = timed
            pose = poses[name] if timed is None else timed.poses[0]
            self.given[name] = given = pose_rows(pose, "poses", name)
            if given.shape[-1] != 4:
                raise InvalidInput("a pose in a scene is 4×4", ["poses", name])
            if given.ndim == 3:
                self.require_rows(len(given), name)
                self.rows = len(given)
        if names:
            limits.hold(len(names) * max(given.nbytes for given in self.given.values()))
            stacked = np.stack(np.broadcast_arrays(*self.given.values()), axis=-3)
            self.matrices = np.ascontiguousarray(stacked)

    def row(self, i: int) -> "BodyPoses":
        own = copy(self)
        own.rows, own.matrices = None, self.matrices if self.rows is None else self.matrices[i]
        return own

    def require_rows(self, count: int | None, *loc: str) -> None:
        if self.rows not in (None, count):
            wanted = "one pose for each body" if count is None else f"{count} rows"
            raise InvalidInput(f"{self.rows} rows of poses do not fit {wanted}", ["poses", *loc])


def as_rows(values: Array, poses: BodyPoses) -> Array:
    """One configuration serves every row of poses."""
    if values.ndim == 2:
        return values
    limits.hold(values.nbytes * (poses.rows or 1))
    return values[None] if poses.rows is None else np.tile(values, (poses.rows, 1))
