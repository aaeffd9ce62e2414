"""A convex piece, Σ (AᵢΩᵢ + aᵢ) over a few base sets: how it moves, and its witnesses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.results import Component

if TYPE_CHECKING:
    from standoff.geometry.meshes import MeshGeometry

# Kernels multiply up to eight lengths together, which must not overflow.
_LARGEST_REACH = 1e36


class Base(Enum):
    """The base sets, each with what a term's `size` means for it. All are m-dimensional."""

    BOX = auto()  # (m,) half sides, which may be zero: points and segments are boxes
    ELLIPSOID = auto()  # (m,) radii
    CYLINDER = auto()  # (radius, radius, half length)
    CONE = auto()  # likewise
    SIMPLEX = auto()  # (m,) ones
    L1_BALL = auto()  # (m,) its radius in each
    HULL = auto()  # (k, m) points
    ELEMENTS = auto()  # (k, corners, m): a union of k points or triangles, so not convex
    HALF_SPACE = auto()  # (3,) zeros: z ≤ 0, the one set without bounds


@dataclass(frozen=True, eq=False)
class Leaf:
    """A summand as its user sees it, placed by x ↦ matrix·x + offset. No matrix is the identity."""

    path: tuple[int, ...]
    name: str | None
    matrix: Array | None
    offset: Array
    offset_bound: float = 0.0  # of the numbers that made `offset` and `matrix`, for rounding


@dataclass(frozen=True, eq=False)
class Term:
    """A base set, placed in its leaf by x ↦ axes·x + centre. A capsule's leaf has two terms."""

    base: Base
    size: Array
    leaf: Leaf
    axes: Array | None = None  # orthonormal
    centre: Array | None = None
    error: float = 0.0  # how far the set may be from the one that was meant, before any map
    surface: "MeshGeometry | None" = None  # of triangles, for what lies inside them
    skew: float = 1.0  # of a half-space: how much its maps magnify the rounding of its normal

    @property
    def matrix(self) -> Array | None:
        """A in A·Ω + a, less the leaf's offset. None is the identity."""
        return _product(self.leaf.matrix, self.axes)


Piece = tuple[Term, ...]  # summed; a leaf's terms are side by side; at most one is ELEMENTS


def elements_of(piece: Piece) -> Term | None:
    return next((term for term in piece if term.base is Base.ELEMENTS), None)


def is_half_space(piece: Piece) -> bool:
    return any(term.base is Base.HALF_SPACE for term in piece)


def with_element(piece: Piece, index: int) -> Piece:
    """The convex piece that has one element in place of them all."""
    elements = elements_of(piece)
    if elements is None:
        return piece
    leaf = replace(elements.leaf, path=(*elements.leaf.path, index))
    chosen = Term(Base.HULL, elements.size[index], leaf)
    return tuple(
        chosen if t is elements else replace(t, leaf=leaf) if t.leaf is elements.leaf else t
        for t in piece
    )


def components(piece: Piece, points: Sequence[Array], pose: Array | None) -> list[Component]:
    """The witnesses for a point of each term's base set, with a homogeneous pose on top."""
    locals_: dict[Leaf, Array] = {}
    for term, x in zip(piece, points, strict=True):
        x = x if term.axes is None else term.axes @ x
        x = x if term.centre is None else x + term.centre
        locals_[term.leaf] = locals_[term.leaf] + x if term.leaf in locals_ else x
    found: list[Component] = []
    for leaf, local in locals_.items():
        point = (local if leaf.matrix is None else leaf.matrix @ local) + leaf.offset
        if pose is not None:
            point = pose[:-1, :-1] @ point
            point = point if found else point + pose[:-1, -1]
        found.append(Component(list(leaf.path), leaf.name, point, local))
    return found


def require_reach(size: float) -> None:
    if not size <= _LARGEST_REACH:
        raise InvalidInput(f"once its maps apply, the shape reaches past ±{_LARGEST_REACH:g}")


def _product(outer: Array | None, inner: Array | None) -> Array | None:
    if outer is None or inner is None:
        return inner if outer is None else outer
    limits.spend(outer.size * inner.shape[1] / 1000)
    return outer @ inner


def moved(piece: Piece, matrix: Array | None, offset: Array | None) -> Piece:
    """The image of a sum. Its first leaf takes the offset."""
    extents: dict[Leaf, Array] = {}
    for term in piece:
        extents[term.leaf] = extents.get(term.leaf, 0.0) + _extent(term)
    is_shifted = any(leaf.offset_bound for leaf in extents)
    stretch = stretch_of(matrix) if matrix is not None and is_shifted else 1.0
    leaves: dict[Leaf, Leaf] = {}
    for old, extent in extents.items():
        shift = old.offset if matrix is None else matrix @ old.offset
        bound = stretch * old.offset_bound
        if matrix is not None and old.matrix is not None:
            # Two maps may nearly cancel, but their product rounds with the size of each.
            bound += float(np.linalg.norm(abs(matrix) @ (abs(old.matrix) @ extent)))
        if offset is not None and not leaves:
            shift, bound = shift + offset, bound + float(np.linalg.norm(offset))
        whole = _product(matrix, old.matrix)
        require_reach(bound if whole is None else max(bound, abs(whole).max()))
        leaves[old] = Leaf(old.path, old.name, whole, shift, bound)
    return tuple(replace(term, leaf=leaves[term.leaf]) for term in piece)


def _extent(term: Term) -> Array:
    """How far the term reaches along each axis of its leaf."""
    extent: Array = abs(term.size).reshape(-1, term.size.shape[-1]).max(axis=0)
    extent = extent if term.axes is None else abs(term.axes) @ extent
    return extent if term.centre is None else extent + abs(term.centre)


def stretch_of(matrix: Array) -> float:
    """At least the spectral norm, and 1 for a rotation."""
    limits.spend(matrix.size * min(matrix.shape) / 1000)
    gram = matrix.T @ matrix if len(matrix) > len(matrix.T) else matrix @ matrix.T
    return math.sqrt(abs(gram).sum(axis=0).max())
