"""A shape as convex parts: each piece is one, or one for each of its points or triangles."""

from collections.abc import Sequence

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.geometry import pieces
from standoff.geometry.flatten import flatten
from standoff.geometry.general import summands
from standoff.geometry.general.convex import Convex
from standoff.model.frozen import digest_unposed, memo
from standoff.model.shape import Shape

_WORK_PER_NUMBER = 0.2


class Family:
    """The convex parts of one piece: each is `rest` plus the hull of one row of `corners`."""

    def __init__(self, piece: pieces.Piece, n: int) -> None:
        self.piece = piece
        self.elements = elements = pieces.elements_of(piece)
        if elements is None:
            self.rest, self.corners = Convex(piece, n), np.zeros((1, 1, n))
            self.magnitude = self.rest.magnitude
        else:
            origin = pieces.Term(pieces.Base.BOX, np.zeros(elements.size.shape[2]), elements.leaf)
            self.rest = Convex(tuple(origin if term is elements else term for term in piece), n)
            columns = summands.columns_of(elements)
            self.magnitude = self.rest.magnitude + summands.magnitude(elements, columns)
            pieces.require_reach(self.magnitude)
            limits.spend(elements.size[..., 0].size * n * _WORK_PER_NUMBER)
            self.corners = summands.times(elements.size, columns)
        # A ball around each part.
        middles = self.corners.mean(axis=1)
        spokes = np.linalg.norm(self.corners - middles[:, None], axis=2).max(axis=1)
        self.centres: Array = middles + self.rest.centre
        self.radii: Array = spokes + self.rest.reach + self.rest.error

    def __len__(self) -> int:
        return len(self.corners)

    def part(self, index: int) -> Convex:
        if self.elements is None:
            return self.rest
        return Convex(pieces.with_element(self.piece, index), len(self.rest.centre))

    def index_at(self, paths: Sequence[Sequence[int]]) -> int | None:
        """The part whose leaves have these paths, if there is one."""
        leaves = list(dict.fromkeys(term.leaf for term in self.piece))
        if len(leaves) != len(paths):
            return None
        index = 0
        for leaf, path in zip(leaves, paths, strict=True):
            if path and self.elements and leaf is self.elements.leaf:
                *path, index = path
            if tuple(path) != leaf.path:
                return None
        return index


class Parts:
    def __init__(self, shape: Shape, n: int) -> None:
        flat = flatten(shape, n)
        self.warnings = flat.warnings
        self.families = [Family(piece, n) for piece in flat.pieces]
        self.is_convex = len(self.families) == 1 and self.families[0].elements is None
        surfaces = (each.elements.surface for each in self.families if each.elements)
        self.has_inside = any(surface and surface.closure.any() for surface in surfaces)
        if self.has_inside and n > 3:
            msg = f"a closed mesh in mode 'surface' has no inside in {n}-D; use 'hull' or 'pieces'"
            raise InvalidInput(msg)
        self.nbytes = sum(each.rest.nbytes + 3 * each.corners.nbytes for each in self.families)

    def at(self, paths: Sequence[Sequence[int]]) -> Convex:
        """The convex part whose leaves have these paths."""
        found = ((family, family.index_at(paths)) for family in self.families)
        return next(family.part(index) for family, index in found if index is not None)


def parts_of(shape: Shape, n: int) -> Parts:
    """Without the shape's own pose, so that its posed copies share the work."""
    known, key = memo(shape), ("general parts", n)
    parts: Parts | None = known.get(key)
    if parts is None:
        shared = (*key, digest_unposed(shape))
        parts = prepared.fetch(shared, lambda: Parts(shape, n), lambda made: made.nbytes)
        # A server's shapes outlive requests, and must not hold on to what its cache drops.
        if limits.current() is None:
            known[key] = parts
    return parts
