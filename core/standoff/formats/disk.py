"""The files that a user names. A server never comes here, since a request holds its bytes."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from standoff.errors import InvalidInput
from standoff.formats.foreign import require_format
from standoff.formats.gltf_buffers import OutsideBuffer, pack
from standoff.formats.meshes import MESH_FORMATS, read_mesh

PathName = str | PathLike[str]


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file's or an element's name in front of any bad input found inside the block."""
    try:
        yield
    except InvalidInput as error:
        raise type(error)(f"{place}: {error}", type=error.detail[0]["type"]) from None


def as_path(name: object, *loc: str) -> Path:
    """A file's path as a user gives it. `~` is the home folder, where there is one."""
    text = os.fspath(name) if isinstance(name, PathLike) else name
    if not isinstance(text, str):
        raise InvalidInput(f"must be a file's path, not {name!r:.40}", loc)
    return Path(os.path.expanduser(text))  # noqa: PTH111, as Path's may raise


def format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"cannot be read: {error.strerror}{case_hint(path)}") from None
    except ValueError:
        raise InvalidInput("cannot be read: this is not a valid path") from None


def case_hint(*paths: Path) -> str:
    """Names a file that Windows and macOS would have taken for one of these."""
    for path in paths:
        found = Path(path.anchor)
        for part in path.parts[bool(path.anchor) :]:
            if not os.path.exists(found / part):  # noqa: PTH110, as Path's may raise
                alike = (name for name in listing(found) if name.casefold() == part.casefold())
                part = next(alike, part)
            found /= part
        if found != path and os.path.exists(found):  # noqa: PTH110
            return f"; {found} differs only in letter case"
    return ""


def listing(folder: Path) -> list[str]:
    """The names in a folder, or none if it cannot be entered."""
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except (OSError, ValueError):
        return []


def load_mesh(path: Path) -> tuple[bytes, str]:
    """A mesh file's checked content and format. A glTF and its buffers become one GLB."""
    data, format = read_bytes(path), format_of(path)
    require_format(format, MESH_FORMATS)
    try:
        read_mesh(data, format)
    except OutsideBuffer:
        data, format = pack(data, partial(_buffer_in, path.parent)), "glb"
        read_mesh(data, format)
    return data, format


def _buffer_in(folder: Path, uri: str) -> bytes:
    """The buffer is sent on to servers, so a model must not reach for files elsewhere."""
    name = Path(unquote(uri).replace("\\", "/"))
    with within(f"its buffer {uri!r}"):
        if ":" in uri or name.anchor or ".." in name.parts:
            raise InvalidInput("must lie in the file's folder, or below it")
        return read_bytes(folder / name)
