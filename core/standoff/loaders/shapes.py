"""Shapes from files: meshes, scans, and JSON or YAML that may name such files in turn."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from standoff.errors import InvalidInput, each_located, require_distinct
from standoff.formats.disk import as_path, format_of, within
from standoff.formats.meshes import MESH_FORMATS, read_mesh
from standoff.formats.points import POINT_FORMATS
from standoff.loaders.documents import documents_in, is_document
from standoff.loaders.octomaps import is_octomap, load_octomap
from standoff.loaders.packages import PackageDirs
from standoff.model.shape import Shape
from standoff.model.shapes import Cloud, Mesh, MeshMode, parse_shape

_PATH_KEYS = ("path", "file", "filename")
_BY_NAME = ("bodies", "moving", "attached", "robots", "links")  # whose keys are names


@dataclass(frozen=True)
class FileOptions:
    """How to take an obstacle's file, where it cannot say so itself."""

    mode: MeshMode | None = None
    scale: float | None = None
    cloud_radius: float | None = None  # also makes a cloud of a mesh file that has only points
    package_dirs: PackageDirs = ()  # for a world or a fixed URDF
    use_visuals: bool = False  # for a fixed URDF


def read_shape(path: Path, options: FileOptions) -> Shape:
    """The one shape in a file. `options` are not for JSON or YAML, which give their own."""
    if is_document(path):
        with within(path):
            return parse_shape(with_files(read_shapes_document(path), path.parent))
    if is_octomap(path):
        return load_octomap(path)
    if _is_scan(path):
        return Cloud.load(path, options.cloud_radius or 0.0, options.scale)
    mesh = Mesh.load(path, mode=options.mode or "hull", scale=options.scale)
    read = read_mesh(mesh.data, mesh.format)
    if options.cloud_radius is None or len(read.faces):
        return mesh
    return Cloud(read.vertices * (1 if mesh.scale is None else mesh.scale), options.cloud_radius)


def read_shapes_document(path: Path) -> Any:
    """A JSON or YAML file's data. People type these, so letter case matters only in names."""
    if len(documents := documents_in(path)) != 1:
        raise InvalidInput(f"must hold one document, not {len(documents)}")
    return _in_lower_case(documents[0], "")


def _in_lower_case(data: Any, key: str) -> Any:
    if isinstance(data, dict) and key in _BY_NAME:
        return {name: _in_lower_case(value, "") for name, value in data.items()}
    if isinstance(data, dict):
        require_distinct(map(str.lower, data), "key")
        return {name.lower(): _in_lower_case(value, name.lower()) for name, value in data.items()}
    if isinstance(data, list) and any(isinstance(item, dict) for item in data):
        return [_in_lower_case(item, "") for item in data]
    return data.lower() if isinstance(data, str) and key in ("type", "mode") else data


def require_use(options: FileOptions, paths: list[Path]) -> None:
    """Refuse an option that none of these files can take, which would otherwise do nothing."""
    if options.mode is not None and not any(map(is_mesh, paths)):
        raise InvalidInput("--mode is for mesh files, and none is named")
    if (options.scale, options.cloud_radius) != (None, None) and all(map(_is_sized, paths)):
        msg = "--scale and --cloud-radius are for mesh files and scans, and none is named"
        raise InvalidInput(f"{msg}; JSON and YAML give their own")


def is_mesh(path: Path) -> bool:
    return not _is_sized(path) and not _is_scan(path)


def _is_sized(path: Path) -> bool:
    return is_document(path) or is_octomap(path)


def _is_scan(path: Path) -> bool:
    return format_of(path) in POINT_FORMATS and format_of(path) not in MESH_FORMATS


def names_a_file(data: dict[str, Any]) -> bool:
    return any(isinstance(data.get(key), str) for key in _PATH_KEYS)


def with_files(data: Any, folder: Path) -> Any:
    """JSON's data, with a shape in place of each `{"path": ...}`. Paths start from `folder`."""
    if isinstance(data, dict) and names_a_file(data):
        return _from_file(dict(data), folder)
    has_objects = isinstance(data, list) and any(isinstance(item, dict) for item in data)
    if isinstance(data, dict) or has_objects:
        return each_located(lambda item: with_files(item, folder), data)
    return data


def _from_file(fields: dict[str, Any], folder: Path) -> Shape:
    name = fields.pop(next(key for key in _PATH_KEYS if isinstance(fields.get(key), str)))
    path = folder / as_path(name.replace("\\", "/"))
    if is_octomap(path):
        return load_octomap(path).model_copy(update=fields)
    if fields.get("mode") == "cloud":
        fields["type"] = fields.pop("mode")
    kind = fields.pop("type", "cloud" if _is_scan(path) or "radius" in fields else "mesh")
    if kind not in ("mesh", "cloud") or fields.keys() & {"data", "points"}:
        raise InvalidInput("a path goes with the type mesh or cloud, in place of data or points")
    shape = Mesh.load(path) if kind == "mesh" else Cloud.load(path, scale=fields.pop("scale", None))
    return shape.model_copy(update=fields)
