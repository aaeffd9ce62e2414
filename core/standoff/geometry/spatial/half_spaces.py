"""A piece with a plane in it. Its other summands only move the plane, as far as they reach."""

from dataclasses import replace

import numpy as np

from standoff.arrays import Array
from standoff.geometry.pieces import Base, Piece, components, elements_of, with_element
from standoff.geometry.spatial.convex import ConvexSum
from standoff.kernels.basics.tables import HalfSpace
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.trees.witness import Share, split_support
from standoff.model.results import Component

_FIRST_ONLY = np.array([1.0, 0.0, 0.0, 0.0])  # as a witness's weights


class PreparedHalfSpace:
    def __init__(self, piece: Piece) -> None:
        plane = next(term for term in piece if term.base is Base.HALF_SPACE)
        self._matrix = matrix = np.eye(3) if plane.matrix is None else plane.matrix
        normal = np.linalg.inv(matrix / abs(matrix).max())[2]
        normal = normal / np.linalg.norm(normal)
        self._leaf_index = list(dict.fromkeys(term.leaf for term in piece)).index(plane.leaf)

        piece = tuple(replace(t, base=Base.BOX) if t is plane else t for t in piece)  # its origin
        if elements := elements_of(piece):
            direction = normal if elements.matrix is None else normal @ elements.matrix
            piece = with_element(piece, int((elements.size @ direction).max(axis=1).argmax()))
        convex = ConvexSum(piece, 3)
        shares = np.zeros(convex.term_count + 1, dtype_of(Share))
        split_support.run(convex.table.rows, normal, shares)
        self.piece, self.reach = piece, convex.reach
        self._points = [f(shares["point"], shares["vertices"], _FIRST_ONLY) for f in convex.lifts]
        self._placed = np.array([each.point for each in components(piece, self._points, None)])
        self.table = Table(
            HalfSpace, normal=normal, point=self._placed.sum(axis=0), skew=plane.skew
        )

    def components(self, point: Array, pose: Array) -> list[Component]:
        """For a point of it in the world. The plane's own takes what the others leave."""
        found = components(self.piece, self._points, pose)
        own, step = found[self._leaf_index], point - sum(each.point for each in found)
        own.point = own.point + step
        own.local_point = np.linalg.solve(pose[:3, :3] @ self._matrix, step).astype(np.float64)
        return found

    def component_points(self, points: Array, frames: Array) -> Array:
        """The same for (N, 3) points, at (N, 4, 3) frames."""
        placed: Array = np.einsum("nij,kj->nki", frames[:, :3], self._placed)
        placed[:, 0] += frames[:, 3]
        placed[:, self._leaf_index] += points - placed.sum(axis=1)
        return placed
