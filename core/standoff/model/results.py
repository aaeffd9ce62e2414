"""Answers about a pair of shapes: the same types in-process and from a server."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, SupportsIndex, get_args

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.model.brief import brief_repr

Status = Literal["converged", "cutoff", "max_iterations", "stalled"]
Solver = Literal["gjk", "epa", "nesmino", "gilbert"]
# Kernels and binary replies give these by index, so new names go at the end.
STATUSES: tuple[Status, ...] = get_args(Status)
SOLVERS: tuple[Solver, ...] = get_args(Solver)

_SCALARS = ("distance", "lower_bound", "upper_bound")
_VECTORS = ("point_a", "point_b", "normal")
SHOWN = ("distance", "colliding", "lower_bound", "upper_bound", "status")
_COMPONENT_POINTS = ("component_points_a", "component_points_b")


@dataclass(slots=True, eq=False)
class Component:
    """The witness on one summand: the point that one term of a Minkowski sum adds to the closest.

    Attributes:
        path: the indices that lead from the whole shape to this term.
        name: of the term, or of the nearest shape around it that has one.
        point: (n,), in the world. Those of all the components add up to the closest point.
        local_point: in the term's own frame. For a sweep, the fraction of the way.
    """

    path: list[int]
    name: str | None
    point: Array
    local_point: Array

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        point, local = self.point.tolist(), self.local_point.tolist()
        return {"path": self.path, "name": self.name, "point": point, "local_point": local}

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> Self:
        point, local = np.array(data["point"], float), np.array(data["local_point"], float)
        return cls(list(data["path"]), data["name"], point, local)


Components = tuple[list[Component], list[Component]]  # of a, and of b


@dataclass(slots=True, eq=False)
class History:
    """A solver's state at each iteration: its bounds so far, and its point of b − a."""

    lower_bound: Array
    upper_bound: Array
    point: Array


@dataclass(slots=True, eq=False, repr=False)
class Result:
    """A distance with its proof. Lengths are in the shapes' unit, and points are in the world.

    Attributes:
        distance: between the bounds. In overlap it is minus the depth, if `signed`.
        lower_bound, upper_bound: they enclose the true distance, whatever the status.
        signed: whether depth applied.
        status: "converged" if the bounds are within the tolerance. Otherwise, why it stopped.
        point_a, point_b: (n,), the closest points, or in overlap the deepest.
        normal: (n,), a unit vector from a towards b that proves the lower bound.
        method, iterations: the solver of the final answer, and the total over all that ran.
        warnings: what may make a true answer misleading.
        history: with `history=True`, the solver's state at each iteration.
    """

    distance: float
    lower_bound: float
    upper_bound: float
    signed: bool
    status: Status
    point_a: Array
    point_b: Array
    normal: Array
    method: Solver
    iterations: int
    warnings: list[str]
    # Components cost more than the query, so they are worked out when first read.
    _components: Components | Callable[[], Components] = field(repr=False)
    history: History | None = field(default=None, repr=False, kw_only=True)

    def __repr__(self) -> str:
        return brief_repr(self, *SHOWN)

    @property
    def colliding(self) -> bool:
        """Not proved apart."""
        return self.lower_bound <= 0

    @property
    def components_a(self) -> list[Component]:
        """The witness on each summand of a."""
        return self._both_components()[0]

    @property
    def components_b(self) -> list[Component]:
        """The witness on each summand of b."""
        return self._both_components()[1]

    def _both_components(self) -> Components:
        components = self._components
        if callable(components):
            self._components = components = components()
        return components

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        self._both_components()  # the pending call holds addresses in this process
        return object.__reduce_ex__(self, protocol)

    def to_dict(self) -> dict[str, Any]:
        """The JSON answer."""
        components_a, components_b = self._both_components()
        return {
            "distance": self.distance,
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "colliding": self.colliding,
            "signed": self.signed,
            "status": self.status,
            "point_a": self.point_a.tolist(),
            "point_b": self.point_b.tolist(),
            "normal": self.normal.tolist(),
            "components_a": list(map(Component.to_dict, components_a)),
            "components_b": list(map(Component.to_dict, components_b)),
            "method": self.method,
            "iterations": self.iterations,
            "warnings": self.warnings,
        }

    @classmethod
    def _from_dict(cls, data: dict[str, Any], **more: Any) -> Self:
        # JSON has null for the infinite distance to an empty cloud.
        distance, lower, upper = [math.inf if data[k] is None else data[k] for k in _SCALARS]
        point_a, point_b, normal = [np.array(data[key], float) for key in _VECTORS]
        components = partial(_read_both, data["components_a"], data["components_b"])
        return cls(
            distance, lower, upper, data["signed"], data["status"], point_a, point_b, normal,
            data["method"], data["iterations"], data["warnings"], components, **more,
        )  # fmt: skip


