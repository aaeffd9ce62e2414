"""Every kind of shape."""

from __future__ import annotations

import base64
import binascii
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from standoff.arrays import Array
from standoff.errors import InvalidInput, from_validation, located
from standoff.formats.disk import PathName, format_of, load_mesh, read_bytes, within
from standoff.formats.foreign import require_format
from standoff.formats.meshes import MESH_FORMATS, MeshFormat
from standoff.formats.ply import write_ply
from standoff.formats.points import read_points
from standoff.formats.polygons import from_arrays
from standoff.model.frozen import Model
from standoff.model.numbers import ArrayOf, Length, Lengths, Matrix, Name, Positive, Vector
from standoff.model.scans import as_scan, finite_rows, thinned
from standoff.model.shape import Dimensions, OwnPose, Shape

# A covariance computed in floating point is symmetric only to rounding, as a share of its size.
_SYMMETRIC = 1e-9


class Point(Shape):
    """One point. Its JSON key is `at`, which in Python is the method that poses a shape.

    Args:
        at: its n coordinates, in metres. They are kept as `coordinates`.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    model_config = Shape.model_config | {"serialize_by_alias": True}

    type: Literal["point"] = Field(default="point", kw_only=True)
    coordinates: Vector = Field(alias="at")

    def __init__(self, at: ArrayLike, *, name: str | None = None, pose: OwnPose = None) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {("at",): len(self.coordinates)}


class Sphere(Shape):
    """A solid ball, in any dimension.

    Args:
        radius: in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["sphere"] = Field(default="sphere", kw_only=True)
    radius: Length

    def __init__(self, radius: float, *, name: str | None = None, pose: OwnPose = None) -> None: ...


