"""Finding ROS packages and their files, without ROS."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from standoff.errors import InvalidInput
from standoff.formats.text import decode, parse_xml

PathName = str | PathLike[str]

_DEPTH = 4  # how far below a folder of packages to look: src/vendor/repository/package
_IGNORE_MARKS = {"CATKIN_IGNORE", "COLCON_IGNORE", "AMENT_IGNORE"}


class Packages:
    """The places to look for what one robot description names."""

    def __init__(self, description: Path, package_dirs: PathName | Iterable[PathName]) -> None:
        if isinstance(package_dirs, str | PathLike):
            package_dirs = [package_dirs]
        self.folder = Path(os.path.normpath(description.absolute())).parent
        self.given = [Path(folder).expanduser().absolute() for folder in package_dirs]
        self.from_ros = _listed_in("ROS_PACKAGE_PATH")
        self.from_ros += [prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH")]
        self.ancestors = [self.folder, *self.folder.parents, *description.resolve().parents]

    def package(self, name: str) -> Path:
        return _first(self._roots(name), f"the package {name!r}", is_folder=True)

    def mesh(self, uri: str) -> Path:
        """The file behind a package:// or file:// address, or a path."""
        return _first(self._candidates(uri), f"the mesh {uri!r}", is_folder=False)

    def _candidates(self, uri: str) -> Iterator[Path]:
        uri = uri.strip().replace("\\", "/")
        if found := re.fullmatch(r"(?:package|model)://+([^/]+)/+(.*)", uri):
            roots, rest = self._roots(found[1]), found[2]
        elif found := re.fullmatch(r"(?:file://)?\$\(find ([^)]+)\)/+(.*)", uri):
            roots, rest = self._roots(found[1].strip()), found[2]
        elif "://" in uri and not uri.startswith("file://"):
            raise InvalidInput(f"cannot fetch the mesh {uri!r}: only local files are read")
        else:
            # A description often lies in urdf/, and gives paths from the folder above.
            roots = iter([self.folder, self.folder.parent, *self.given])
            rest = re.sub(r"^file://(localhost(?=/)|/(?=[A-Za-z]:))?", "", uri)
        for root in roots:
            yield root / rest
            yield root / unquote(rest)

    def _roots(self, name: str) -> Iterator[Path]:
        """Where a package may be, best first. The slower searches come only if needed."""
        yield from _near(self.given, name)
        yield from self._below_given.get(name, [])
        # The description's own package comes before an installed one, which may be another version.
        yield from _near(self.ancestors, name)
        yield from _near(self.from_ros, name)
        yield from self._below_ros.get(name, [])

    @cached_property
    def _below_given(self) -> dict[str, list[Path]]:
        return _crawl(self.given)

    @cached_property
    def _below_ros(self) -> dict[str, list[Path]]:
        return _crawl(self.from_ros)


def _listed_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _near(folders: list[Path], name: str) -> Iterator[Path]:
    for folder in folders:
        if name in (folder.name, _declared_name(folder)):
            yield folder
        yield folder / name


def _declared_name(folder: Path) -> str | None:
    """A package's name is in its manifest, whatever its folder is called."""
    try:
        manifest = parse_xml(decode((folder / "package.xml").read_bytes()))
    except (OSError, InvalidInput):
        return None
    return manifest.findtext("name", "").strip()


def _crawl(folders: list[Path]) -> dict[str, list[Path]]:
    """The packages below some folders, by name."""
    found: dict[str, list[Path]] = {}
    for folder in folders:
        for parent, children, files in os.walk(folder, followlinks=True):
            here = Path(parent)
            is_ignored = not _IGNORE_MARKS.isdisjoint(files)
            if name := "package.xml" in files and not is_ignored and _declared_name(here):
                found.setdefault(name, []).append(here)
            is_end = name or is_ignored or len(here.parts) - len(folder.parts) >= _DEPTH
            children[:] = [] if is_end else sorted(c for c in children if not c.startswith("."))
    return found


def _first(candidates: Iterable[Path], what: str, *, is_folder: bool) -> Path:
    sought: dict[Path, None] = {}
    for path in candidates:
        # Unlike Path's methods, these take a folder that may not be entered for an empty one.
        if (os.path.isdir if is_folder else os.path.isfile)(path):
            return path
        sought[path] = None
    places = "".join(f"\n  {path}" for path in sought)
    msg = f"cannot find {what}; package_dirs adds folders to search. It was sought at:{places}"
    raise InvalidInput(msg)
