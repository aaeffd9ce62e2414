"""Live states and plans. What a file may get away with in a warning is an error here."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from standoff.arrays import Array, as_numbers, frozen
from standoff.errors import InvalidInput, located, require_kind
from standoff.formats.ros.bags import Recorded
from standoff.formats.ros.messages import as_message, kind_of
from standoff.loaders.trajectories.columns import Waypoint
from standoff.loaders.trajectories.curves import with_curves
from standoff.loaders.trajectories.from_messages import PAUSE, read_messages
from standoff.loaders.trajectories.headings import held_joints, spellings_of
from standoff.loaders.trajectories.read import unattached
from standoff.model.robots import Joint, RobotSpec
from standoff.model.scenes import SceneSpec
from standoff.model.trajectories import Trajectory, as_times
from standoff.scenes.configurations import one_configuration

_Robots = SceneSpec | RobotSpec


def configuration(
    message: Any, scene: _Robots, *, held: Mapping[str, float] | None = None
) -> Array:
    """The positions of a `JointState`, as `q`. Joints that the scene lacks are passed over.

    Args:
        message: it may leave out `robot/`.
        scene: a `Scene` or a `Robot`.
        held: values for the joints that the message leaves out, by name.
    """
    require_kind(scene, _Robots, "a Scene or a Robot", "scene")
    state, joints = as_message(message, "JointState"), spellings_of(scene)
    given = Waypoint("the JointState", math.nan, state.name, state.position).by_name()
    values = held_joints(held, joints) | _known(given, joints)
    return _in_order(values, scene.joint_names, "the JointState")


def trajectory(
    message: Any, scene: _Robots, *, start: Any = None, held: Mapping[str, float] | None = None
) -> Trajectory:
    """The curve of a `JointTrajectory`, or of a plan or a goal that holds one.

    Args:
        message: its times count from 0, whatever its stamp is. It may leave out `robot/`.
        scene: a `Scene` or a `Robot`.
        start: where the robot is now, as a `JointState` or as `q`. The curve then starts there, as
            the controller's does, and the joints that the plan leaves out stay there.
        held: values for the joints that nothing else gives, by name.
    """
    require_kind(scene, _Robots, "a Scene or a Robot", "scene")
    joints, names = spellings_of(scene), scene.joint_names
    recording = read_messages([Recorded(message)], joints)
    points = recording.waypoints
    if not points or points[0].plan is None:
        raise InvalidInput("must be a JointTrajectory with points, or hold one", ["message"])
    if not np.nansum([abs(point.time) for point in points]):
        points = [point._replace(time=0.0) for point in points]
    doubts = [*recording.doubts, *unattached(recording.attached, scene)]
    named = {name for point in points for name in point.names}
    unused = sorted(named - joints.keys())
    if strangers := [name for name in unused if name not in _joints_in(scene)]:
        doubt = f"the plan moves {', '.join(strangers)}, which the scene does not have"
        # A misspelt joint would otherwise be proved free by standing still.
        if len({joints[name] for name in named & joints.keys()}) < len(names):
            raise InvalidInput(f"{doubt}; its joints are {', '.join(names)}")
        doubts.append(doubt)

    latest = held_joints(held, joints)
    if start is not None:
        with located("start"):
            points = [_first_point(start, points[0], scene, held), *points]
    rows = []
    for point in points:
        latest |= _known(point.start if start is None else {}, joints)
        latest |= _known(point.by_name(), joints)
        rows.append(_in_order(latest, names, point.place))
    is_timed = len(points) == 1 or any(point.time for point in points)
    with located("time_from_start"):
        time = frozen(as_times([point.time for point in points], len(points))) if is_timed else None

    places = [point.place for point in points]
    notes = {"joint_names": names, "places": places, "unused": unused, "warnings": doubts}
    lines = Trajectory._from_file(frozen(np.array(rows)), time, **notes)
    columns = {name: (names.index(joint), 1.0) for name, joint in joints.items()}
    curves = with_curves(lines, points, columns, _refuse)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return curves


def _refuse(error: InvalidInput) -> NoReturn:
    raise error


def _first_point(
    start: Any, first: Waypoint, scene: _Robots, held: Mapping[str, float] | None
) -> Waypoint:
    """The point that `joint_trajectory_controller` puts before a plan's first."""
    joints, speeds = spellings_of(scene), {}
    if kind_of(start, ["JointState"]):
        state = as_message(start, "JointState")
        q = configuration(state, scene, held=held)
        if len(state.velocity) == len(state.name):  # NaN stands for a speed that is not measured
            speeds = dict(zip(state.name, np.nan_to_num(state.velocity), strict=True))
    else:
        q = one_configuration(start, scene.joint_names)
    now, speeds = dict(zip(scene.joint_names, q, strict=True)), _known(speeds, joints)
    goals = _known(first.by_name(), joints)
    for name, goal in goals.items():
        if (joint := _joints_in(scene).get(name)) and joint.type == "continuous":
            now[name] = goal - math.remainder(goal - now[name], math.tau)  # it turns the short way
    velocities = [speeds.get(name, 0.0) if name in goals else 0.0 for name in now]
    # A plan that starts at once makes the controller jump, which is taken as a line.
    is_jump = first.time <= 0
    return Waypoint(
        "the start",
        first.time - PAUSE if is_jump else 0.0,
        list(now),
        list(now.values()),
        velocities if len(first.velocities) else (),
        [0.0] * len(now) if len(first.accelerations) else (),
        None if is_jump else first.plan,
    )


def _joints_in(scene: _Robots) -> dict[str, Joint]:
    """With the mimics and the fixed ones, by either spelling."""
    if isinstance(scene, RobotSpec):
        return {joint.name: joint for joint in scene.joints}
    return {
        spelling: joint
        for name, robot in scene.robots.items()
        for joint in robot.joints
        for spelling in (joint.name, f"{name}/{joint.name}")
    }


def _known(values: Mapping[str, float], joints: Mapping[str, str]) -> dict[str, float]:
    return {joints[name]: value for name, value in values.items() if name in joints}


def _in_order(values: Mapping[str, float], names: list[str], place: str) -> Array:
    if missing := [name for name in names if name not in values]:
        msg = f"{place} has no position for {', '.join(missing)}"
        raise InvalidInput(
            f"{msg}; held={{{missing[0]!r}: VALUE}} holds a joint still", type="missing"
        )
    q = as_numbers([values[name] for name in names])
    if not (is_finite := np.isfinite(q)).all():
        raise InvalidInput(f"{place} has {q[~is_finite][0]} for {names[is_finite.argmin()]}")
    return q
