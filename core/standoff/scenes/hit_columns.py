"""Near pairs gathered into a batch's columns."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.basics.tables import Ranked
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene.hit_columns import HitColumns, write_sorted
from standoff.pairs.answers import ResultColumns
from standoff.scenes.layout import Layout

_TO_SPARE = 1.25  # pages that are never touched cost nothing
_MOST_BYTES, _ENTRY_BYTES = 1 << 28, 128  # of a block that is only guessed at; beside a gradient


class _Block:
    def __init__(self, size: int, width: int) -> None:
        self.answers, self.used = ResultColumns(size), 0
        self.own: dict[str, NDArray[Any]] = {
            "row": np.empty(size, np.int64),
            "pair": np.empty((size, 2), np.int64),
            "gradient": np.empty((size, width)),
        }
        self.table = Table(HitColumns, answers=self.answers.table, **self.own)


class BlockRange(NamedTuple):
    block: _Block
    start: int
    end: int


class Gatherer:
    """Each thread fills a block that may well hold all that are still to come.

    Copying the columns together would take a fifth as long as finding the pairs.
    """

    def __init__(self, layout: Layout, rows: int) -> None:
        self._layout, self._rows = layout, rows
        # Under a limit on memory, nothing is reserved that the limit is not told of.
        is_limited = (limits.current() or limits.Limits()).query_bytes < limits.UNLIMITED
        self._most_bytes = 0 if is_limited else _MOST_BYTES
        self._blocks: dict[int, _Block] = {}

    def add(self, hits: NDArray[Any], gradients: Array) -> BlockRange:
        """Sort the hits of some rows into a block."""
        (count, width), thread = gradients.shape, threading.get_ident()
        first, end = (int(hits["row"].min()), int(hits["row"].max()) + 1) if count else (0, 1)
        block = self._blocks.get(thread)
        if block is None or block.used + count > len(block.own["row"]):
            guess = _TO_SPARE * count * (self._rows - first) / (end - first)
            size = max(count, min(int(guess), self._most_bytes // (_ENTRY_BYTES + 8 * width)))
            block = self._blocks[thread] = _Block(size, width)
        scratch = np.zeros(end - first, np.int64), np.empty(2 * count, dtype_of(Ranked))
        write_sorted.run(hits, gradients, first, *scratch, block.table.rows, block.used)
        block.used += count
        return BlockRange(block, block.used - count, block.used)

    def chunks(self, pieces: list[BlockRange]) -> list[dict[str, Any]]:
        """As `_from_columns` takes them, and as few as can be."""
        joined = pieces[:1]
        for piece in pieces[1:]:
            if (piece.block, piece.start) == (joined[-1].block, joined[-1].end):
                joined[-1] = joined[-1]._replace(end=piece.end)
            else:
                joined.append(piece)
        return [self._chunk(*piece) for piece in joined]

    def _chunk(self, block: _Block, start: int, end: int) -> dict[str, Any]:
        own = {key: column[start:end] for key, column in block.own.items()}
        warned = warned_in(self._layout, own["pair"])
        fields = block.answers.fields(warned, 3, True, slice(start, end))
        fields = {key.lstrip("_"): column for key, column in fields.items()}
        return fields | own | {"names": self._layout.names}


def warned_in(layout: Layout, pairs: NDArray[np.int64]) -> list[Any]:
    """The bodies that are in these pairs, where any body has a warning."""
    if not layout.warned:
        return []
    return [layout.bodies[i] for i in np.flatnonzero(np.bincount(pairs.ravel())).tolist()]
