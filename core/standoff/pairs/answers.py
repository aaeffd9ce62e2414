"""From the spatial kernels' reports to results."""

import struct
from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.geometry.spatial.body import PreparedBody
from standoff.kernels.basics import tables
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.trees.rows import Columns, Witnesses
from standoff.kernels.trees.witness import LeafPoints, Share, split_witness
from standoff.model.results import SOLVERS, STATUSES, Component, Components

_ALL = slice(None)
ENCLOSED = (
    "one shape lies wholly inside a closed surface of the other, or has a part's centre there, "
    "so the bounds on the depth may be wide"
)
NO_WITNESSES = Table(Witnesses)

# A report is read as plain float64 words, which is ten times as fast as a record.
_REPORT = dtype_of(tables.Report)
REPORT_WORDS = _REPORT.itemsize // 8


def _words(*path: str) -> slice:
    kind: Any = _REPORT
    start = 0
    for name in path:
        kind, offset = kind.fields[name]
        start += offset // 8
    return slice(start, start + kind.itemsize // 8)


def _reader(*names: str) -> Any:
    """Reads some of an answer's numbers from a report. They are named in their order there."""
    layout, end = "", 0
    for name in names:
        words, kind = _words("answer", name), _REPORT["answer"][name]
        layout += f"{8 * (words.start - end)}x{'d' if kind == np.float64 else 'q'}"
        end = words.stop
    return struct.Struct(layout).unpack_from


_POINT_A, _POINT_B, _NORMAL = (_words("answer", key) for key in ("point_a", "point_b", "normal"))
_WEIGHTS = _words("answer", "witness", "weights")
_FRAMES = _words("frame_a"), _words("frame_b")
_read_head = _reader("distance", "lower", "upper", "status", "method", "iterations", "inside")
_read_parts = _reader("part_a", "part_b", "element_a", "element_b")


def result_fields(
    report: Array, a: PreparedBody, b: PreparedBody, dimension: int, signed: bool
) -> tuple[Any, ...]:
    """The arguments for a `Result`."""
    distance, lower, upper, status, method, iterations, inside = _read_head(report)
    point_a, point_b, normal = report[_POINT_A], report[_POINT_B], report[_NORMAL]
    if dimension < 3:
        point_a, point_b, normal = point_a[:dimension], point_b[:dimension], normal[:dimension]
    warnings = joined_warnings((a, b), inside) if a.warnings or b.warnings or inside else []
    return (
        distance, lower, upper, signed, STATUSES[status], point_a, point_b, normal,
        SOLVERS[method], iterations, warnings,
        partial(components_of, report, a, b, dimension, signed),
    )  # fmt: skip


class _Warns(Protocol):
    @property
    def warnings(self) -> list[str]: ...


def joined_warnings(bodies: Sequence[_Warns], is_enclosed: bool) -> list[str]:
    texts = [text for body in bodies for text in body.warnings]
    return list(dict.fromkeys([*texts, ENCLOSED] if is_enclosed else texts))


def components_of(
    report: Array, a: PreparedBody, b: PreparedBody, dimension: int, signed: bool
) -> Components:
    part_a, part_b, element_a, element_b = _read_parts(report)
    if part_a == tables.NO_PART:
        return [], []
    return (
        _side(report, a, False, part_a, element_a, dimension, signed),
        _side(report, b, True, part_b, element_b, dimension, signed),
    )


def _side(
    report: Array, body: PreparedBody, is_b: bool, index: int, element: int, n: int, signed: bool
) -> list[Component]:
    part = body.parts[index] if index < len(body.parts) else None
    if part is not None and (leaf := part.only_leaf):
        # Its witness is the answer's point. For so few numbers, Python is quicker than NumPy.
        x, y, z = point = report[_POINT_B if is_b else _POINT_A].tolist()
        ux, uy, uz, vx, vy, vz, wx, wy, wz, x0, y0, z0 = report[_FRAMES[is_b]].tolist()
        u, v, w = x - x0, y - y0, z - z0
        local = u * ux + v * vx + w * wx, u * uy + v * vy + w * wy, u * uz + v * vz + w * wz
        return [Component(list(leaf.path), leaf.name, np.array(point[:n]), np.array(local[:n]))]
    frame = report[_FRAMES[is_b]].reshape(4, 3)
    if part is None:
        point, pose = report[_POINT_B if is_b else _POINT_A], _pose_of(frame, n)
        return body.half_spaces[index - len(body.parts)].components(point, pose)
    shares = np.empty(part.convex.term_count + 1, dtype_of(Share))
    split_witness.run(body.table.rows, report, is_b, shares)
    pose = _pose_of(frame, n)
    found = part.components(element, shares["point"], shares["vertices"], report[_WEIGHTS], pose)
    if not signed and _read_head(report)[-1] == (tables.A_IN_B if is_b else tables.B_IN_A):
        part.move_inside(found, report[_POINT_A], pose)
    return found


def _pose_of(frame: Array, n: int) -> Array:
    pose = np.empty((n + 1, n + 1))  # its last row is never read
    pose[:-1, :-1], pose[:-1, -1] = frame[:n, :n], frame[3, :n]
    return pose


class ResultColumns:
    """The columns that a batch's kernel fills."""

    def __init__(self, count: int, width: int = 3) -> None:
        scalars, vectors = np.empty((3, count)), np.empty((3, count, width))
        self.blocks = scalars, vectors, np.empty((3, count), np.uint8), np.empty(count, np.int64)

    @cached_property
    def table(self) -> Table:
        return Table(Columns, **self._arrays())

    def _arrays(self) -> dict[str, NDArray[Any]]:
        scalars, vectors, codes, iterations = self.blocks
        return {
            **dict(zip(("distance", "lower_bound", "upper_bound"), scalars, strict=True)),
            **dict(zip(("point_a", "point_b", "normal"), vectors, strict=True)),
            **dict(zip(("status", "method", "inside"), codes, strict=True)),
            "iterations": iterations,
        }

    def fields(
        self, bodies: Sequence[_Warns], dimension: int, signed: bool, rows: slice = _ALL
    ) -> dict[str, Any]:
        """The keywords for a `BatchResult`."""
        fields: dict[str, Any] = {key: column[rows] for key, column in self._arrays().items()}
        for key in ("point_a", "point_b", "normal"):
            fields[key] = np.ascontiguousarray(fields[key][:, :dimension])
        fields["_status"], fields["_method"] = fields.pop("status"), fields.pop("method")
        warnings = joined_warnings(bodies, fields.pop("inside").any())
        return fields | {"signed": signed, "warnings": warnings}


class WitnessColumns:
    """The witnesses that a batch's kernel fills, and the reports to build components from."""

    def __init__(self, count: int, a: PreparedBody, b: PreparedBody) -> None:
        self._bodies, self._reports = (a, b), np.empty((count, REPORT_WORDS))
        self.table = Table(Witnesses, reports=self._reports.view(_REPORT))
        self._points: dict[str, Array] = {}
        for side, body in zip("ab", self._bodies, strict=True):
            if body.table.rows["is_convex"][0]:
                leaves = body.parts[0].convex.leaves
                self._points[side] = points = np.empty((count, len(leaves), 3))
                self.table.set(0, **{f"of_{side}": Table(LeafPoints, leaves=leaves, points=points)})

    def fields(self, dimension: int, signed: bool) -> dict[str, Any]:
        """The keywords for a `BatchResult`."""
        for side, body, point, frame in zip(
            "ab", self._bodies, (_POINT_A, _POINT_B), _FRAMES, strict=True
        ):
            if len(body.half_spaces) == 1 and not body.parts:
                points, frames = self._reports[:, point], self._reports[:, frame].reshape(-1, 4, 3)
                self._points[side] = body.half_spaces[0].component_points(points, frames)
        return {
            f"component_points_{side}": np.ascontiguousarray(points[..., :dimension])
            for side, points in self._points.items()
        } | {"_components": partial(self.components, dimension, signed)}

    def move_points(self, points_a: Array, points_b: Array) -> None:
        """Only a half-space's witness may move: it is whatever the other summands leave."""
        self._reports[:, _POINT_A], self._reports[:, _POINT_B] = points_a, points_b

    def components(self, dimension: int, signed: bool, row: int) -> Components:
        return components_of(self._reports[row], *self._bodies, dimension, signed)
