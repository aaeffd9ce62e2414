"""One term as a base set of about unit size around the origin, and a dense or diagonal matrix."""

import math
from dataclasses import dataclass

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.geometry.pieces import Base, Term
from standoff.kernels.general import hulls, sets
from standoff.rotations import is_orthonormal

KINDS = {
    Base.BOX: sets.BOX,
    Base.ELLIPSOID: sets.ELLIPSOID,
    Base.CYLINDER: sets.CYLINDER,
    Base.CONE: sets.CONE,
    Base.SIMPLEX: sets.SIMPLEX,
    Base.L1_BALL: sets.L1_BALL,
    Base.HULL: sets.SIMPLEX,
}
# The norm of a row that bounds its product with the base set's points, where that is not 1.
_DUAL_ORDER = {Base.ELLIPSOID: 2.0, Base.SIMPLEX: math.inf, Base.L1_BALL: math.inf}
# A flat axis gets this size, so that projections can divide by it. Its column is then zero.
_THINNEST = 1e-30
# A hull whose mean is within this share of its reach is used where it lies. Fresh memory for a
# centred copy can take longer than the query.
_NEARLY_CENTRED = 0.125
_WORK_PER_ENTRY = 0.1
_PRODUCTS_PER_WORK = 1000


@dataclass(slots=True, eq=False)
class Summand:
    """The set centre + A·Ω, less its leaf's offset. Ω is the kernels' `kind` and `size`."""

    kind: int
    size: Array  # (m,)
    columns: Array  # (m, n), the columns of A; or (n,), its diagonal
    centre: Array  # (n,)
    widest: float  # the longest column
    reach: float  # no point of the set is farther from its centre
    # A point x of Ω is local_centre + x·local_columns in the term's own base set. Kernels give its
    # *share*, which is x itself, or for a hull that product.
    local_columns: Array
    local_centre: Array | float

    @property
    def share_length(self) -> int:
        return int(self.local_columns.shape[-1])

    def local(self, share: Array) -> Array:
        is_hull = self.local_columns.ndim == 2
        return (share if is_hull else share * self.local_columns) + self.local_centre


def _summand(
    kind: int, size: Array, columns: Array, centre: Array, local_columns: Array
) -> Summand:
    lengths = _lengths(columns)
    widest = reach = float(lengths.max())
    if kind not in (sets.SIMPLEX, sets.L1_BALL):  # whose sizes are 1
        spans, is_round = lengths * size, kind == sets.ELLIPSOID
        if columns.ndim == 1:
            reach = float(spans.max()) if is_round else _length(spans)
        else:
            reach = _length(spans) if is_round else float(spans.sum())
    return Summand(kind, size, columns, centre, widest, reach, local_columns, 0.0)


