"""A sum of base sets as a kernel's convex set, and the way back from its witness."""

import math
from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.geometry.pieces import Base, Piece, Term, require_reach
from standoff.geometry.spatial.hulls import hull_term
from standoff.kernels.basics import tables
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.trees.witness import LeafSum

# From the kernel's points and vertices for each share, and the weights, to a base set's point.
Lift = Callable[[Array, NDArray[np.int64], Array], Array]

# An ellipsoid whose radii agree to this share is a ball that rounding has bent.
_ROUND = 2.0**-49
_TERMS_PER_WORK = 8
_IDENTITY = np.eye(3)
_MANY = 1000  # points, past which one bound serves all axes: NumPy finds that 30 times as fast


def padded(array: Array, *shape: int) -> Array:
    """With zeros for the missing dimensions."""
    if array.shape == shape:
        return array
    whole = np.zeros(shape)
    whole[tuple(map(slice, array.shape))] = array
    return whole


def mapped_points(points: Array, matrix: Array | None) -> tuple[Array, float]:
    """Their images in 3-D, as a new array, and the size of the numbers that went into those."""
    if matrix is None and len(points) > _MANY:
        sizes = np.full(points.shape[1], max(points.max(), -points.min()))
    else:
        sizes = np.maximum(points.max(axis=0), -points.min(axis=0))
    size = math.hypot(*(sizes if matrix is None else abs(matrix) @ sizes))
    require_reach(size)
    images = points.copy() if matrix is None else points @ matrix.T
    return padded(images, len(points), 3), size


