"""A mesh as a shape: the bytes of its file, and how they are to be taken."""

from __future__ import annotations

import base64
import binascii
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator
from typing_extensions import Self, Unpack

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.disk import PathName, as_path, load_mesh, within
from standoff.formats.foreign import require_format
from standoff.formats.meshes import MESH_FORMATS, MeshFormat
from standoff.formats.ply import write_ply
from standoff.formats.polygons import from_arrays
from standoff.model.numbers import ArrayOf
from standoff.model.shape import Dimensions, NameAndPose, Shape


def _file_bytes(value: Any) -> bytes:
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if isinstance(value, str):
        try:
            return base64.b64decode("".join(value.split()), validate=True)
        except (binascii.Error, ValueError):
            pass
    raise InvalidInput("must be the file's content in base64, not a path or a URL")


def three_scales(value: Any) -> Array:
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
    PlainValidator(three_scales, json_schema_input_type=float | tuple[float, float, float]),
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
        **common: Unpack[NameAndPose],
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
        path = as_path(path, "path")
        with within(path):
            data, format = load_mesh(path)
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
