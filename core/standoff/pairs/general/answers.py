"""The answers that the kernel for any dimension gives: for one row, or for many."""

from functools import partial
from typing import Any

import numpy as np

from standoff.arrays import Array
from standoff.kernels.general.rows import WARM_BLOCK, Provenance, room_for, solve_rows
from standoff.kernels.general.search import TRACED_BOUNDS
from standoff.kernels.language import dtype_of
from standoff.kernels.workspace import run_rows
from standoff.model.results import SOLVERS, STATUSES, Components, History, Result
from standoff.pairs.answers import NO_WITNESSES, ResultColumns, WitnessColumns, joined_warnings
from standoff.pairs.general.query import PairQuery

_NOTHING = np.empty(0)
_PROVENANCE = dtype_of(Provenance)
# A block of rows has about this many numbers to pass over, so that handing it out costs little.
_NUMBERS_PER_BLOCK = 2000


class Answers:
    """The columns for some rows of a query."""

    def __init__(self, query: PairQuery, count: int, components: bool) -> None:
        self._query, self._count, self._has_components = query, count, components
        self._n, self._signed = query.rules.dimension, query.rules.signed
        self._columns = ResultColumns(count, self._n)
        self.sources = np.empty(count, _PROVENANCE)
        kept, a, b = count if components else 0, query.a, query.b
        self._witnesses = [np.empty((kept, side.parts.witness_length)) for side in (a, b)]
        self._spatial = None
        if components and a.body and b.body:
            self._spatial = WitnessColumns(count, a.body, b.body)

    def solve(
        self,
        poses_a: Array = _NOTHING,
        poses_b: Array = _NOTHING,
        threads: int = 1,
        warm_start: bool = False,
        trace: Array = _NOTHING,
    ) -> int:
        """A side has a matrix for each row, or none. Returns the first bad row, or the count."""
        query = tuple(each.table.rows for each in self._query)
        given = poses_a, poses_b, warm_start
        room = room_for.run(query, poses_a.size + poses_b.size > 0)
        spatial = (self._spatial.table if self._spatial else NO_WITNESSES).rows
        outputs = *self._columns.blocks, self.sources, *self._witnesses, spatial, trace

        def run(work: Any, first: int, end: int) -> int:
            return solve_rows.run(query, given, outputs, np.empty(room), work, first, end)

        block = WARM_BLOCK if warm_start else -(-_NUMBERS_PER_BLOCK // room)
        return run_rows(run, self._count, threads, block)

    def first(self) -> Result:
        scalars, vectors, codes, iterations = self._columns.blocks
        (status, method, inside), (point_a, point_b, normal) = codes[:, 0].tolist(), vectors[:, 0]
        distance, lower, upper = scalars[:, 0].tolist()
        return Result(
            distance, lower, upper, self._signed, STATUSES[status], point_a, point_b, normal,
            SOLVERS[method], int(iterations[0]), joined_warnings(self._warned(), inside),
            partial(self._components, 0),
        )  # fmt: skip

    def fields(self) -> dict[str, Any]:
        """The keywords for a `BatchResult`."""
        n = self._n
        fields = self._columns.fields(self._warned(), n, self._signed)
        if not self._has_components:
            return fields
        spatial = self._spatial.fields(n, self._signed) if self._spatial else {}
        for side, own, witnesses in zip(
            "ab", (self._query.a, self._query.b), self._witnesses, strict=True
        ):
            if own.parts.is_convex:
                key, leaves = f"component_points_{side}", own.parts.families[0].leaf_count
                fields[key] = witnesses[:, : leaves * n].reshape(-1, leaves, n).copy()
                if spatial:
                    np.copyto(
                        fields[key], spatial[key], where=self.sources["is_spatial"][:, None, None]
                    )
        return fields | {"_components": self._components}

    def _warned(self) -> list[Any]:
        return [self._query.a.parts, self._query.b.parts, self._query.gauge]

    def _components(self, row: int) -> Components:
        is_spatial, _, family_a, element_a, family_b, element_b = self.sources[row].item()
        if is_spatial and self._spatial:
            return self._spatial.components(self._n, self._signed, row)
        return (
            self._query.a.parts.families[family_a].components(element_a, self._witnesses[0][row]),
            self._query.b.parts.families[family_b].components(element_b, self._witnesses[1][row]),
        )


def one_answer(query: PairQuery, history: bool = False) -> Result:
    answers = Answers(query, 1, components=True)
    answers.solve()
    result = answers.first()
    if history:
        # Solvers are deterministic, so a second run fills a trace of just the right length.
        rows = int(answers.sources["traced"][0])
        trace = np.empty((rows, TRACED_BOUNDS + len(result.normal)))
        answers.solve(trace=trace)
        result.history = _history(query, trace, result)
    return result


def _history(query: PairQuery, trace: Array, result: Result) -> History:
    if not len(trace):  # the spatial trees left the chosen method nothing to do
        span = result.point_b - result.point_a
        return History(np.array([result.lower_bound]), np.array([result.upper_bound]), span[None])
    lower, upper = trace[:, :TRACED_BOUNDS].T
    if not (query.a.parts.is_convex and query.b.parts.is_convex):
        lower = np.minimum(lower, result.lower_bound)  # so that it holds for all pairs
    return History(
        lower if result.signed else np.maximum(lower, 0), upper, trace[:, TRACED_BOUNDS:]
    )