class ConvexSum:
    """Balls become one radius, constants one centre, and the rest terms of at most three columns.

    A piece's elements are left out. `lifts` has an entry for each of its other terms, in order,
    and `leaves` says what each of the user's summands became.
    """

    def __init__(self, piece: Piece, dimension: int) -> None:
        self.reach = 0.0
        self._dimension = dimension
        self._terms: list[Table] = []
        self._extent = 0.0
        self._cost = 1
        self.lifts: list[Lift] = []
        leaves = []
        for leaf, own in groupby(piece, lambda term: term.leaf):
            self._centre, self._radius = np.zeros(3), 0.0  # of this leaf
            self._shift(leaf.offset, leaf.offset_bound)
            for term in own:
                self._place(term)
                if term.base is not Base.ELEMENTS:
                    self.lifts.append(self._add(term))
            leaves.append((self._centre, self._radius, len(self._terms)))
        self.leaves = np.array(leaves, dtype_of(LeafSum))
        centre, radius, _ = map(sum, zip(*leaves, strict=True))
        self.reach += self._extent + radius
        require_reach(self.reach)

        self.term_count = len(self._terms)
        is_one_box = self.term_count == 1 and self._terms[0].rows["kind"][0] == tables.BOX
        self.is_box = (is_one_box or not self._terms) and all(map(_is_rigid, piece))
        self.table = Table(
            tables.Convex,
            centre=centre,
            radius=radius,
            extent=self._extent,
            cost=self._cost + self.term_count // _TERMS_PER_WORK,
        )
        if self._terms:
            self.table.set(0, terms=self.terms)

    @cached_property
    def terms(self) -> Table:
        return Table.of(self._terms)

    def _shift(self, offset: Array, size: float) -> None:
        self._centre[: len(offset)] += offset
        self.reach += size

    def _place(self, term: Term) -> None:
        if term.centre is not None:
            centre, reach = mapped_points(term.centre[None], term.leaf.matrix)
            self._shift(centre[0], reach)
        if term.error:
            stretch = 1.0 if term.matrix is None else float(np.linalg.norm(term.matrix, 2))
            self.reach += stretch * term.error / (tables.UPPER_SHARE * tables.ALLOWANCE)

    def _add(self, term: Term) -> Lift:
        matrix, size = term.matrix, term.size
        match term.base:
            case Base.BOX:
                return self._box(size, matrix)
            case Base.ELLIPSOID:
                return self._ellipsoid(size, matrix)
            case Base.CYLINDER | Base.CONE:
                kind = tables.CONE if term.base is Base.CONE else tables.CYLINDER
                return partial(_primitive, _IDENTITY, self._primitive(kind, size, matrix))
            case Base.HULL:
                return partial(_blend, size, self._hull(*mapped_points(size, matrix)))
        columns = np.diag(size) if matrix is None else (matrix * size).T
        corners = columns if term.base is Base.SIMPLEX else np.vstack([columns, -columns])
        return partial(_blend_axes, size, self._hull(*mapped_points(corners, None)))

    def _primitive(self, kind: int, size: Array, matrix: Array | None) -> int:
        term = Table(tables.ConvexTerm, kind=kind, size=padded(size, 3))
        if matrix is not None:
            term.set(0, is_mapped=True, matrix=padded(matrix, 3, 3))
        self._extent += math.hypot(*(size if matrix is None else abs(matrix) @ size))
        self._terms.append(term)
        return len(self._terms) - 1

    def _box(self, half: Array, matrix: Array | None) -> Lift:
        """A box of many dimensions is a sum of boxes of three."""
        if not half.any():
            return lambda *_: np.zeros(len(half))
        first = len(self._terms)
        for i in range(0, len(half), 3):
            self._primitive(
                tables.BOX, half[i : i + 3], None if matrix is None else matrix[:, i : i + 3]
            )
        last = len(self._terms)
        return lambda points, *_: points[first:last].flatten()[: len(half)]

    def _ellipsoid(self, radii: Array, matrix: Array | None) -> Lift:
        n = self._dimension
        if matrix is None and len(set(radii.tolist())) > 1:
            return partial(
                _primitive, _IDENTITY[:n], self._primitive(tables.ELLIPSOID, radii, None)
            )
        if matrix is None:
            self._radius += radii[0]
            return partial(_primitive, radii[0] * _IDENTITY[:n], -1)
        # If matrix·diag(radii) = U·diag(lengths)·V, the image is U·diag(lengths) of a unit ball.
        u, lengths, v = np.linalg.svd(matrix * radii, full_matrices=False)
        back = radii[:, None] * v.T
        if len(lengths) == n and lengths[-1] >= (1 - _ROUND) * lengths[0]:
            is_rigid = abs(lengths[0] - radii[0]) <= _ROUND * radii[0]
            self._radius += radii[0] if is_rigid else lengths[0]
            return partial(_primitive, padded(back @ u.T, len(radii), 3), -1)
        index = self._primitive(tables.ELLIPSOID, np.ones(len(lengths)), u * lengths)
        return partial(_primitive, padded(back, len(radii), 3), index)

    def _hull(self, points: Array, size: float) -> int:
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        points = np.ascontiguousarray(points - centre)
        extent = math.sqrt(np.einsum("ij,ij->i", points, points).max())
        self._shift(centre, max(size - extent, 0.0))
        term, cost = hull_term(points)
        self._extent += extent
        self._cost += cost
        self._terms.append(term)
        return len(self._terms) - 1


def _is_rigid(term: Term) -> bool:
    matrix = term.matrix
    return matrix is None or bool(abs(matrix.T @ matrix - np.eye(matrix.shape[1])).max() < 1e-9)


def _primitive(back: Array, index: int, points: Array, *_: Any) -> Array:
    point: Array = back @ points[index]
    return point


def _blend(
    source: Array, index: int, _: Array, vertices: NDArray[np.int64], weights: Array
) -> Array:
    point: Array = weights @ source.take(vertices[index], axis=0)
    return point


def _blend_axes(
    size: Array, index: int, _: Array, vertices: NDArray[np.int64], weights: Array
) -> Array:
    """The vertices of a simplex or an l1 ball are along the axes, and then against them."""
    against, axes = np.divmod(vertices[index], len(size))
    return size * np.bincount(axes, weights * (1 - 2 * against), len(size))
