"""A shape as convex parts: each piece is one, or one for each of its points or triangles."""

from typing import Any

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.forks import cached_property
from standoff.geometry.flatten import flatten
from standoff.geometry.general.convex import PreparedFamily
from standoff.geometry.pieces import is_half_space
from standoff.geometry.prepared import prepare
from standoff.kernels.general import tables, tree
from standoff.kernels.language import Table, dtype_of
from standoff.model.shape import Shape

_WORK_PER_NUMBER = 0.3  # of a part's box, over all the levels of the tree
_BYTES_PER_NUMBER = 64  # its extents, their copy, and two boxes


class Parts:
    def __init__(self, shape: Shape, n: int, *, published: bool = False) -> None:
        flat = flatten(shape, n)
        if not flat.pieces or any(map(is_half_space, flat.pieces)):
            raise InvalidInput("must be bounded and not empty here: no plane, and no empty cloud")
        self.warnings = flat.warnings
        self.families = [PreparedFamily(piece, n, published=published) for piece in flat.pieces]
        self.is_convex = len(self.families) == 1 and self.families[0].elements is None
        surfaces = (term.surface for piece in flat.pieces for term in piece)
        self.has_inside = any(surface and surface.closure.any() for surface in surfaces)
        if self.has_inside and n > 3:
            msg = f"a closed mesh in mode 'surface' has no inside in {n}-D; use 'hull' or 'pieces'"
            raise InvalidInput(msg)
        tabled = [each.table for each in self.families]
        self.table = tabled[0] if len(tabled) == 1 else Table.of(tabled)
        self.witness_length = max(each.witness_length for each in self.families)
        self._counts = [1 if f.elements is None else len(f.elements) for f in self.families]
        per_node = dtype_of(tables.UnionNode).itemsize + 16 * n
        self.nbytes = sum(each.nbytes for each in self.families) + 2 * sum(self._counts) * per_node

    @cached_property
    def tree(self) -> dict[str, Any]:
        """The `nodes` and `boxes` of a kernel's shape."""
        count, n = sum(self._counts), len(self.families[0].centre)
        limits.spend(2 * count * n * _WORK_PER_NUMBER)
        limits.prepare(count * n * _BYTES_PER_NUMBER)
        parts = np.empty(count, dtype_of(tree.UnionPart))
        parts["family"] = family = np.repeat(np.arange(len(self.families)), self._counts)
        parts["element"] = np.concatenate([np.arange(each) for each in self._counts])
        parts["radius"] = np.array([each.reach + each.error for each in self.families])[family]
        extents = np.concatenate([_extents(each) for each in self.families])
        nodes = np.empty(2 * count - 1, dtype_of(tables.UnionNode))
        boxes = np.empty((len(nodes), 2 * n))
        tree.build.run(parts, extents, np.arange(count), nodes, boxes)
        return {"nodes": nodes, "boxes": boxes}


def _extents(family: PreparedFamily) -> Array:
    """The least and the greatest coordinates of each element, moved to the family's centre."""
    corners = np.zeros((1, 1, 1)) if family.elements is None else family.elements
    return np.hstack([corners.min(axis=1) + family.centre, corners.max(axis=1) + family.centre])


def parts_of(shape: Shape, n: int) -> Parts:
    """Without the shape's own pose, so that its posed copies share the work."""
    return prepare(("general parts", n), shape, lambda: Parts(shape, n), lambda made: made.nbytes)