def times(x: Array, columns: Array) -> Array:
    """A·x for each row x, where A has these columns or this diagonal."""
    if columns.ndim == 1:
        return x * columns
    limits.spend(x.size * columns.shape[1] / _PRODUCTS_PER_WORK)
    limits.prepare(x.nbytes // len(columns) * columns.shape[1])
    return x @ columns


def columns_of(term: Term) -> Array:
    """The columns of a term's matrix, or its diagonal if it has nothing else."""
    matrix = term.matrix
    if matrix is None:
        return np.ones(term.size.shape[-1])
    limits.spend(matrix.size * _WORK_PER_ENTRY)
    is_square = matrix.shape[0] == matrix.shape[1]
    if is_square and np.count_nonzero(matrix) == np.count_nonzero(np.diagonal(matrix)):
        return np.diagonal(matrix).copy()
    return np.ascontiguousarray(matrix.T)


def centred(term: Term, columns: Array) -> Summand:
    """The summand that the solvers do best on."""
    if term.base is Base.HULL:
        return _hull(term, columns)
    if term.base is Base.SIMPLEX and columns.ndim == 2:
        mean = columns.mean(axis=0)
        return _summand(sets.SIMPLEX, term.size, columns - mean, _centre(term) + mean, term.size)
    if term.base in (Base.SIMPLEX, Base.L1_BALL):
        return _resized(term, columns, np.ones(len(term.size)))
    # With columns of one length, a thin axis is smoothed no more than a wide one.
    spans = term.size * _lengths(columns)
    if term.base in (Base.CYLINDER, Base.CONE):
        spans[:2] = spans[:2].max()
    return _resized(term, columns, np.maximum(spans / (spans.max() or 1), _THINNEST))


def _hull(term: Term, columns: Array) -> Summand:
    limits.spend(term.size.size * _WORK_PER_ENTRY)
    limits.prepare(2 * term.size.nbytes)
    points = np.ascontiguousarray(term.size)
    mean, ones = np.empty(points.shape[1]), np.ones(len(points))
    widest = hulls.find_mean.run(points, mean)
    if term.matrix is None and _length(mean) < _NEARLY_CENTRED * widest:
        origin = np.zeros(len(mean))
        return Summand(sets.SIMPLEX, ones, points, origin, widest, widest, points, origin)
    spokes = points - mean
    moved, centre = spokes, mean
    if term.matrix is not None:
        moved, centre = times(spokes, columns), times(mean, columns)
    widest = float(_lengths(moved).max())
    return Summand(sets.SIMPLEX, ones, moved, centre, widest, widest, spokes, mean)


def as_published(term: Term, columns: Array) -> Summand:
    """A hull as the simplex under its points, an ellipsoid as the unit ball, others as they are."""
    if term.base is Base.HULL:
        ones, points = np.ones(len(term.size)), times(term.size, columns)
        return _summand(sets.SIMPLEX, ones, points, _centre(term), term.size)
    if term.base in (Base.ELLIPSOID, Base.L1_BALL):
        return _resized(term, columns, np.ones(len(term.size)))
    return _resized(term, columns, np.maximum(term.size, _THINNEST))


def ball_radius(term: Term, columns: Array) -> tuple[float, float] | None:
    """If the term is a round ball: its radius, and how far it may be from round."""
    if term.base is not Base.ELLIPSOID or len(columns) != columns.shape[-1]:
        return None
    if term.size.min() != term.size.max():
        return None
    radius, n = float(term.size[0]), len(columns)
    squares = columns**2 - 1 if columns.ndim == 1 else times(columns.T, columns) - np.eye(n)
    if not is_orthonormal(squares):
        return None
    return radius, radius * float(np.linalg.norm(squares))


def magnitude(term: Term, columns: Array) -> float:
    """A bound on the numbers that are added up to place a point of the term, before they cancel."""
    if term.base in (Base.HULL, Base.ELEMENTS):
        extent = np.empty(len(columns))
        hulls.find_extent.run(np.ascontiguousarray(term.size), extent)
    else:
        extent = term.size
    if columns.ndim == 1:
        spans = extent * columns
        bound = abs(spans).max() if term.base in _DUAL_ORDER else _length(spans)
    else:
        entries = extent[:, None] * columns
        bound = np.linalg.norm(np.linalg.norm(entries, _DUAL_ORDER.get(term.base, 1), axis=0))
    if term.centre is not None:
        matrix = term.leaf.matrix
        bound += np.linalg.norm(term.centre if matrix is None else abs(matrix) @ abs(term.centre))
    return float(bound)


def _centre(term: Term) -> Array:
    if term.centre is None:
        return np.zeros(len(term.leaf.offset))
    return term.centre if term.leaf.matrix is None else term.leaf.matrix @ term.centre


def _resized(term: Term, columns: Array, size: Array) -> Summand:
    ratio = term.size / size
    scaled = ratio * columns if columns.ndim == 1 else ratio[:, None] * columns
    return _summand(KINDS[term.base], size, scaled, _centre(term), ratio)


def _length(vector: Array) -> float:
    return math.sqrt(vector @ vector)


def _lengths(columns: Array) -> Array:
    if columns.ndim == 1:
        return abs(columns)
    lengths: Array = np.sqrt(np.einsum("ij,ij->i", columns, columns))
    return lengths