class Box(Shape):
    """A centred box. `size` has the full side lengths, as in URDF.

    Args:
        size: one length for each axis, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["box"] = Field(default="box", kw_only=True)
    size: Lengths

    def __init__(
        self, size: ArrayLike, *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...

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
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["capsule"] = Field(default="capsule", kw_only=True)

    def __init__(
        self, radius: float, length: float, *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Cylinder(_AlongZ):
    """A centred cylinder along z.

    Args:
        radius: in metres.
        length: from end to end, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["cylinder"] = Field(default="cylinder", kw_only=True)

    def __init__(
        self, radius: float, length: float, *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Cone(_AlongZ):
    """A cone with its base at z = −length/2 and its apex at +length/2.

    Args:
        radius: of the base, in metres.
        length: from base to apex, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["cone"] = Field(default="cone", kw_only=True)

    def __init__(
        self, radius: float, length: float, *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Ellipsoid(Shape):
    """By its `radii`, or by a symmetric positive definite `matrix` A: xᵀA⁻¹x ≤ 1.

    Args:
        radii: one for each axis, in metres.
        matrix: (n, n), in square metres. k² times a covariance gives k standard deviations.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["ellipsoid"] = Field(default="ellipsoid", kw_only=True)
    radii: Lengths | None = None
    matrix: Matrix | None = Field(default=None, kw_only=True)

    def __init__(
        self,
        radii: ArrayLike | None = None,
        *,
        matrix: ArrayLike | None = None,
        name: str | None = None,
        pose: OwnPose = None,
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


class _Points(Shape):
    points: Matrix

    def _dimensions(self) -> Dimensions:
        return {("points",): self.points.shape[1]}


class Hull(_Points):
    """The convex hull of some points. Repeated, interior and coplanar points are fine.

    Args:
        points: (N, n) coordinates, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["hull"] = Field(default="hull", kw_only=True)

    def __init__(
        self, points: ArrayLike, *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Cloud(_Points):
    """A union of equal balls, or of points. One with none is infinitely far from everything.

    Args:
        points: (N, n) coordinates, in metres. `from_scan` takes a sensor's frame as it comes.
        radius: of the ball around each point, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["cloud"] = Field(default="cloud", kw_only=True)
    points: Annotated[Array, ArrayOf(2, may_be_empty=True)]
    radius: Length = 0.0

    def __init__(
        self,
        points: ArrayLike,
        radius: float = 0.0,
        *,
        name: str | None = None,
        pose: OwnPose = None,
    ) -> None: ...

    @classmethod
    def from_scan(
        cls,
        points: ArrayLike,
        radius: float = 0.0,
        voxel: float | None = None,
        *,
        name: str | None = None,
    ) -> Self:
        """A cloud from a sensor's frame. Points that are not finite are dropped, even all of them.

        Args:
            points: coordinates of shape (..., 3), such as (H, W, 3).
            radius: of the ball around each point.
            voxel: keep one point, at the centre, for each cube of this side that holds any. The
                radius grows by half the cube's diagonal, so that every ball is still covered.
            name: shown in answers.
        """
        voxel = _Thinning._parse({"voxel": voxel}).voxel
        with located("points"):
            rows = finite_rows(as_scan(points))
        cloud = cls._parse({"points": rows, "radius": radius, "name": name})
        if voxel is None or not len(rows):
            return cloud
        centres, farthest = thinned(cloud.points, voxel)
        grown = math.nextafter(cloud.radius + farthest, math.inf)
        return cls._parse({"points": centres, "radius": grown, "name": name})

    @classmethod
    def load(cls, path: PathName, radius: float = 0.0, scale: ArrayLike | None = None) -> Self:
        """Read a scan. Points that are not finite are dropped.

        Args:
            path: a PLY, PCD, XYZ or NPY file. Its extension gives the format.
            radius: of the ball around each point. `scale` does not apply to it.
            scale: one factor, or one for each axis: 0.001 for millimetres to metres.
        """
        path = Path(path)
        with located("scale"):
            factors = 1.0 if scale is None else _three_scales(scale)
        with within(path):
            points = read_points(read_bytes(path), format_of(path))
            return cls._parse({"points": points * factors, "radius": radius})


class _Thinning(Model):
    voxel: Positive | None


class Plane(Shape):
    """The half-space z ≤ 0 of its own frame: a floor, or a wall once it is posed.

    Args:
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["plane"] = Field(default="plane", kw_only=True)

    def __init__(self, *, name: str | None = None, pose: OwnPose = None) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {(): 3}


class Simplex(Shape):
    """The points with x ≥ 0 and Σx = 1, in any dimension.

    Args:
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["simplex"] = Field(default="simplex", kw_only=True)

    def __init__(self, *, name: str | None = None, pose: OwnPose = None) -> None: ...


class L1Ball(Shape):
    """The points with Σ|x| ≤ radius, in any dimension.

    Args:
        radius: in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["l1_ball"] = Field(default="l1_ball", kw_only=True)
    radius: Length

    def __init__(self, radius: float, *, name: str | None = None, pose: OwnPose = None) -> None: ...


class Affine(Shape):
    """The image of an m-dimensional shape under x ↦ matrix·x + offset. Any rank is fine.

    Args:
        matrix: (n, m).
        shape: in m dimensions.
        offset: (n,), in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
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
        *,
        name: str | None = None,
        pose: OwnPose = None,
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
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["sum"] = Field(default="sum", kw_only=True)

    def __init__(
        self, parts: Iterable[Shape], *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Union(_Parts):
    """Its parts side by side. The distance is the least over them.

    Args:
        parts: one or more shapes, each with its own pose.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["union"] = Field(default="union", kw_only=True)

    def __init__(
        self, parts: Iterable[Shape], *, name: str | None = None, pose: OwnPose = None
    ) -> None: ...


class Swept(Shape):
    """A shape plus the segment from 0 to `displacement`.

    Args:
        shape: what moves, without turning.
        displacement: (n,), from the start of the move to its end, in metres.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["swept"] = Field(default="swept", kw_only=True)
    shape: AnyShape
    displacement: Vector

    def __init__(
        self,
        shape: Shape,
        displacement: ArrayLike,
        *,
        name: str | None = None,
        pose: OwnPose = None,
    ) -> None: ...

    def _inner(self) -> tuple[Shape, ...]:
        return (self.shape,)

    def _dimensions(self) -> Dimensions:
        return {("shape",): self.shape.dimension, ("displacement",): len(self.displacement)}


def _file_bytes(value: Any) -> bytes:
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if isinstance(value, str):
        try:
            return base64.b64decode("".join(value.split()), validate=True)
        except (binascii.Error, ValueError):
            pass
    raise InvalidInput("must be the file's content in base64, not a path or a URL")


def _three_scales(value: Any) -> Array:
    return ArrayOf(1, length=3).validate([value] * 3 if np.isscalar(value) else value)


def _extension(value: Any) -> Any:
    if isinstance(value, str):
        require_format(value := value.lower().removeprefix("."), MESH_FORMATS)
    return value


MeshMode = Literal["hull", "pieces", "decompose", "surface"]
_FileBytes = Annotated[
    bytes,
    PlainValidator(_file_bytes, json_schema_input_type=str),
    PlainSerializer(lambda data: base64.b64encode(data).decode(), str, when_used="json"),
]
_Scale = Annotated[
    Array,
    PlainValidator(_three_scales, json_schema_input_type=float | tuple[float, float, float]),
    PlainSerializer(np.ndarray.tolist, list[float], when_used="json"),
]


class Mesh(Shape):
    """A mesh file's content (base64 in JSON). `mode` says which set stands for it.

    Args:
        data: the file's bytes. `load` takes a path, and `from_arrays` takes vertices and faces.
        format: the file's extension, such as "stl".
        scale: one factor, or one for each axis: 0.001 for millimetres to metres.
        mode: "hull" for its convex hull, "pieces" for the hull of each piece, "decompose" for
            convex parts that cover it, or "surface" for its own triangles.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["mesh"] = Field(default="mesh", kw_only=True)
    data: _FileBytes = Field(
        repr=False,
        description="The file's bytes: in base64 in JSON, and as binary in MessagePack.",
        json_schema_extra={"contentEncoding": "base64"},
    )
    format: Annotated[MeshFormat, BeforeValidator(_extension)]
    scale: _Scale | None = None
    mode: MeshMode = "hull"

    def __init__(
        self,
        data: bytes | str,
        format: str,
        scale: ArrayLike | None = None,
        mode: MeshMode = "hull",
        *,
        name: str | None = None,
        pose: OwnPose = None,
    ) -> None: ...

    def _dimensions(self) -> Dimensions:
        return {(): 3}

    @classmethod
    def load(
        cls,
        path: PathName,
        *,
        mode: MeshMode = "hull",
        scale: ArrayLike | None = None,
        name: str | None = None,
    ) -> Self:
        """Read and check a mesh file. A glTF's buffers are packed into the mesh.

        Args:
            path: an STL, OBJ, PLY, OFF, GLB, glTF or COLLADA file. Its extension gives the format.
            mode: the set that stands for the mesh.
            scale: one factor, or one for each axis: 0.001 for millimetres to metres.
            name: shown in answers.
        """
        with within(path):
            data, format = load_mesh(Path(path))
            fields = {"data": data, "format": format, "scale": scale}
            return cls._parse(fields | {"mode": mode, "name": name})

    @classmethod
    def from_arrays(
        cls,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        mode: MeshMode = "hull",
        scale: ArrayLike | None = None,
        name: str | None = None,
    ) -> Self:
        """A mesh without a file. Its coordinates are kept in double precision.

        Args:
            vertices: (V, 3) coordinates.
            faces: (F, 3) indices into `vertices`, from 0; or (F, k) for polygons of k corners.
            mode: the set that stands for the mesh.
            scale: one factor, or one for each axis.
            name: shown in answers.
        """
        fields = {"data": write_ply(from_arrays(vertices, faces)), "format": "ply", "scale": scale}
        return cls._parse(fields | {"mode": mode, "name": name})


class Ref(Shape):
    """A shape that a server stores.

    Args:
        id: as `Client.store` or `POST /shapes` gave it.
        name: shown in answers.
        pose: a `Pose` or a 4×4 array. `at` gives a posed copy.
    """

    type: Literal["ref"] = Field(default="ref", kw_only=True)
    id: Name

    def __init__(self, id: str, *, name: str | None = None, pose: OwnPose = None) -> None: ...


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
