"""Which reader a trajectory's file goes to."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from standoff.errors import InvalidInput
from standoff.formats import npy
from standoff.formats.disk import format_of, read_bytes
from standoff.formats.ros.bags import is_bag
from standoff.formats.ros.echo import without_notices
from standoff.formats.text import decode
from standoff.loaders.documents import YAML_FORMATS, parse_documents
from standoff.loaders.trajectories.columns import LabelledColumns
from standoff.loaders.trajectories.from_bags import read_recording
from standoff.loaders.trajectories.from_csv import read_csv
from standoff.loaders.trajectories.from_documents import read_documents
from standoff.loaders.trajectories.from_npy import read_array
from standoff.loaders.trajectories.headings import as_number

_NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): (
        "this is a workbook or an archive; save the sheet as CSV, or an array as NPY"
    ),
    (b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"BZh9"): (
        "the file is compressed; unpack it with gzip, zstd, xz or bzip2"
    ),
    (b"#ROSBAG", b"\x89MCAP", b"SQLite format"): (
        "this is a ROS bag; give it its ending, .bag, .mcap or .db3"
    ),
}
_ECHOED_YAML = re.compile(
    r"^ *\{?header:\s+\{?(?:seq|stamp):|(?:^[ -]*|[{,] ?)joint_names:\s+[-\[]|\A\s*!!python/",
    re.MULTILINE | re.IGNORECASE,
)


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
    if is_bag(path):
        return read_recording(path, headings or joints, len(order), topic).table()
    if topic:
        raise InvalidInput("--topic is for ROS bags, and this is none")
    data, format = read_bytes(path), format_of(path)
    if format == "npy" or data.startswith(npy.MAGIC):
        return read_array(data, order if chosen is None else None)
    for marks, advice in _NOT_TEXT.items():
        if data.startswith(marks):
            raise InvalidInput(advice)
    if format in ("json", "jsonl", "ndjson"):
        return read_documents(parse_documents(data, is_yaml=False), headings)
    text, doubts = without_notices(decode(data))
    if format in YAML_FORMATS or _ECHOED_YAML.search(text[:100_000]):
        table = read_documents(parse_documents(text.encode(), is_yaml=True), headings)
        table.notes += re.findall(r"(?:^|\s)#(.*)", text)
    else:
        numbers = [number for column in chosen or () if (number := as_number(column)) is not None]
        table = read_csv(text, headings, numbers)
    table.warnings += doubts
    return table
