"""Answers about a scene."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.model.results import BatchResult, Result, join

Verdict = Literal["free", "blocked", "undecided"]


@dataclass(slots=True, eq=False)
class Clearance(Result):
    """The answer for a named pair, with the gradient of its distance by the joints."""

    pair: tuple[str, str]
    gradient: Array

    def to_dict(self) -> dict[str, Any]:
        own = {"pair": list(self.pair), "gradient": self.gradient.tolist()}
        return Result.to_dict(self) | own

    @classmethod
    def _from_dict(cls, data: dict[str, Any], **more: Any) -> Self:
        own = {"pair": tuple(data["pair"]), "gradient": np.array(data["gradient"], float)}
        return super(Clearance, cls)._from_dict(data, **own, **more)


@dataclass(eq=False, kw_only=True)
class ClearanceBatch(BatchResult):
    """Clearances in columns, a row for each configuration."""

    gradient: Array
    _names: list[str]
    _pair: NDArray[np.int64]

    @property
    def pair(self) -> list[tuple[str, str]]:
        return [(self._names[a], self._names[b]) for a, b in self._pair.tolist()]

    def __iter__(self) -> Iterator[Clearance]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: int) -> Clearance:
        row = self._row(i)
        a, b = (self._names[index] for index in self._pair[i])
        return Clearance(**row, pair=(a, b), gradient=self.gradient[i])

    def to_dict(self) -> dict[str, Any]:
        columns = super().to_dict() | {"pair": [list(pair) for pair in self.pair]}
        del columns["names"]
        return columns

    def _columns(self) -> dict[str, Any]:
        """In the binary answer, `pair` has indices into `names`."""
        own = {"gradient": self.gradient, "names": self._names, "pair": self._pair}
        return super()._columns() | own

    @classmethod
    def _from_columns(cls, chunks: Sequence[dict[str, Any]], **more: Any) -> Self:
        own = {"gradient": join(chunks, "gradient"), "_pair": join(chunks, "pair")}
        return super()._from_columns(chunks, _names=chunks[0]["names"], **own, **more)


@dataclass(slots=True, eq=False)
class Motion:
    """The verdict on a path, which is proved free from its start to `fraction` of `segment`.

    `q` is the configuration there: the path's end when it is free, and the first contact, between
    the two of `pair`, when it is blocked. `proved` is the same place as a share of all segments.
    """

    verdict: Verdict
    proved: float
    segment: int
    fraction: float
    q: Array
    pair: tuple[str, str] | None
    steps: int
    warnings: list[str]

    def __bool__(self) -> bool:
        """So that `if scene.check_motion(path):` lets only a free path through."""
        return self.verdict == "free"

    def to_dict(self) -> dict[str, Any]:
        """The JSON answer."""
        fields = {name: getattr(self, name) for name in self.__slots__}
        return fields | {"q": self.q.tolist(), "pair": self.pair and list(self.pair)}

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> Self:
        fields = {name: data[name] for name in cls.__slots__}
        own: dict[str, Any] = {
            "q": np.array(data["q"], float),
            "pair": data["pair"] and tuple(data["pair"]),
        }
        return cls(**fields | own)
