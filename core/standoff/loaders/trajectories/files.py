"""Which reader a trajectory's file goes to."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from standoff.errors import InvalidInput
from standoff.formats import npy
from standoff.formats.disk import format_of, read_bytes
from standoff.formats.text import decode
from standoff.loaders.documents import YAML_FORMATS, parse_documents
from standoff.loaders.trajectories.columns import LabelledColumns
from standoff.loaders.trajectories.from_bags import is_bag, read_bag
from standoff.loaders.trajectories.from_csv import read_csv
from standoff.loaders.trajectories.from_documents import read_documents
from standoff.loaders.trajectories.from_npy import read_array
from standoff.loaders.trajectories.headings import as_number

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ECHOED_YAML = re.compile(r"^header: *\n +(?:seq|stamp):", re.MULTILINE | re.IGNORECASE)


def read_table(
    path: Path,
    joints: Collection[str],
    order: Sequence[str],
    chosen: Sequence[str | int] | None,
    topic: str | None,
) -> LabelledColumns:
    """`joints` has every name that means a joint, and `order` the joints of an unlabelled array.

    `chosen` are the columns that the user names, which are then sought in place of the joints.
    """
    headings = (
        joints if chosen is None else [str(c).strip() for c in chosen if as_number(c) is None]
    )
    if path.name == "metadata.yaml":
        path = path.parent
    if is_bag(path):
        return read_bag(path, headings or joints, topic)
    if topic:
        raise InvalidInput("--topic is for ROS bags, and this is none")
    data, format = read_bytes(path), format_of(path)
    if format == "npy" or data.startswith(npy.MAGIC):
        return read_array(data, order if chosen is None else None)
    if data.startswith(_WORKBOOKS):
        raise InvalidInput(
            "this is a workbook or an archive; save the sheet as CSV, or an array as NPY"
        )
    text = decode(data)
    is_yaml = format in YAML_FORMATS or _ECHOED_YAML.search(text[:1000]) is not None
    if is_yaml or format in ("json", "jsonl", "ndjson"):
        table = read_documents(parse_documents(data, is_yaml), headings)
        table.notes += re.findall(r"(?:^|\s)#(.*)", text) if is_yaml else []
        return table
    numbers = [number for column in chosen or () if (number := as_number(column)) is not None]
    return read_csv(text, headings, numbers)
