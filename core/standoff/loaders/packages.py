"""Finding ROS packages and their files, without ROS."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from standoff.errors import InvalidInput
from standoff.forks import cached_property
from standoff.formats.disk import PathName, as_path, case_hint, listing
from standoff.formats.markup import parse_xml
from standoff.formats.text import decode

# Folders to search, or each package's folder by its name, or a list of both kinds.
PackageDirs = PathName | Mapping[str, PathName] | Iterable[PathName | Mapping[str, PathName]]

_OWN_DEPTH = 4  # how far above a description its own package may start: urdf/robots/arm
_DEPTH = 4  # how far below a folder of packages to look: src/vendor/repository/package
_IGNORE_MARKS = {"CATKIN_IGNORE", "COLCON_IGNORE", "AMENT_IGNORE"}


class Packages:
    """The places to look for what one robot description names."""

    def __init__(self, description: Path, package_dirs: PackageDirs) -> None:
        self.folder = Path(os.path.normpath(description.absolute())).parent
        self.given: list[Path] = []
        self.named: dict[str, Path] = {}
        if isinstance(package_dirs, str | PathLike | Mapping):
            package_dirs = [package_dirs]
        for entry in package_dirs:
            if isinstance(entry, Mapping):
                self.named |= {name: _absolute(folder) for name, folder in entry.items()}
            else:
                self.given.append(_absolute(entry))
        self._found: dict[Path, set[str]] = {}  # the packages that each folder has stood for
        self._guessed: dict[str, Path] = {}
        self.from_ros = _listed_in("ROS_PACKAGE_PATH")
        self.from_ros += [prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH")]
        self.ancestors = [self.folder, *self.folder.parents, *description.resolve().parents]

    def package(self, name: str) -> Path:
        sought = []
        for root in self._roots(name):
            if os.path.isdir(root):  # noqa: PTH112, as Path's raises where it may not enter
                return root
            sought.append(root)
        raise _not_found(f"the package {name!r}", sought)

    def mesh(self, uri: str) -> Path:
        """The file behind a package:// or file:// address, or a path."""
        package, rest = _split(uri)
        sought = []
        for root, is_guess in self._places(package):
            for path in (root / rest, root / unquote(rest)):
                if os.path.isfile(path):  # noqa: PTH113
                    self._found.setdefault(root, set()).update([package] if package else [])
                    if package and is_guess:
                        self._guessed[package] = root
                    return path
                sought.append(path)
        raise _not_found(f"the mesh {uri!r}", sought)

    def doubts(self) -> list[str]:
        """A guess is wrong where one folder would be two packages, whose files share names."""
        for name, folder in self._guessed.items():
            if len(self._found[folder]) > 1:
                raise _not_found(f"the package {name!r}", [])
        return [
            f"the package {name!r} is not found, so {folder} is taken for it; "
            "package_dirs (--package-dir NAME=FOLDER) says where it is"
            for name, folder in self._guessed.items()
        ]

    def _places(self, package: str | None) -> Iterator[tuple[Path, bool]]:
        """Where a path may start, and whether that is only a guess."""
        if package is None:
            # A description often lies in urdf/, and gives paths from the folder above.
            yield from ((root, False) for root in (self.folder, self.folder.parent, *self.given))
            return
        yield from ((root, False) for root in self._roots(package))
        if package not in self.named:
            yield from ((root, True) for root in self.given + self.ancestors[:_OWN_DEPTH])

    def _roots(self, name: str) -> Iterator[Path]:
        """Where a package may be, best first. The slower searches come only if needed."""
        if name in self.named:
            yield self.named[name]
            return
        yield from _near(self.given, name)
        yield from self._below_given.get(name, [])
        # The description's own package comes before an installed one, which may be another version.
        yield from _near(self.ancestors, name)
        yield from _near(self.from_ros, name)
        yield from self._below_ros.get(name, [])
        for folder in self.given + self.ancestors:
            beside = [folder / child for child in listing(folder)]
            yield from (path for path in (folder, *beside) if _is_download(path.name, name))

    @cached_property
    def _below_given(self) -> dict[str, list[Path]]:
        return _crawl(self.given)

    @cached_property
    def _below_ros(self) -> dict[str, list[Path]]:
        return _crawl(self.from_ros)


def _absolute(folder: object) -> Path:
    if not isinstance(folder, str | PathLike):
        raise InvalidInput(f"must hold folders, not {folder!r:.40}", ["package_dirs"])
    return as_path(folder, "package_dirs").absolute()


def _split(uri: str) -> tuple[str | None, str]:
    """The package that an address names, if it names one, and the path."""
    uri = uri.strip().replace("\\", "/")
    if found := re.fullmatch(r"(?:package|model):(/+)(?:([^/]+)/+)?(.*)", uri):
        whole = f"/{found[2]}/{found[3]}"
        is_absolute = len(found[1]) > 2 and os.path.isfile(whole)  # noqa: PTH113
        return (None, whole) if is_absolute else (found[2], found[3])
    if found := re.fullmatch(r"(?:file://)?\$\(find ([^)]+)\)/+(.*)", uri):
        return found[1].strip(), found[2]
    if "://" in uri and not uri.startswith("file://"):
        raise InvalidInput(f"cannot fetch the mesh {uri!r}: only local files are read")
    return None, re.sub(r"^file://(localhost(?=/)|/(?=[A-Za-z]:))?", "", uri)


def _is_download(folder: str, package: str) -> bool:
    """Whether a folder is a package as a download names it: `Arm-Description-main` and the like."""
    name = re.escape(package.casefold().replace("-", "_"))
    branch = r"(?:_(?:main|master|(?:\w+_)?devel|develop|ros2?|v?\d+(?:\.\d+)+|[0-9a-f]{7,40}))?"
    return bool(re.fullmatch(rf"{name}{branch}(?: ?\(\d+\))?", folder.casefold().replace("-", "_")))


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


def _not_found(what: str, sought: list[Path]) -> InvalidInput:
    places = "".join(f"\n  {path}" for path in dict.fromkeys(sought))
    msg = f"cannot find {what}{case_hint(*sought)}; package_dirs adds folders to search"
    return InvalidInput(f"{msg}. It was sought at:{places}" if places else msg)
