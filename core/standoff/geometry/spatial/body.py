"""A whole shape as a kernel's body, prepared once and kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.geometry.flatten import flatten
from standoff.geometry.pieces import (
    Base,
    Leaf,
    Piece,
    Term,
    components,
    elements_of,
    is_half_space,
    with_element,
)
from standoff.geometry.prepared import prepare
from standoff.geometry.spatial.convex import ConvexSum, mapped_points, padded
from standoff.geometry.spatial.half_spaces import PreparedHalfSpace
from standoff.geometry.spatial.trees import clusters_of, tree_over, tree_over_boxes, tree_over_cloud
from standoff.kernels.basics import tables
from standoff.kernels.language import Table
from standoff.kernels.trees.boxes import add_convex, fit_convex
from standoff.kernels.trees.rows import PosedBody
from standoff.kernels.trees.way_out import set_middle
from standoff.model.results import Component
from standoff.model.shape import Shape

_PYTHON_BYTES_PER_TERM = 3000
# As a box. No shape gets near its faces.
_EVERYWHERE = np.zeros(3), np.eye(3), np.full(3, 1e60), 0.0


@dataclass(eq=False)
class PreparedPart:
    piece: Piece
    convex: ConvexSum
    table: Table
    reach: float
    order: NDArray[np.int32] | None  # each element's index in the shape

    @cached_property
    def only_leaf(self) -> Leaf | None:
        """The leaf of a convex part that has just one, in the body's own frame."""
        leaf = self.piece[0].leaf
        is_alone = self.order is None and self.piece[-1].leaf is leaf
        return leaf if is_alone and leaf.matrix is None and not leaf.offset.any() else None

    def components(
        self, element: int, points: Array, vertices: NDArray[np.int64], weights: Array, pose: Array
    ) -> list[Component]:
        """From the shares that the kernel gives for a witness."""
        piece, own = self.piece, [lift(points, vertices, weights) for lift in self.convex.lifts]
        if self.order is not None:
            at = next(i for i, term in enumerate(piece) if term.base is Base.ELEMENTS)
            piece = with_element(piece, int(self.order[element]))
            own.insert(at, weights @ piece[at].size.take(vertices[-1], axis=0, mode="clip"))
        return components(piece, own, pose)

    def move_inside(self, found: list[Component], point: Array, pose: Array) -> None:
        """Move a closed surface's witness off its triangle, so that all add up to `point`."""
        leaf = next(term.leaf for term in self.piece if term.surface)
        own = next(each for each in found if tuple(each.path[:-1]) == leaf.path)
        step = point - sum(each.point for each in found)
        matrix = pose[:-1, :-1] if leaf.matrix is None else pose[:-1, :-1] @ leaf.matrix
        own.point = own.point + step
        own.local_point = own.local_point + np.linalg.solve(matrix, step)


@dataclass(eq=False)
class PreparedBody:
    table: Table
    parts: list[PreparedPart]
    half_spaces: list[PreparedHalfSpace]
    reach: float
    warnings: list[str]

    @cached_property
    def unposed(self) -> NDArray[Any]:
        return Table(PosedBody, body=self.table, pose=frame_of(None)).rows

    @property
    def nbytes(self) -> int:
        terms = [
            term for group in (self.parts, self.half_spaces) for p in group for term in p.piece
        ]
        return self.table.nbytes + sum(term.size.nbytes + _PYTHON_BYTES_PER_TERM for term in terms)


def prepare_body(shape: Shape, dimension: int) -> PreparedBody:
    """The shape without its outermost pose, so that posed copies share one body."""
    key = "spatial body", dimension
    return prepare(key, shape, lambda: _body(shape, dimension), lambda body: body.nbytes)


def _body(shape: Shape, dimension: int) -> PreparedBody:
    flat = flatten(shape, dimension)
    bounded = [piece for piece in flat.pieces if not is_half_space(piece)]
    parts = [_part(piece, dimension, i) for i, piece in enumerate(bounded)]
    half_spaces = [PreparedHalfSpace(piece) for piece in flat.pieces if is_half_space(piece)]
    rows = Table.of([part.table for part in parts]) if parts else Table(tables.Part, 0)
    reach = max((each.reach for group in (parts, half_spaces) for each in group), default=0.0)
    body = Table(
        tables.Body,
        parts=rows,
        is_convex=len(parts) == 1 and parts[0].order is None and not half_spaces,
        has_inside=any(rows.rows["closure"]["length"].tolist()),
        reach=reach,
    )
    if half_spaces:
        body.set(0, half_spaces=Table.of([each.table for each in half_spaces]))
    if len(parts) == 1:
        body.set(0, root=rows.rows["root"][0])
    elif parts:
        nodes, leaves, which = tree_over_boxes(rows.rows["root"]["box"])
        nodes[leaves] = rows.rows["root"][which]
        body.set(0, root=nodes[0])
        body.keep(nodes)
    if half_spaces or not parts:
        # No broad phase may rule a half-space out, and an empty body still has to get its answer.
        root = body.rows["root"]
        root["box"], root["points"], root["slot"] = _EVERYWHERE, (0, 0), tables.NO_SLOT
        rows.rows["is_box"] &= len(parts) > 1  # a lone part has the root's box as its own
    return PreparedBody(body, parts, half_spaces, reach, flat.warnings)


def _part(piece: Piece, dimension: int, index: int) -> PreparedPart:
    convex = ConvexSum(piece, dimension)
    table = Table(tables.Part, convex=convex.table, is_box=convex.is_box)
    set_middle.run(table.rows)
    if (elements := elements_of(piece)) is None:
        root = Table(tables.TreeNode, part=index, count=1, slot=tables.NO_SLOT)
        fit_convex.run(convex.table.rows, root.rows)
        table.set(0, root=root)
        return PreparedPart(piece, convex, table, convex.reach, None)

    _, element_size, columns = elements.size.shape
    points, size = mapped_points(elements.size.reshape(-1, columns), elements.matrix)
    is_cloud = element_size == 1
    nodes, order = tree_over_cloud(points, index) if is_cloud else tree_over(points, 3, index)
    table.set(0, nodes=nodes, clusters=clusters_of(nodes))  # around the bare points
    add_convex.run(convex.table.rows, nodes)
    table.set(0, root=nodes[0], element_size=element_size, points=points, **_solid(elements, order))
    table.keep(order)
    return PreparedPart(piece, convex, table, convex.reach + size, order)


def _solid(elements: Term, order: NDArray[np.int32]) -> dict[str, Any]:
    """A surface's seeds and closure. Squashed flat, it covers all that its inside would."""
    surface, matrix = elements.surface, elements.matrix
    if surface is None:
        return {}
    is_flat = matrix is not None and np.linalg.matrix_rank(matrix) < 3
    closed = {"closure": surface.closure[order]} if surface.closure.any() and not is_flat else {}
    return {"seeds": np.flatnonzero(np.isin(order, surface.seeds)).astype(np.int32)} | closed


def frame_of(matrix: Array | None) -> Array:
    """A homogeneous matrix of up to three dimensions, in the layout of a kernel's frame."""
    frame = np.eye(4, 3)
    if matrix is not None:
        n = len(matrix) - 1
        frame[:n, :n], frame[3] = matrix[:n, :n], padded(matrix[:n, n], 3)
    return frame
