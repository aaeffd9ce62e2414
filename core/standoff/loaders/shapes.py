"""Shapes from mesh and JSON files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from standoff.errors import InvalidInput
from standoff.model import wire
from standoff.model.shape import Shape
from standoff.model.shapes import Mesh, MeshMode, parse_shape


def read_shape(path: Path, mode: MeshMode | None = None, scale: float | None = None) -> Shape:
    """A JSON shape, or else a mesh. `mode` and `scale` are for meshes."""
    if not is_json(path):
        return Mesh.load(path, mode=mode or "hull", scale=scale)
    with blaming(path):
        if mode is not None or scale is not None:
            raise InvalidInput("mode and scale are for mesh files; a JSON shape has its own")
        return parse_shape(read_json(path))


def is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def read_json(path: Path) -> Any:
    try:
        return wire.decode(path.read_bytes(), wire.JSON)
    except OSError as error:
        raise InvalidInput(f"cannot be read: {error.strerror}") from None


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name the file in any bad input found inside the block."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(f"{path}: {error}") from None