@dataclass(eq=False, kw_only=True, repr=False)
class BatchResult:
    """Answers in columns, a row for each pose. `results[i]` is one of them as a `Result`.

    For N rows in n dimensions, the distances are (N,), and the points and normals (N, n).

    With `components=True`, `component_points_a` and `component_points_b` are (N, summands, n): the
    witness on each summand, in the world. They add up to `point_a` and `point_b`. That of a shape
    that is not convex is None, because its summands differ from row to row.
    """

    distance: Array
    lower_bound: Array
    upper_bound: Array
    signed: bool
    point_a: Array
    point_b: Array
    normal: Array
    iterations: NDArray[np.int64]
    warnings: list[str]
    _status: NDArray[np.uint8] = field(repr=False)
    _method: NDArray[np.uint8] = field(repr=False)
    component_points_a: Array | None = field(default=None, repr=False)
    component_points_b: Array | None = field(default=None, repr=False)
    # Those of each row, or else a function that builds one row's.
    _components: list[Components] | Callable[[int], Components] | None = field(
        default=None, repr=False
    )

    @cached_property
    def components_a(self) -> list[list[Component]] | None:
        """With `components=True`, each row's components of a. They are built when first read."""
        return None if (rows := self._all_components()) is None else [a for a, _ in rows]

    @cached_property
    def components_b(self) -> list[list[Component]] | None:
        """As `components_a`, for b."""
        return None if (rows := self._all_components()) is None else [b for _, b in rows]

    def _all_components(self) -> list[Components] | None:
        components = self._components
        if callable(components):
            self._components = components = list(map(components, range(len(self))))
        return components

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        self._all_components()  # the pending call holds addresses in this process
        return object.__reduce_ex__(self, protocol)

    @property
    def colliding(self) -> NDArray[np.bool_]:
        """(N,): the rows that are not proved apart."""
        return self.lower_bound <= 0

    @property
    def status(self) -> NDArray[np.str_]:
        """(N,): why each row's search stopped."""
        return np.array(STATUSES)[self._status]

    @property
    def method(self) -> NDArray[np.str_]:
        """(N,): each row's solver."""
        return np.array(SOLVERS)[self._method]

    def __repr__(self) -> str:
        least = f", least distance {self.distance.min():.6g}" if len(self) else ""
        warned = f", warnings={self.warnings}" if self.warnings else ""
        counts = f"{len(self)} rows, {self.colliding.sum()} colliding"
        return f"<{type(self).__name__}: {counts}{least}{warned}>"

    def __len__(self) -> int:
        return len(self.distance)

    def __iter__(self) -> Iterator[Result]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: SupportsIndex) -> Result:
        return Result(**self._row(i))

    def _row(self, i: SupportsIndex) -> dict[str, Any]:
        i, rows = operator.index(i), self._components
        return {
            **{key: float(getattr(self, key)[i]) for key in _SCALARS},
            **{key: getattr(self, key)[i] for key in _VECTORS},
            "signed": self.signed,
            "status": STATUSES[self._status[i]],
            "method": SOLVERS[self._method[i]],
            "iterations": int(self.iterations[i]),
            "warnings": self.warnings,
            "_components": partial(rows, i) if callable(rows) else rows[i] if rows else ([], []),
        }

    def to_dict(self) -> dict[str, Any]:
        """The JSON answer."""
        columns = self._columns() | {"status": self.status, "method": self.method}
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in columns.items()}

    def _columns(self) -> dict[str, Any]:
        """The binary answer: arrays stay arrays, and `status` and `method` are indices."""
        names = (*_SCALARS, "colliding", "signed", *_VECTORS, "iterations", "warnings")
        columns = {key: getattr(self, key) for key in names}
        for key in ("components_a", "components_b"):
            if (rows := getattr(self, key)) is not None:
                columns[key] = [[c.to_dict() for c in row] for row in rows]
        for key in _COMPONENT_POINTS:
            if (points := getattr(self, key)) is not None:
                columns[key] = points
        return columns | {"status": self._status, "method": self._method}

    @classmethod
    def _from_columns(cls, chunks: Sequence[dict[str, Any]], **more: Any) -> Self:
        """Join the binary answers to one or more consecutive chunks of a batch."""
        fields = {key: join(chunks, key) for key in (*_SCALARS, *_VECTORS, "iterations")}
        fields |= {key: join(chunks, key) for key in _COMPONENT_POINTS if key in chunks[0]}
        if "components_a" in chunks[0]:
            fields["_components"] = [
                _read_both(a, b)
                for chunk in chunks
                for a, b in zip(chunk["components_a"], chunk["components_b"], strict=True)
            ]
        return cls(
            **fields,
            signed=chunks[0]["signed"],
            warnings=list(dict.fromkeys(text for chunk in chunks for text in chunk["warnings"])),
            _status=join(chunks, "status"),
            _method=join(chunks, "method"),
            **more,
        )


def join(chunks: Sequence[dict[str, Any]], key: str) -> Any:
    """A column that stands alone is kept as it is, unless it lies in bytes from the wire."""
    columns = [chunk[key] for chunk in chunks]
    is_kept = len(columns) == 1 and isinstance(columns[0], np.ndarray) and columns[0].flags.carray
    return columns[0] if is_kept else np.concatenate(columns)


def _read_both(a: list[dict[str, Any]], b: list[dict[str, Any]]) -> Components:
    return list(map(Component._from_dict, a)), list(map(Component._from_dict, b))
