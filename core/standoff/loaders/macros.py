"""Expanding xacro, without ROS."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from standoff import forks
from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.formats.markup import parse_xml
from standoff.loaders.packages import Packages

_xacro_in_use = threading.RLock()  # it keeps its state in globals
forks.wait_for(_xacro_in_use)


class Arguments:
    """The values given for `<xacro:arg>`, and which of them have been read."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self.given = {
            key: str(value).lower() if isinstance(value, bool) else str(value)
            for key, value in given.items()
        }
        self.read: set[str] = set()

    def doubts(self) -> list[str]:
        if not (unused := [name for name in self.given if name not in self.read]):
            return []
        used = ", ".join(map(repr, sorted(self.read))) or "none"
        return [f"nothing uses the xacro argument {', '.join(map(repr, unused))}; in use: {used}"]


class _Watched(dict[str, str]):
    """One file's arguments, to which xacro adds that file's defaults."""

    def __init__(self, arguments: Arguments) -> None:
        super().__init__(arguments.given)
        self.read = arguments.read

    def __getitem__(self, name: str) -> str:
        value = super().__getitem__(name)
        self.read.add(name)
        return value


def expand(
    path: Path, parse_file: Callable[[Path], Element], packages: Packages, arguments: Arguments
) -> Element:
    require_extra("xacro", "xacro", "a xacro file")
    import xacro
    from defusedxml.minidom import parseString
    from xacro import substitution_args

    def find(package: str) -> str:
        return str(packages.package(package))

    def parse(_opened: None, filename: str) -> Any:
        try:
            return parseString(_with_prefixes_declared(parse_file(Path(filename))))
        except InvalidInput as error:
            if Path(filename).exists():
                raise
            xacro.filestack.pop()  # as xacro does, for an include that is optional
            raise xacro.XacroException(exc=OSError(f"{filename}: {error}")) from None

    # xacro has no options for these: it asks ROS for packages, and reads in the locale's encoding.
    with (
        _xacro_in_use,
        _replaced(vars(substitution_args), "_eval_find", find),
        _replaced(substitution_args._eval_dict, "find", find),
        _replaced(vars(xacro), "parse", parse),
    ):
        try:
            document = xacro.process_file(str(path.absolute()), mappings=_Watched(arguments))
        except Exception as error:  # its expressions are Python, and can raise anything
            cause = getattr(error, "exc", None)
            what = cause if isinstance(cause, InvalidInput) else error
            raise InvalidInput(f"xacro: {what}{_place(xacro)}") from error
    return parse_xml(document.toxml())


def _with_prefixes_declared(root: Element) -> str:
    """xacro's own parser insists on what ROS's does not."""
    names = {name for element in root.iter() for name in (element.tag, *element.attrib)}
    for prefix in {name.partition(":")[0] for name in names if ":" in name} - {"xml", "xmlns"}:
        root.attrib.setdefault(f"xmlns:{prefix}", f"http://www.ros.org/wiki/{prefix}")
    return tostring(root, "unicode")


def _place(xacro: Any) -> str:
    """The macros and the file that xacro was in when it failed, innermost first."""
    places = [
        f"in the macro {macro.body.getAttribute('name')!r} of {macro.history[-1][-1]}"
        for macro in reversed(xacro.macrostack[-5:])
    ]
    if len(xacro.filestack) > 1:
        places.append(f"in {xacro.filestack[-1]}")
    return "".join(f", {place}" for place in places)


@contextmanager
def _replaced(names: dict[str, Any], name: str, value: object) -> Iterator[None]:
    original, names[name] = names[name], value
    try:
        yield
    finally:
        names[name] = original
