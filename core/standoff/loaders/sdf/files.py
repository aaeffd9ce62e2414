"""The files that a world names: models and meshes, in local folders alone."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from standoff.errors import InvalidInput
from standoff.formats.disk import PathName, as_path, read_bytes, within
from standoff.formats.markup import parse_loose_xml
from standoff.formats.text import decode
from standoff.loaders.packages import PackageDirs, Packages
from standoff.model.shapes import Mesh

_VARIABLES = "GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH"
# Gazebo brings these, and nearly every world includes them.
_BUILT_IN = {
    "model://sun": "<sdf><light/></sdf>",
    "model://ground_plane": """<sdf><model name="ground_plane"><link name="link">
        <collision><geometry><plane/></geometry></collision></link></model></sdf>""",
}


def is_remote(uri: str) -> bool:
    return "://" in uri and not uri.startswith(("model://", "package://", "file://"))


class ModelFiles:
    """Each file is read once, however often it is included."""

    def __init__(self, world: Path, package_dirs: PackageDirs) -> None:
        given = Packages(world, package_dirs)
        beside = [folder / "models" for folder in (given.folder, given.folder.parent)]
        listed = [os.environ.get(name, "").split(os.pathsep) for name in _VARIABLES]
        usual: list[PathName] = [
            *beside,
            *(entry for each in listed for entry in each if entry),
            "~/.gazebo/models",
        ]
        self._folders: PackageDirs = [given.named, *given.given, *usual]
        self._packages: dict[Path, Packages] = {}
        self._roots: dict[Path, Element] = {}
        self._meshes: dict[tuple[Path, str], Mesh] = {}
        self._included: dict[tuple[Path, str], tuple[Path, Element]] = {}

    def root(self, path: Path) -> Element:
        if path not in self._roots:
            self._roots[path] = _parse(decode(read_bytes(path)))
        return self._roots[path]

    def included(self, uri: str, source: Path) -> tuple[Path, Element]:
        """The file that an <include> in `source` names, and its <sdf> element."""
        if (key := (source, uri)) not in self._included:
            try:
                path = self._model_file(uri, source)
            except InvalidInput:
                if (text := _BUILT_IN.get(uri.rstrip("/"))) is None:
                    raise
                self._included[key] = Path(uri), _parse(text)
            else:
                with within(path):
                    self._included[key] = path, self.root(path)
        return self._included[key]

    def mesh(self, uri: str, source: Path) -> Mesh:
        if (key := (source, uri)) not in self._meshes:
            self._meshes[key] = Mesh.load(self._near(source).mesh(uri), mode="surface")
        return self._meshes[key]

    def doubts(self) -> list[str]:
        return [doubt for each in self._packages.values() for doubt in each.doubts()]

    def _near(self, source: Path) -> Packages:
        if source not in self._packages:
            self._packages[source] = Packages(source, self._folders)
        return self._packages[source]

    def _model_file(self, uri: str, source: Path) -> Path:
        if found := re.fullmatch(r"(?:model|package)://+([^/]+)/*(.*)", uri):
            path = self._near(source).package(unquote(found[1])) / unquote(found[2])
        else:
            name = as_path(unquote(uri.removeprefix("file://")))
            sought = [folder / name for folder in (source.parent, *self._near(source).given)]
            path = next(filter(os.path.exists, sought), sought[0])
        if not os.path.isdir(path):  # noqa: PTH112, as Path's raises where it may not enter
            return path
        if not (manifest := path / "model.config").exists():
            return path / "model.sdf"
        with within(manifest):
            versions = parse_loose_xml(decode(read_bytes(manifest)))[0].findall("sdf")
        newest = max(versions, key=_version, default=Element("sdf"))
        return path / (newest.text or "model.sdf").strip()


def _version(element: Element) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]{1,9}", element.get("version", ""))]


def _parse(text: str) -> Element:
    root, has_more = parse_loose_xml(text)
    if root.tag not in ("sdf", "gazebo"):
        raise InvalidInput(f"the root element is <{root.tag}>, not <sdf>")
    if has_more:
        raise InvalidInput(f"more elements follow </{root.tag}>; give each part a file of its own")
    if any(element.tag.startswith("xacro:") for element in root.iter()):
        raise InvalidInput("SDF with xacro tags is not read; run `xacro` on it first")
    return root
