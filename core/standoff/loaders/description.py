"""The XML of a URDF or SRDF file, with xacro expanded."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from standoff.errors import InvalidInput
from standoff.formats.text import decode, parse_xml
from standoff.loaders.packages import Packages

_xacro_in_use = threading.Lock()  # it keeps its state in globals


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file's or an element's name in front of any bad input found inside the block."""
    try:
        yield
    except InvalidInput as error:
        raise type(error)(f"{place}: {error}", type=error.detail[0]["type"]) from None


def read_description(path: Path, packages: Packages, xacro_args: Mapping[str, object]) -> Element:
    """The file's <robot> element."""
    root = parse_xml(_read_text(path))
    if path.suffix.lower() == ".xacro" or any(e.tag.startswith("xacro:") for e in root.iter()):
        root = parse_xml(_expand(path, packages, xacro_args))
    if root.tag != "robot":
        raise InvalidInput(f"the root element is <{root.tag}>, not <robot>")
    return root


def required(element: Element, key: str) -> str:
    if not (value := element.get(key)):
        raise InvalidInput(f"a <{element.tag}> has no {key}")
    return value


def _read_text(path: Path) -> str:
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise InvalidInput(f"cannot read the file: {error.strerror}") from None
    if not text.strip():
        raise InvalidInput("the file is empty")
    return text


def _expand(path: Path, packages: Packages, arguments: Mapping[str, object]) -> str:
    try:
        import xacro
        from xacro import substitution_args
    except ImportError:
        raise InvalidInput(
            "a xacro file needs the extra: in a clone, pip install '.[xacro]'"
        ) from None
    from defusedxml.minidom import parseString

    def find(package: str) -> str:
        return str(packages.package(package))

    def parse(_opened: None, filename: str) -> Any:
        with within(filename):
            return parseString(_read_text(Path(filename)).lstrip())

    mappings = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in arguments.items()
    }
    # xacro has no options for these: it asks ROS for packages, and reads in the locale's encoding.
    with (
        _xacro_in_use,
        _replaced(vars(substitution_args), "_eval_find", find),
        _replaced(substitution_args._eval_dict, "find", find),
        _replaced(vars(xacro), "parse", parse),
    ):
        try:
            return str(xacro.process_file(str(path.absolute()), mappings=mappings).toxml())
        except Exception as error:  # its expressions are Python, and can raise anything
            cause = getattr(error, "exc", None)
            raise InvalidInput(
                f"xacro: {cause if isinstance(cause, InvalidInput) else error}"
            ) from error


@contextmanager
def _replaced(names: dict[str, Any], name: str, value: object) -> Iterator[None]:
    original, names[name] = names[name], value
    try:
        yield
    finally:
        names[name] = original
