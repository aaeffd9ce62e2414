"""The shapes that a few numbers describe."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator
from typing_extensions import Self, Unpack

from standoff.errors import InvalidInput
from standoff.model.numbers import Length, Lengths, Matrix, Vector
from standoff.model.shape import Dimensions, NameAndPose, Shape

# A covariance computed in floating point is symmetric only to rounding, as a share of its size.
_SYMMETRIC = 1e-9


class Point(Shape):
    """One point. Its JSON key is `at`, which in Python is the method that poses a shape.

    Args:
        at: its n coordinates, in metres. They are kept as `coordinates`.
    """

    model_config = Shape.model_config | {"serialize_by_alias": True}

    type: Literal["point"] = Field(default="point", kw_only=True)
    coordinates: Vector = Field(alias="at")

    def __init__(self, at: ArrayLike, **common: Unpack[NameAndPose]) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {("at",): len(self.coordinates)}


class Sphere(Shape):
    """A solid ball, in any dimension.

    Args:
        radius: in metres.
    """

    type: Literal["sphere"] = Field(default="sphere", kw_only=True)
    radius: Length

    def __init__(self, radius: float, **common: Unpack[NameAndPose]) -> None: ...


class Box(Shape):
    """A centred box. `size` has the full side lengths, as in URDF.

    Args:
        size: one length for each axis, in metres.
    """

    type: Literal["box"] = Field(default="box", kw_only=True)
    size: Lengths

    def __init__(self, size: ArrayLike, **common: Unpack[NameAndPose]) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {("size",): len(self.size)}


class _AlongZ(Shape):
    radius: Length
    length: Length

    def _dimensions(self) -> Dimensions:
        return {(): 3}


class Capsule(_AlongZ):
    """A centred capsule along z. `length` leaves out the caps.

    Args:
        radius: in metres.
        length: between the caps' centres, in metres.
    """

    type: Literal["capsule"] = Field(default="capsule", kw_only=True)

    def __init__(self, radius: float, length: float, **common: Unpack[NameAndPose]) -> None: ...


class Cylinder(_AlongZ):
    """A centred cylinder along z.

    Args:
        radius: in metres.
        length: from end to end, in metres.
    """

    type: Literal["cylinder"] = Field(default="cylinder", kw_only=True)

    def __init__(self, radius: float, length: float, **common: Unpack[NameAndPose]) -> None: ...


class Cone(_AlongZ):
    """A cone with its base at z = −length/2 and its apex at +length/2.

    Args:
        radius: of the base, in metres.
        length: from base to apex, in metres.
    """

    type: Literal["cone"] = Field(default="cone", kw_only=True)

    def __init__(self, radius: float, length: float, **common: Unpack[NameAndPose]) -> None: ...


class Ellipsoid(Shape):
    """By its `radii`, or by a symmetric positive definite `matrix` A: xᵀA⁻¹x ≤ 1.

    Args:
        radii: one for each axis, in metres.
        matrix: (n, n), in square metres. k² times a covariance gives k standard deviations.
    """

    type: Literal["ellipsoid"] = Field(default="ellipsoid", kw_only=True)
    radii: Lengths | None = None
    matrix: Matrix | None = Field(default=None, kw_only=True)

    def __init__(
        self,
        radii: ArrayLike | None = None,
        *,
        matrix: ArrayLike | None = None,
        **common: Unpack[NameAndPose],
    ) -> None: ...

    def _dimensions(self) -> Dimensions:
        if self.radii is not None and self.matrix is None:
            return {("radii",): len(self.radii)}
        if self.matrix is not None and self.radii is None:
            return {("matrix",): len(self.matrix)}
        raise InvalidInput("give either radii or matrix")

    @model_validator(mode="after")
    def _check_matrix(self) -> Self:
        if (a := self.matrix) is not None:
            if a.shape[0] != a.shape[1] or abs(a - a.T).max() > _SYMMETRIC * abs(a).max():
                raise InvalidInput("must be square and symmetric", ["matrix"])
            try:
                np.linalg.cholesky((a + a.T) / 2)
            except np.linalg.LinAlgError:
                msg = "must be positive definite; for a flat ellipsoid, use an affine sphere"
                raise InvalidInput(msg, ["matrix"]) from None
        return self


class Plane(Shape):
    """The half-space z ≤ 0 of its own frame: a floor, or a wall once it is posed."""

    type: Literal["plane"] = Field(default="plane", kw_only=True)

    def __init__(self, **common: Unpack[NameAndPose]) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {(): 3}


class Simplex(Shape):
    """The points with x ≥ 0 and Σx = 1, in any dimension."""

    type: Literal["simplex"] = Field(default="simplex", kw_only=True)

    def __init__(self, **common: Unpack[NameAndPose]) -> None: ...


class L1Ball(Shape):
    """The points with Σ|x| ≤ radius, in any dimension.

    Args:
        radius: in metres.
    """

    type: Literal["l1_ball"] = Field(default="l1_ball", kw_only=True)
    radius: Length

    def __init__(self, radius: float, **common: Unpack[NameAndPose]) -> None: ...
