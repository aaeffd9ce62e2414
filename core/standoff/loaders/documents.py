"""JSON and YAML files, which hold the same kinds of data."""

from pathlib import Path
from typing import Any

from standoff.errors import InvalidInput
from standoff.formats.disk import format_of, read_bytes
from standoff.formats.extras import require_extra
from standoff.formats.text import decode
from standoff.model import wire

YAML_FORMATS = ("yaml", "yml")


def is_document(path: Path) -> bool:
    return format_of(path) in ("json", *YAML_FORMATS)


def documents_in(path: Path) -> list[Any]:
    return parse_documents(read_bytes(path), format_of(path) in YAML_FORMATS)


def parse_documents(data: bytes, is_yaml: bool) -> list[Any]:
    """Each document of a YAML stream, or each line of JSON Lines, or else the one of JSON."""
    if is_yaml:
        require_extra("yaml", "yaml", "a YAML file")
        from standoff.formats.yaml_text import read_yaml

        return read_yaml(data)
    try:
        return [wire.decode(data, wire.JSON)]
    except InvalidInput:
        text = decode(data)  # it may be in a code page
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    is_stream = len(lines) > 1 and all(line.startswith("{") for line in lines)
    return [wire.decode(each.encode(), wire.JSON) for each in (lines if is_stream else [text])]
