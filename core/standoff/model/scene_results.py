"""Answers about a scene."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from standoff.arrays import Array
from standoff.model.brief import brief_repr
from standoff.model.results import SHOWN, BatchResult, Result, join

Verdict = Literal["free", "blocked", "undecided"]


@dataclass(slots=True, eq=False, repr=False)
class Clearance(Result):
    """A `Result` for a named pair of a scene.

    Attributes:
        pair: the names of a and b. A link or an attached object comes before a body.
        gradient: (dof,), of the distance by the joints: metres per radian, or per metre.
    """

    pair: tuple[str, str]
    gradient: Array

    def __repr__(self) -> str:
        return brief_repr(self, "pair", *SHOWN)

    def to_dict(self) -> dict[str, Any]:
        own = {"pair": list(self.pair), "gradient": self.gradient.tolist()}
        return Result.to_dict(self) | own

    @classmethod
    def _from_dict(cls, data: dict[str, Any], **more: Any) -> Self:
        own = {"pair": tuple(data["pair"]), "gradient": np.array(data["gradient"], float)}
        return super(Clearance, cls)._from_dict(data, **own, **more)


@dataclass(eq=False, kw_only=True, repr=False)
class ClearanceBatch(BatchResult):
    """Clearances in columns, a row for each configuration. `gradient` is (N, dof)."""

    gradient: Array
    _names: list[str]
    _pair: NDArray[np.int64]
    _MORE_COLUMNS: ClassVar[tuple[str, ...]] = ()  # a subclass's own

    @property
    def pair(self) -> list[tuple[str, str]]:
        """The names of a and b, for each row."""
        return [(self._names[a], self._names[b]) for a, b in self._pair.tolist()]

    def __iter__(self) -> Iterator[Clearance]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: SupportsIndex) -> Clearance:
        row = self._row(i := operator.index(i))
        a, b = (self._names[index] for index in self._pair[i])
        return Clearance(**row, pair=(a, b), gradient=self.gradient[i])

    def to_dict(self) -> dict[str, Any]:
        columns = super().to_dict() | {"pair": [list(pair) for pair in self.pair]}
        del columns["names"]
        return columns

    def _columns(self) -> dict[str, Any]:
        """In the binary answer, `pair` has indices into `names`."""
        own = {"gradient": self.gradient, "names": self._names, "pair": self._pair}
        return super()._columns() | own | {key: getattr(self, key) for key in self._MORE_COLUMNS}

    @classmethod
    def _from_columns(cls, chunks: Sequence[dict[str, Any]], **more: Any) -> Self:
        own = {"gradient": join(chunks, "gradient"), "_pair": join(chunks, "pair")}
        own |= {k: None if chunks[0][k] is None else join(chunks, k) for k in cls._MORE_COLUMNS}
        return super()._from_columns(chunks, _names=chunks[0]["names"], **own, **more)


@dataclass(eq=False, kw_only=True, repr=False)
class NearPairsBatch(ClearanceBatch):
    """Clearances in columns, with an entry for each near pair of each configuration.

    `row` says which configuration an entry is for. They are sorted by it, and then by distance.
    """

    row: NDArray[np.int64]
    _MORE_COLUMNS = ("row",)


@dataclass(eq=False, kw_only=True, repr=False)
class NearPairsAlong(ClearanceBatch):
    """Clearances in columns, with an entry for each near pair of each segment of a path.

    They are sorted by segment, and then by distance. An entry's `lower_bound` is proved for its
    whole segment. Its other columns are those of the place where the pair is nearest, or deepest.

    Attributes:
        segment: (N,), the index of the entry's segment.
        fraction: (N,), how far along that segment the place is, from 0 to 1: a share of its time.
        time: (N,), or None for a path without times.
        q: (N, dof), the configuration there.
    """

    segment: NDArray[np.int64]
    fraction: Array
    time: Array | None
    q: Array
    _MORE_COLUMNS = "segment", "fraction", "time", "q"


@dataclass(slots=True, eq=False, repr=False)
class PathClearance:
    """The least clearance along a path: `lower_bound` ≤ the true least ≤ `upper_bound`.

    `distance` is that of `pair` at the configuration `q`, which is at `fraction` of `segment`,
    and at `time` if the path has times.
    """

    distance: float
    lower_bound: float
    upper_bound: float
    pair: tuple[str, str]
    segment: int
    fraction: float
    q: Array
    warnings: list[str]
    time: float | None = None

    def __repr__(self) -> str:
        bounds = "lower_bound", "upper_bound"
        return brief_repr(self, "pair", "distance", *bounds, "segment", "fraction", *_time(self))

    def to_dict(self) -> dict[str, Any]:
        """The JSON answer."""
        return _as_json(self)

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> Self:
        # JSON has null for the infinite distance to an empty cloud.
        far = dict.fromkeys(("distance", "lower_bound", "upper_bound"), math.inf)
        return cls(**_from_json(data | far if data["distance"] is None else data, cls.__slots__))


@dataclass(slots=True, eq=False, repr=False)
class Motion:
    """The verdict on a path, and how far the proof got. It is true only if the path is free.

    Attributes:
        verdict: "free", "blocked", or "undecided" if the proof could not be finished.
        q: (dof,), the last configuration that the proof reached: the first contact, if blocked.
        segment: the index of the segment that `q` lies on.
        fraction: how far along that segment `q` is, from 0 to 1: a share of its time.
        proved: how far the proof got, as a share of all the segments. With a tracking error, that
            may be before `q`.
        pair: the names of the two things that block the path.
        steps: how many the proof took.
        warnings: what may make the verdict misleading, and what to do about it.
        time: at which the path is at that place, or None for a path without times.
    """

    verdict: Verdict
    proved: float
    segment: int
    fraction: float
    q: Array
    pair: tuple[str, str] | None
    steps: int
    warnings: list[str]
    time: float | None = None

    def __repr__(self) -> str:
        return brief_repr(self, "verdict", "pair", "segment", "fraction", *_time(self))

    def __bool__(self) -> bool:
        """So that `if scene.check_motion(path):` lets only a free path through."""
        return self.verdict == "free"

    def to_dict(self) -> dict[str, Any]:
        """The JSON answer."""
        return _as_json(self)

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**_from_json(data, cls.__slots__))


def _time(answer: Motion | PathClearance) -> list[str]:
    return [] if answer.time is None else ["time"]


def _as_json(answer: Motion | PathClearance) -> dict[str, Any]:
    fields = {name: getattr(answer, name) for name in answer.__slots__}
    return fields | {"q": answer.q.tolist(), "pair": answer.pair and list(answer.pair)}


def _from_json(data: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    own = {"q": np.array(data["q"], float), "pair": data["pair"] and tuple(data["pair"])}
    return {name: data[name] for name in names if name in data} | own
