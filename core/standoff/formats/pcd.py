"""PCL's point clouds, through pypcd4. It trusts a file's header, so that is checked here."""

import io
import re
import warnings
from typing import Any

from numpy.typing import NDArray

from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.formats.text import decode, wide_encoding

_DATA_LINE = re.compile(rb"(?i)[\r\n][ \t]*+DATA[ \t]++(\w++)[ \t]*+(?:\r\n|\n|\r|\Z)")
_KEYS = ("FIELDS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "POINTS")
_MOST_VALUES = 10_000  # in one point; PCL's largest descriptors have about 2,000
_MOST_COMPRESSION = 100  # LZF's longest match gives 264 bytes for 3

Header = dict[str, list[str]]


def read_pcd(data: bytes) -> NDArray[Any]:
    """A record for each point, with its fields' names in capitals."""
    require_extra("pcd", "pypcd4", "a PCD file")
    from pypcd4.pypcd4 import PointCloud

    header, body = _split(data)
    try:
        count = _checked_count(header, body)
        text = "".join(f"{key} {' '.join(words)}\n" for key, words in header.items())
        with warnings.catch_warnings(action="ignore"):
            cloud = PointCloud.from_fileobj(io.BufferedReader(io.BytesIO(text.encode() + body)))
    except InvalidInput:
        raise
    except Exception as error:  # it passes on whatever NumPy, pydantic and LZF raise
        cause = " ".join(str(error).split())[:200]
        raise InvalidInput(f"the PCD file is cut off or damaged: {cause!a}") from None
    if (held := cloud.pc_data.size) != count:
        raise InvalidInput(
            f"the file is cut off or damaged: it counts {count} points, and holds {held}"
        )
    return cloud.pc_data


def _split(data: bytes) -> tuple[Header, bytes]:
    """The header and the body, in the one spelling that pypcd4 takes."""
    data = decode(data).encode() if wide_encoding(data) else data
    if not (end := _DATA_LINE.search(data)):
        raise InvalidInput("the file is cut off or is not PCD: its header has no DATA line")
    lines = re.sub(r"#.*", "", decode(data[: end.start()])).upper().split("\n")
    header = {words[0]: words[1:] for words in map(str.split, lines) if words and words[0] in _KEYS}
    header.setdefault("COUNT", ["1"] * len(header.get("FIELDS", ())))  # older files have neither
    header.setdefault("HEIGHT", ["1"])
    header["DATA"] = [end[1].decode().lower()]
    body = data[end.end() :]
    if header["DATA"] == ["ascii"]:
        rows = (" ".join(line.split()) for line in decode(body).split("\n"))
        body = "\n".join(filter(None, rows)).encode()
    return header, body


def _checked_count(header: Header, body: bytes) -> int:
    """How many points there should be. The sizes must fit the body, before any memory is taken."""
    if missing := [key for key in _KEYS if not header.get(key)]:
        raise InvalidInput(f"the PCD header has no {missing[0]} line")
    count, width, height = (int(header[key][0]) for key in ("POINTS", "WIDTH", "HEIGHT"))
    sizes, repeats = ([int(word) for word in header[key]] for key in ("SIZE", "COUNT"))
    if count != width * height or sum(map(abs, repeats)) > _MOST_VALUES:
        raise InvalidInput("the PCD header is damaged: its WIDTH, HEIGHT, POINTS or COUNT is wrong")
    needed = count * sum(size * n for size, n in zip(sizes, repeats, strict=True))
    if header["DATA"] == ["binary"]:
        is_cut, has_more = len(body) < needed, bool(body[needed:].strip(b"\0\r\n"))  # PCL pads
    elif header["DATA"] == ["ascii"]:
        is_cut = has_more = False  # its rows are counted once they are read
    else:
        unpacked = int.from_bytes(body[4:8], "little")
        is_cut = unpacked < needed or unpacked > _MOST_COMPRESSION * len(body)
        has_more = unpacked > needed
    if is_cut or has_more:
        fault = "is cut off: it holds less" if is_cut else "holds more"
        raise InvalidInput(f"the file {fault} than its header counts")
    return count
