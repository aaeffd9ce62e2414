"""A robot as data: links with shapes, joined in a tree."""

import math
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator
from typing_extensions import Self

from standoff.arrays import Array
from standoff.errors import InvalidInput, require_distinct, require_known
from standoff.model.frozen import Model, agree
from standoff.model.names import ByName
from standoff.model.numbers import Name, Number, Vector3
from standoff.model.pose import Pose
from standoff.model.shape import Posed
from standoff.model.shapes import AnyShape

JointType = Literal[
    "revolute", "continuous", "prismatic", "fixed", "planar", "floating", "spherical"
]
WITHOUT_AXIS = "fixed", "floating", "spherical"
_SUFFIXES = {
    "planar": ("x", "y", "yaw"),
    "floating": ("x", "y", "z", "roll", "pitch", "yaw"),
    "spherical": ("roll", "pitch", "yaw"),
}


class Mimic(Model):
    """Makes a joint's value `multiplier` times that of `joint`, plus `offset`."""

    joint: Name
    multiplier: Number = 1.0
    offset: Number = 0.0


class Joint(Model):
    """As in URDF: `origin` places the child link in the parent when the joint is at zero."""

    name: Name
    type: JointType
    parent: Name
    child: Name
    origin: Pose | None = None
    axis: Vector3 | None = Field(default=None, description="x by default; a planar joint's normal.")
    lower: Number | None = None
    upper: Number | None = None
    mimic: Mimic | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        agree({("a robot",): 3, ("origin",): self.origin.dimension if self.origin else None})
        has_axis = self.type not in WITHOUT_AXIS
        if has_axis and self.axis is not None and not np.linalg.norm(self.axis) > 0:
            raise InvalidInput(f"joint {self.name!r} has a zero axis", ["axis"])
        if self.mimic and self.type not in ("revolute", "continuous", "prismatic"):
            raise InvalidInput(f"{self.type} joint {self.name!r} cannot mimic another", ["mimic"])
        return self


class Variable(NamedTuple):
    """One number of a configuration."""

    name: str
    lower: float
    upper: float


def variables(joint: Joint) -> list[Variable]:
    """The numbers that a joint adds to a configuration."""
    if joint.type == "fixed" or joint.mimic:
        return []
    if joint.type in _SUFFIXES:
        return [Variable(f"{joint.name}_{s}", -math.inf, math.inf) for s in _SUFFIXES[joint.type]]
    lower, upper = (None, None) if joint.type == "continuous" else (joint.lower, joint.upper)
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    return [Variable(joint.name, lower, upper)]


class Articulated:
    """Something with a configuration."""

    __slots__ = ()

    def _variables(self) -> list[Variable]:
        raise NotImplementedError

    @property
    def joint_names(self) -> list[str]:
        """A name for each number of a configuration, in order."""
        return [variable.name for variable in self._variables()]

    @property
    def lower(self) -> Array:
        """Each joint's lower limit, (dof,), in radians or metres. −inf where there is none."""
        return np.array([variable.lower for variable in self._variables()], float)

    @property
    def upper(self) -> Array:
        """Each joint's upper limit, (dof,), in radians or metres. inf where there is none."""
        return np.array([variable.upper for variable in self._variables()], float)


class RobotSpec(Posed, Articulated):
    """Links (null where one has no shape) and the joints between them. `pose` places the base."""

    links: ByName[AnyShape | None]
    joints: tuple[Joint, ...] = ()
    disabled_pairs: tuple[tuple[Name, Name], ...] = ()
    self_only: tuple[Name, ...] | None = Field(
        default=None, description="Links that are checked against their own robot's links alone."
    )

    def _variables(self) -> list[Variable]:
        return [variable for joint in self.joints for variable in variables(joint)]

    def _check_pose(self) -> None:
        agree({("a robot",): 3, ("pose",): self.pose.dimension if self.pose else None})

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_pose()
        for name, shape in self.links.items():
            agree({("a robot",): 3, ("links", name): shape.dimension if shape else None})
        for names in ([joint.name for joint in self.joints], self.joint_names):
            require_distinct(names, "joint", "joints")
        for i, pair in enumerate(self.disabled_pairs):
            for name in pair:
                require_known(name, self.links, "link", "disabled_pairs", i)
        for name in self.self_only or ():
            require_known(name, self.links, "link", "self_only")
        for joint in self.joints:
            driver(self, joint)
        descend(self)
        return self


def descend(robot: RobotSpec) -> tuple[str, list[Joint]]:
    """The root link, and the joints in Pinocchio's order: depth first, and on one link by name."""
    below: dict[str, list[Joint]] = {link: [] for link in robot.links}
    for i, joint in enumerate(robot.joints):
        require_known(joint.parent, robot.links, "link", "joints", i, "parent")
        require_known(joint.child, robot.links, "link", "joints", i, "child")
    for joint in sorted(robot.joints, key=lambda joint: joint.name, reverse=True):
        below[joint.parent].append(joint)
    children = [joint.child for joint in robot.joints]
    require_distinct(children, "child link", "joints")
    roots = sorted(robot.links.keys() - set(children))
    if len(roots) != 1:
        raise InvalidInput(f"the links must form one tree, but its roots are {roots}", ["links"])
    ordered, pending = [], below[roots[0]]
    while pending:
        ordered.append(joint := pending.pop())
        pending += below[joint.child]
    if len(ordered) < len(robot.joints):
        raise InvalidInput("the links must form one tree, but some joints form a loop", ["joints"])
    return roots[0], ordered


def driver(robot: RobotSpec, joint: Joint) -> Mimic:
    """The free joint that sets this one's value, through any chain of mimics."""
    multiplier, offset, seen = 1.0, 0.0, {joint.name}
    while mimic := joint.mimic:
        scalar = {j.name: j for j in robot.joints if j.mimic or len(variables(j)) == 1}
        require_known(mimic.joint, scalar, "one-axis joint", "joints", joint.name, "mimic")
        if mimic.joint in seen:
            raise InvalidInput(f"joints {sorted(seen)} mimic each other in a loop", ["joints"])
        seen.add(mimic.joint)
        offset += multiplier * mimic.offset
        multiplier *= mimic.multiplier
        joint = scalar[mimic.joint]
    return Mimic(joint.name, multiplier, offset)
