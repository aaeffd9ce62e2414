"""Paths, in each form that a query may give them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import LARGEST, Array, as_numbers, require_finite
from standoff.errors import InvalidInput, located, require_known
from standoff.model.paths import JointPath, on_one_clock
from standoff.model.scenes import SceneSpec
from standoff.model.trajectories import Trajectory, as_trajectory
from standoff.scenes.configurations import BodyPoses, joint_values, one_configuration

_WORK_PER_PATH = 100


def joint_path(given: Any, scene: SceneSpec, names: Sequence[str], *loc: str | int) -> JointPath:
    """From waypoints, a trajectory, or a trajectory for each robot. `names` are the scene's."""
    with located(*loc):
        if (trajectory := as_trajectory(given)) is not None:
            path = _in_order(trajectory, names)
        elif isinstance(given, Mapping) and any(map(_is_trajectory, given.values())):
            path = _by_robot(given, scene)
        else:
            path = JointPath(joint_values(given, names))
            if path.control_points.ndim != 2 or not len(path.control_points):
                raise InvalidInput("must be a list of one or more configurations")
    limits.spend(_WORK_PER_PATH + path.control_points.size)
    return path


def _is_trajectory(value: Any) -> bool:
    """Among the values of a mapping, where no joint's column is either of these."""
    return isinstance(value, Trajectory | Mapping)


def _in_order(trajectory: Trajectory, names: Sequence[str]) -> JointPath:
    path, own = trajectory._path(), trajectory.joint_names
    if own is None or own == names:
        joint_values(path.control_points[:1], names)
        return path
    columns = one_configuration({name: i for i, name in enumerate(own)}, names).astype(int)
    return path._replace(control_points=np.ascontiguousarray(path.control_points[:, columns]))


def _by_robot(given: Mapping[Any, Any], scene: SceneSpec) -> JointPath:
    """One configuration, in place of a trajectory, is a robot that stands still."""
    for name in given:
        require_known(name, scene.robots, "robot")
    paths: dict[str, JointPath] = {}
    for name, robot in scene.robots.items():
        names = [f"{name}/{joint}" for joint in robot.joint_names]
        if names and name not in given:
            raise InvalidInput(f"there is no trajectory for the robot {name!r}", type="missing")
        with located(name):
            if (trajectory := as_trajectory(given.get(name))) is None:
                paths[name] = JointPath(one_configuration(given.get(name), names)[None])
            elif (path := _in_order(trajectory, names)).time is None:
                raise InvalidInput("needs times that increase, to share a clock", ["time"])
            else:
                paths[name] = path
    if (time := next((p.time[:1] for p in paths.values() if p.time is not None), None)) is None:
        raise InvalidInput("must have a trajectory for at least one robot")
    return on_one_clock([p._replace(time=time) if p.time is None else p for p in paths.values()])


class Paths(NamedTuple):
    """What a query asks about. Path i has the control points from `starts[i]` to the next's."""

    points: Array
    starts: NDArray[np.int64]
    poses: BodyPoses
    errors: Array  # for each joint; none at all if no joint has one
    given: Sequence[JointPath] = ()  # none, for an array of lines
    # Those, cut at each time at which a body has a pose. The points are theirs.
    proved: Sequence[JointPath] = ()

    def row(self, i: int) -> "Paths":
        points = self.points[self.starts[i] : self.starts[i + 1]]
        given, proved = (
            each[i : i + 1] or [JointPath(points)] for each in (self.given, self.proved)
        )
        starts = np.array([0, len(points)], np.int64)
        return Paths(points, starts, self.poses.row(i), self.errors, given, proved)


def read_paths(
    given: Any,
    key: str | None,
    scene: SceneSpec,
    names: Sequence[str],
    poses: BodyPoses,
    error: Any,
    name: str = "waypoints",
) -> Paths:
    """One path, or many if there is a `key`. A fault is located by that, or else by `name`."""
    errors = _tracking_errors(error, names)
    errors = errors if len(errors) and errors.any() else errors[:0]
    if key is None:
        paths = [joint_path(given, scene, names, name)]
    elif not np.iterable(given) or isinstance(given, Mapping):
        raise InvalidInput("must be a list of paths, each a list of waypoints", [key])
    else:
        given = given if isinstance(given, np.ndarray) else list(given)
        if not poses.timed and (lines := _as_one_array(given, len(names))) is not None:
            return Paths(*lines, poses, errors)
        paths = [joint_path(path, scene, names, key, i) for i, path in enumerate(given)]
    proved = [_with_bodies(path, poses) for path in paths] if poses.timed else paths
    each = [path.control_points for path in proved]
    if len(each) == 1:
        return Paths(each[0], np.array([0, len(each[0])], np.int64), poses, errors, paths, proved)
    limits.hold(sum(points.nbytes for points in each))
    points = np.concatenate([np.empty((0, len(names))), *each])
    starts = np.cumsum([0, *map(len, each)], dtype=np.int64)
    return Paths(points, starts, poses, errors, paths, proved)


def _as_one_array(given: Any, width: int) -> tuple[Array, NDArray[np.int64]] | None:
    with suppress(InvalidInput):  # taken one by one, they may pass, or a fault names its path
        array = as_numbers(given)
        if array.ndim == 3 and array.shape[1] and array.shape[2] == width:
            require_finite(array)
            limits.spend(array.size)
            count, length, _ = array.shape
            waypoints = np.ascontiguousarray(array).reshape(count * length, width)
            return waypoints, length * np.arange(count + 1, dtype=np.int64)
    return None


def _with_bodies(path: JointPath, poses: BodyPoses) -> JointPath:
    if path.time is None:
        name = next(iter(poses.timed))
        msg = "has times, so the path needs them too: give it as a Trajectory"
        raise InvalidInput(msg, ["poses", name])
    times = [path.time, *(each.time for each in poses.timed.values())]
    return path.with_knots(np.unique(np.concatenate(times)), path.degree)


def _tracking_errors(given: Any, names: Sequence[str]) -> Array:
    if given is None:
        return np.empty(0)
    with located("tracking_error"):
        if not isinstance(given, Mapping) and (every := as_numbers(given)).ndim == 0:
            if not 0 <= every <= LARGEST:
                raise InvalidInput(f"must be a finite number, and not negative, but is {every}")
            return np.full(len(names), every)
        errors = one_configuration(given, names)
        for i in np.flatnonzero(errors < 0).tolist():
            raise InvalidInput(f"must not be negative, but is {errors[i]} for {names[i]!r}")
    return errors
