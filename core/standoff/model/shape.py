"""What every shape has: a name, a pose and a dimension."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from textwrap import indent
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator
from typing_extensions import Self, TypedDict, Unpack

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.frozen import Model, agree, memo, memoized, unposed
from standoff.model.numbers import Name
from standoff.model.pose import Pose, PoseLike, as_pose

if TYPE_CHECKING:
    from standoff.model.shapes import Sum

OwnPose = Pose | NDArray[Any] | None
Dimensions = dict[tuple[str | int, ...], int | None]
_DEEPEST = 100  # well within what Python's recursion can walk


class Rotation(TypedDict, total=False):
    rpy: ArrayLike | None
    quat_wxyz: ArrayLike | None
    quat_xyzw: ArrayLike | None
    rotation: ArrayLike | None


class NameAndPose(TypedDict, total=False):
    """The keywords that every shape takes."""

    name: str | None
    pose: OwnPose


_NAME_AND_POSE = """
name: shown in answers.
pose: a `Pose` or a 4×4 array. `at` gives a posed copy."""


class Posed(Model):
    """Something that can be placed."""

    pose: Pose | None = Field(default=None, kw_only=True)

    def at(self, position: ArrayLike | Pose | None = None, **rotation: Unpack[Rotation]) -> Self:
        """A copy with this pose in place of its own.

        Args:
            position: in metres. Or else a whole pose: a `Pose` or a 4×4 array.
            rotation: one of `rpy`, `quat_wxyz`, `quat_xyzw` and `rotation`, as `Pose` takes them.
        """
        if not rotation and (isinstance(position, Pose) or getattr(position, "ndim", 1) == 2):
            return self._with_pose(as_pose(cast(PoseLike, position)))
        return self._with_pose(Pose._parse({"position": position, **rotation}))

    def _with_pose(self, pose: Pose | None) -> Self:
        copy = self._replace(pose=pose)
        memo(copy)[unposed] = unposed(self)  # so a mesh is hashed and prepared once
        copy._check_pose()
        return copy

    def _check_pose(self) -> None:
        raise NotImplementedError


class Shape(Posed):
    """A set of points, and the base of every shape. `a + b` is the Minkowski sum.

    A shape never changes. Its lengths are in metres, or in any one unit that a whole query shares.
    """

    type: str = Field(kw_only=True)
    name: Name | None = Field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        """A shape's docstring lists its own arguments, and these two follow."""
        if own := inspect.cleandoc(cls.__doc__ or ""):
            cls.__doc__ = own + "\n\nArgs:" * ("Args:" not in own) + indent(_NAME_AND_POSE, "    ")

    @property
    @memoized
    def dimension(self) -> int | None:
        """The dimension that the shape fixes, or None where it fits any."""
        posed = self.pose.dimension if self.pose else None
        return agree(self._dimensions() | {("pose",): posed})

    def _dimensions(self) -> Dimensions:
        """What each field says of the dimension."""
        return {}

    def _inner(self) -> Sequence[Shape]:
        return ()

    @memoized
    def _nesting(self) -> int:
        return 1 + max((shape._nesting() for shape in self._inner()), default=0)

    def _check_pose(self) -> None:
        _ = self.dimension

    @model_validator(mode="after")
    def _check_dimensions(self) -> Self:
        self._check_pose()
        if self._inner() and self._nesting() > _DEEPEST:
            msg = f"shapes nest more than {_DEEPEST} deep; give a union all its parts at once"
            raise InvalidInput(msg)
        return self

    def __add__(self, other: Shape) -> Sum:
        from standoff.model.shapes import Sum

        if not isinstance(other, Shape):
            return NotImplemented
        parts: list[Any] = []
        for shape in (self, other):
            is_bare_sum = shape.pose is None and shape.name is None
            parts += shape.parts if isinstance(shape, Sum) and is_bare_sum else [shape]
        return Sum(tuple(parts))


def own_pose(shape: Shape) -> Array:
    """Of a 3-D shape, as a matrix."""
    return np.eye(4) if shape.pose is None else shape.pose.matrix


def moved(shape: Shape, move: Array) -> Shape:
    """With a pose on top of its own."""
    return shape._with_pose(Pose.from_matrix(move @ shape.pose.matrix if shape.pose else move))


def require_shape(shape: Any, key: str) -> Shape:
    if not isinstance(shape, Shape):
        hint = ": parse_shape reads the JSON form" if isinstance(shape, dict) else ""
        raise InvalidInput(f"must be a shape, not a {type(shape).__name__}{hint}", [key])
    return shape
