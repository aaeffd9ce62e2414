"""OctoMap's trees: .bt and .ot files, and the same data in a message.

Both list their nodes depth first. A .bt has two bits for each child of each inner node. An .ot has
every node: its log-odds, any colour, and a bit for each child.
"""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput, require_known
from standoff.formats.text import quoted

OCTOMAP_FORMATS = ("bt", "ot")

_BINARY, _FULL = b"# Octomap OcTree binary file", b"# Octomap OcTree file"
_END_OF_HEADER = re.compile(rb"^[ \t]*data\b[^\n]*\n", re.MULTILINE)
_LONGEST_HEADER = 1 << 16
_OLD_HEADER, _OLD_TYPE = struct.Struct("<idI"), 3  # the type, the resolution and the size
_NODE_BYTES = {"OcTree": 5, "OcTreeStamped": 5, "ColorOcTree": 8}
_DEPTH = 16  # below the root, whose centre is the origin
_OCCUPIED, _INNER = 2, 3  # a child's two bits. 0 is unknown, and 1 is free
_CORNERS = np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)], np.int32)  # of child i
_CUT_OFF = "the tree is cut off or damaged"
_WORK_PER_NODE = 5


class Cubes(NamedTuple):
    """The occupied leaves of one depth."""

    side: float
    centres: Array


def read_octomap(data: bytes) -> list[Cubes]:
    """A file. Its first line says which of the two kinds it is."""
    if not data:
        raise InvalidInput("the file is empty")
    if len(data) >= _OLD_HEADER.size and _OLD_HEADER.unpack_from(data)[0] == _OLD_TYPE:
        _, resolution, size = _OLD_HEADER.unpack_from(data)
        return read_tree(data[_OLD_HEADER.size :], True, "OcTree", resolution, size)
    if not data.startswith((_BINARY, _FULL)):
        raise InvalidInput(f"not an octomap: it starts with {quoted(data[:40].decode('latin-1'))}")
    if not (end := _END_OF_HEADER.search(data, endpos=_LONGEST_HEADER)):
        raise InvalidInput("the header is cut off or damaged: it has no line `data`")
    words = re.sub(r"#.*", "", data[: end.start()].decode("latin-1")).split()
    after = dict(pairwise(words))
    try:
        kind, resolution, size = after["id"], float(after["res"]), int(after["size"])
    except (KeyError, ValueError):
        raise InvalidInput(
            "the header must give an `id`, and numbers for `size` and `res`"
        ) from None
    kind = "OcTree" if kind == "1" else kind  # its name in the first releases
    return read_tree(data[end.end() :], data.startswith(_BINARY), kind, resolution, size)


def read_tree(
    data: bytes, is_binary: bool, kind: str, resolution: float, size: int | None = None
) -> list[Cubes]:
    """The nodes alone, as a message has them. `size` is their count, where a header gives it."""
    if not data and not size:
        return []
    if not 0 < resolution < LARGEST / 2**_DEPTH:
        raise InvalidInput(f"the resolution must be a positive length, not {resolution}")
    if not is_binary:
        require_known(kind, _NODE_BYTES, "type of octomap")
    width = 2 if is_binary else _NODE_BYTES[kind]
    if not data or len(data) % width:
        raise InvalidInput(_CUT_OFF)
    limits.spend(len(data) // width * _WORK_PER_NODE)
    nodes = np.frombuffer(data, np.uint8).reshape(-1, width)
    count, leaves = _binary_leaves(nodes) if is_binary else _full_leaves(nodes)
    if size not in (None, count):
        raise InvalidInput(f"{_CUT_OFF}: it has {count} nodes, and its header says {size}")
    limits.check("vertices", sum(len(corners) for _, corners in leaves))
    sides = [(1 << (_DEPTH - depth), corners) for depth, corners in leaves if len(corners)]
    return [
        Cubes(side * resolution, (corners + (side - 2**_DEPTH) / 2) * resolution)
        for side, corners in sides
    ]


Leaves = list[tuple[int, NDArray[np.int32]]]  # each depth, with its leaves' lowest corners


def _binary_leaves(nodes: NDArray[np.uint8]) -> tuple[int, Leaves]:
    codes = (nodes[:, :, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3).reshape(-1, 8)
    leaves = [] if codes[0].any() else [(0, np.zeros((1, 3), np.int32))]  # as OctoMap reads it
    for depth, indices, corners in _levels(codes == _INNER, _DEPTH - 1):
        parent, child = np.nonzero(codes[indices] == _OCCUPIED)
        leaves.append((depth + 1, corners[parent] + (_CORNERS[child] << (_DEPTH - depth - 1))))
    return 1 + int(np.count_nonzero(codes)), leaves


def _full_leaves(nodes: NDArray[np.uint8]) -> tuple[int, Leaves]:
    log_odds = np.ascontiguousarray(nodes[:, :4]).view("<f4").ravel()
    if np.isnan(log_odds).any():
        raise InvalidInput(f"{_CUT_OFF}: a node's occupancy is NaN")
    is_occupied_leaf = (nodes[:, -1] == 0) & (log_odds >= 0)  # OctoMap's threshold, a half
    has_child = np.unpackbits(nodes[:, -1:], axis=1, bitorder="little").view(np.bool_)
    levels = _levels(has_child, _DEPTH)
    return len(nodes), [(depth, corners[is_occupied_leaf[at]]) for depth, at, corners in levels]


def _levels(has_child: NDArray[np.bool_], deepest: int) -> Iterator[tuple[int, Any, Any]]:
    """For each depth, the indices of its listed nodes and their lowest corners, in voxels."""
    after = _subtree_ends(has_child.sum(axis=1))
    indices, corners = np.zeros(1, np.int64), np.zeros((1, 3), np.int32)
    for depth in range(deepest + 1):
        yield depth, indices, corners
        found, at, present = [], indices + 1, has_child[indices]
        for child in range(8):
            parents = np.flatnonzero(present[:, child])
            step = _CORNERS[child] * (2 ** (_DEPTH - depth) // 2)
            found.append((at[parents], corners[parents] + step))
            at[parents] = after[at[parents]]
        indices, corners = (np.concatenate(each) for each in zip(*found, strict=True))
    if len(indices):
        raise InvalidInput(f"{_CUT_OFF}: it is more than {_DEPTH} levels deep")


def _subtree_ends(children: NDArray[Any]) -> NDArray[Any]:
    """The index that follows each node's subtree, found for all nodes at once.

    Count the nodes that have been announced and are still to come. A subtree ends at the first
    later node where that count is one less than at its root.
    """
    to_come, places = np.append(1, 1 + np.cumsum(children - 1)), len(children) + 1
    if to_come[-1] or not to_come[:-1].all():
        raise InvalidInput(_CUT_OFF)
    keys = to_come.astype(np.int64) * places + np.arange(places)
    ordered = np.sort(keys)
    ends: NDArray[Any] = ordered[ordered.searchsorted(keys[:-1] - places)] % places
    return ends
