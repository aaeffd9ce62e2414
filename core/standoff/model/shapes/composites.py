"""The shapes that are made of others, and the reading of any shape."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from numpy.typing import ArrayLike
from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import Unpack

from standoff.errors import InvalidInput, from_validation
from standoff.model.numbers import Matrix, Name, Vector
from standoff.model.shape import Dimensions, NameAndPose, Shape
from standoff.model.shapes.meshes import Mesh
from standoff.model.shapes.point_sets import Cloud, Hull
from standoff.model.shapes.primitives import (
    Box,
    Capsule,
    Cone,
    Cylinder,
    Ellipsoid,
    L1Ball,
    Plane,
    Point,
    Simplex,
    Sphere,
)


class Affine(Shape):
    """The image of an m-dimensional shape under x ↦ matrix·x + offset. Any rank is fine.

    Args:
        matrix: (n, m).
        shape: in m dimensions.
        offset: (n,), in metres.
    """

    type: Literal["affine"] = Field(default="affine", kw_only=True)
    matrix: Matrix
    shape: AnyShape
    offset: Vector | None = None

    def __init__(
        self,
        matrix: ArrayLike,
        shape: Shape,
        offset: ArrayLike | None = None,
        **common: Unpack[NameAndPose],
    ) -> None: ...

    def _inner(self) -> tuple[Shape, ...]:
        return (self.shape,)

    def _dimensions(self) -> Dimensions:
        rows, columns = self.matrix.shape
        if self.shape.dimension not in (None, columns):
            msg = f"mixed dimensions: {self.shape.dimension}-D, but matrix has {columns} columns"
            raise InvalidInput(msg, ["shape"], "dimension_mismatch")
        return {("matrix",): rows, ("offset",): None if self.offset is None else len(self.offset)}


class _Parts(Shape):
    parts: tuple[AnyShape, ...]

    def _inner(self) -> tuple[Shape, ...]:
        return self.parts

    def _dimensions(self) -> Dimensions:
        if not self.parts:
            raise InvalidInput("must not be empty", ["parts"])
        return {("parts", i): part.dimension for i, part in enumerate(self.parts)}


class Sum(_Parts):
    """The Minkowski sum of its parts: every sum of one point from each.

    Args:
        parts: one or more shapes. `a + b` is the same as `Sum([a, b])`.
    """

    type: Literal["sum"] = Field(default="sum", kw_only=True)

    def __init__(self, parts: Iterable[Shape], **common: Unpack[NameAndPose]) -> None: ...


class Union(_Parts):
    """Its parts side by side. The distance is the least over them.

    Args:
        parts: one or more shapes, each with its own pose.
    """

    type: Literal["union"] = Field(default="union", kw_only=True)

    def __init__(self, parts: Iterable[Shape], **common: Unpack[NameAndPose]) -> None: ...


class Swept(Shape):
    """A shape plus the segment from 0 to `displacement`.

    Args:
        shape: what moves, without turning.
        displacement: (n,), from the start of the move to its end, in metres.
    """

    type: Literal["swept"] = Field(default="swept", kw_only=True)
    shape: AnyShape
    displacement: Vector

    def __init__(
        self, shape: Shape, displacement: ArrayLike, **common: Unpack[NameAndPose]
    ) -> None: ...

    def _inner(self) -> tuple[Shape, ...]:
        return (self.shape,)

    def _dimensions(self) -> Dimensions:
        return {("shape",): self.shape.dimension, ("displacement",): len(self.displacement)}


class Ref(Shape):
    """A shape that a server stores.

    Args:
        id: as `Client.store` or `POST /shapes` gave it.
    """

    type: Literal["ref"] = Field(default="ref", kw_only=True)
    id: Name

    def __init__(self, id: str, **common: Unpack[NameAndPose]) -> None: ...


AnyShape = Annotated[
    Point | Sphere | Box | Capsule | Cylinder | Cone | Ellipsoid | Hull | Simplex | L1Ball
    | Affine | Sum | Swept | Mesh | Union | Cloud | Plane | Ref,
    Field(discriminator="type"),
]  # fmt: skip

for _nesting in (Affine, Sum, Union, Swept):
    _nesting.model_rebuild()
_any_shape: TypeAdapter[Shape] = TypeAdapter(AnyShape)


def parse_shape(data: Any) -> Shape:
    """A shape from its JSON form, as `json.load` gives it."""
    try:
        return _any_shape.validate_python(data)
    except ValidationError as error:
        raise from_validation(error) from None
