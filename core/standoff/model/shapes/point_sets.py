"""The shapes that are made of points."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from numpy.typing import ArrayLike
from pydantic import Field
from typing_extensions import Self, Unpack

from standoff.arrays import Array
from standoff.errors import located
from standoff.formats.disk import PathName, as_path, format_of, read_bytes, within
from standoff.formats.points import read_points
from standoff.model.frozen import Model
from standoff.model.numbers import ArrayOf, Length, Matrix, Positive
from standoff.model.scans import as_scan, finite_rows, thinned
from standoff.model.shape import Dimensions, NameAndPose, Shape
from standoff.model.shapes.meshes import three_scales


class _Points(Shape):
    points: Matrix

    def _dimensions(self) -> Dimensions:
        return {("points",): self.points.shape[1]}


class Hull(_Points):
    """The convex hull of some points. Repeated, interior and coplanar points are fine.

    Args:
        points: (N, n) coordinates, in metres.
    """

    type: Literal["hull"] = Field(default="hull", kw_only=True)

    def __init__(self, points: ArrayLike, **common: Unpack[NameAndPose]) -> None: ...


class Cloud(_Points):
    """A union of equal balls, or of points. One with none is infinitely far from everything.

    Args:
        points: (N, n) coordinates, in metres. `from_scan` takes a sensor's frame as it comes.
        radius: of the ball around each point, in metres.
    """

    type: Literal["cloud"] = Field(default="cloud", kw_only=True)
    points: Annotated[Array, ArrayOf(2, may_be_empty=True)]
    radius: Length = 0.0

    def __init__(
        self, points: ArrayLike, radius: float = 0.0, **common: Unpack[NameAndPose]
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
        path = as_path(path, "path")
        with located("scale"):
            factors = 1.0 if scale is None else three_scales(scale)
        with within(path):
            points = read_points(read_bytes(path), format_of(path))
            return cls._parse({"points": points * factors, "radius": radius})


class _Thinning(Model):
    voxel: Positive | None
