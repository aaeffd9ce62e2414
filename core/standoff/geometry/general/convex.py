"""A piece as the kernels' convex set, and the way back from its witness."""

from itertools import groupby

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.geometry import pieces
from standoff.geometry.general import summands
from standoff.geometry.general.summands import Summand
from standoff.geometry.pieces import Base
from standoff.kernels.general import sets, tables
from standoff.kernels.language import Table
from standoff.model.results import Component

_WORK_PER_TERM = 1000
_WORK_PER_NUMBER = 0.2
_BYTES_PER_TERM = 2000


class PreparedFamily:
    """centre + Σ AᵢΩᵢ + a ball of `radius`, in its shape's frame. It never changes once made.

    With `elements`, (count, corners, n), it is a family of convex parts: that sum plus any one.
    Round balls stay out of the solvers' way: they only take their radius off the distance.
    """

    def __init__(self, piece: pieces.Piece, n: int, *, published: bool = False) -> None:
        limits.spend(len(piece) * _WORK_PER_TERM)
        self.piece = piece
        self.elements: Array | None = None
        self.magnitude = 0.0  # bounds every number that goes into one of its points
        self.error = 0.0  # how far it may be from the set that was meant
        self.summands: dict[pieces.Term, Summand] = {}  # those that the kernels see
        self._balls: dict[pieces.Term, Array] = {}  # their columns
        self._fixed: dict[pieces.Term, Array] = {}  # the one point of each that has no extent
        self.table = Table(tables.Family, terms=len(piece))

        by_leaf = [(leaf, list(own)) for leaf, own in groupby(piece, lambda term: term.leaf)]
        leaves, index_of = np.zeros((len(by_leaf), n + 1)), {}
        for k, (leaf, own) in enumerate(by_leaf):
            leaves[k, :n], index_of[leaf] = leaf.offset, k
            self.magnitude += leaf.offset_bound
            for term in own:
                self._add(term, leaves[k], published)
                if term.base is Base.ELEMENTS:
                    self.table.set(0, element_leaf=k)
        whole = leaves.sum(axis=0)
        self.centre, self.radius, self.leaf_count = whole[:n], float(whole[n]), len(leaves)
        self.reach = self.radius + sum(each.reach for each in self.summands.values())
        self._tabulate(leaves, index_of, published)
        shares = sum(each.share_length for each in self.summands.values())
        self.witness_length = (len(leaves) + 1) * n + shares + 3  # with a triangle's weights
        self.nbytes = 2 * self.table.nbytes + len(piece) * (_BYTES_PER_TERM + 24 * n)

    def _add(self, term: pieces.Term, leaf: Array, published: bool) -> None:
        """`leaf` is the centre and the radius of the term's leaf."""
        columns = summands.columns_of(term)
        self.magnitude += summands.magnitude(term, columns)
        pieces.require_reach(self.magnitude)
        if term.error:
            matrix = term.leaf.matrix
            self.error += term.error * (1.0 if matrix is None else pieces.stretch_of(matrix))
        if term.base is Base.ELEMENTS:
            limits.spend(term.size[..., 0].size * len(leaf) * _WORK_PER_NUMBER)
            self.elements = np.ascontiguousarray(summands.times(term.size, columns))
            self.table.set(0, element_size=term.size.shape[1], elements=self.elements)
        elif not published and (ball := summands.ball_radius(term, columns)):
            leaf[-1] += ball[0]
            self.error += ball[1]
            self._balls[term] = columns
        else:
            summand = (summands.as_published if published else summands.centred)(term, columns)
            leaf[:-1] += summand.centre
            if summand.reach > tables.SHORTEST:
                self.summands[term] = summand
            else:
                share = np.zeros(summand.share_length)
                share[0] = term.base is Base.SIMPLEX
                self._fixed[term] = term.size[0] if term.base is Base.HULL else summand.local(share)
                self.error += 2 * summand.reach

    def _tabulate(self, leaves: Array, index_of: dict[pieces.Leaf, int], published: bool) -> None:
        rows, length, work = Table(tables.SummandTable, len(self.summands)), 0, 0.0
        for i, (term, summand) in enumerate(self.summands.items()):
            rows.set(
                i,
                kind=summand.kind,
                size=summand.size,
                columns=summand.columns,
                is_dense=summand.columns.ndim == 2,
                start=length,
                mobility=1.0 if published else summand.widest**-2,
                leaf=index_of[term.leaf],
            )
            if term.base is Base.HULL:
                rows.set(i, spokes=np.ascontiguousarray(summand.local_columns))
            length += len(summand.size)
            work += 2 + len(summand.size) / 5 + summand.columns.size / 100
        self.table.set(
            0,
            summands=rows,
            centre=self.centre,
            radius=self.radius,
            magnitude=self.magnitude,
            error=self.error,
            widest=max((each.widest for each in self.summands.values()), default=0.0),
            length=length,
            work=work,
            is_curved=any(each.kind in sets.CURVED for each in self.summands.values()),
            leaves=leaves,
        )

    def components(self, element: int, witness: Array) -> list[Component]:
        """From what the kernel `write_witness` wrote."""
        n = len(self.centre)
        start = (self.leaf_count + 1) * n
        *in_world, bulge = witness[:start].reshape(-1, n).copy()
        points = dict(self._fixed)
        for term, summand in self.summands.items():
            points[term] = summand.local(witness[start : start + summand.share_length])
            start += summand.share_length
        for term, columns in self._balls.items():
            points[term] = term.size * (columns * bulge if columns.ndim == 1 else columns @ bulge)
        own = [
            _blend(term.size[element], witness[start:])
            if term.base is Base.ELEMENTS
            else points[term]
            for term in self.piece
        ]
        found = pieces.components(pieces.with_element(self.piece, element), own, None)
        for component, point in zip(found, in_world, strict=True):
            component.point = point
        return found


def _blend(corners: Array, weights: Array) -> Array:
    point: Array = weights[: len(corners)] @ corners if len(corners) > 1 else corners[0].copy()
    return point
