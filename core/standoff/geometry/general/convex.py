"""A convex piece, ready for the kernels, and the same with a pose."""

import math
from dataclasses import dataclass

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.geometry import pieces
from standoff.geometry.general import summands
from standoff.geometry.general.summands import Summand
from standoff.kernels.general import problem, sets
from standoff.kernels.language import Table
from standoff.model.results import Component

# The kernels multiply up to four lengths together, which must not underflow.
SHORTEST = 1e-70
_WORK_PER_TERM = 1000
_BYTES_PER_TERM = 2000


class Convex:
    """centre + Σ AᵢΩᵢ + a ball of `radius`, in its shape's frame. It never changes once made.

    Round balls stay out of the solvers' way: they only take their radius off the distance.
    """

    def __init__(self, piece: pieces.Piece, n: int, *, published: bool = False) -> None:
        limits.spend(len(piece) * _WORK_PER_TERM)
        self.piece = piece
        self.centre = np.zeros(n)
        self.radius = 0.0
        self.magnitude = 0.0  # bounds every number that goes into one of its points
        self.error = 0.0  # how far it may be from the set that was meant
        self.summands: dict[pieces.Term, Summand] = {}  # those that the kernels see
        self._balls: dict[pieces.Term, Array] = {}  # their columns
        self._fixed: dict[pieces.Term, Array] = {}  # the one point of each that has no extent
        for leaf in dict.fromkeys(term.leaf for term in piece):
            self.centre += leaf.offset
            self.magnitude += leaf.offset_bound
        for term in piece:
            self._add(term, published)
        self.reach = self.radius + sum(each.reach for each in self.summands.values())
        self.is_curved = any(each.kind in sets.CURVED for each in self.summands.values())

        self.table = Table(problem.Summand, max(len(self.summands), 1))
        self.length = 0  # of its witness
        self.widest = 0.0  # the longest column
        self.work = 0.0  # of one pass over its matrices
        for i, summand in enumerate(self.summands.values()):
            self._tabulate(i, summand, published)
        self.nbytes = 2 * self.table.nbytes + len(piece) * (_BYTES_PER_TERM + 24 * n)

    def _add(self, term: pieces.Term, published: bool) -> None:
        columns = summands.columns_of(term)
        self.magnitude += summands.magnitude(term, columns)
        pieces.require_reach(self.magnitude)
        if term.error:
            matrix = term.leaf.matrix
            self.error += term.error * (1.0 if matrix is None else pieces.stretch_of(matrix))
        if not published and (ball := summands.ball_radius(term, columns)):
            self.radius, self.error = self.radius + ball[0], self.error + ball[1]
            self._balls[term] = columns
            return
        summand = (summands.as_published if published else summands.centred)(term, columns)
        self.centre += summand.centre
        if summand.reach > SHORTEST:
            self.summands[term] = summand
        else:
            corner = np.zeros(len(summand.size))
            corner[0] = term.base in (pieces.Base.SIMPLEX, pieces.Base.HULL)
            self._fixed[term] = summand.local(corner)
            self.error += 2 * summand.reach

    def _tabulate(self, i: int, summand: Summand, published: bool) -> None:
        widest = float(summand.lengths.max())
        self.table.set(
            i,
            kind=summand.kind,
            size=summand.size,
            columns=summand.columns,
            is_dense=summand.columns.ndim == 2,
            start=self.length,
            mobility=1.0 if published else widest**-2,
        )
        self.length += len(summand.size)
        self.widest = max(self.widest, widest)
        self.work += 2 + len(summand.size) / 5 + summand.columns.size / 100

    def local_points(self, witness: Array, bulge: Array) -> list[Array]:
        """A point of each term's base set. Each ball takes its radius times `bulge`."""
        points, start = dict(self._fixed), 0
        for term, summand in self.summands.items():
            points[term] = summand.local(witness[start : start + len(summand.size)])
            start += len(summand.size)
        for term, columns in self._balls.items():
            points[term] = term.size * (columns * bulge if columns.ndim == 1 else columns @ bulge)
        return [points[term] for term in self.piece]

    def point(self, witness: Array, bulge: Array) -> Array:
        total, start = self.centre + self.radius * bulge, 0
        for summand in self.summands.values():
            total += summands.times(witness[start : start + len(summand.size)], summand.columns)
            start += len(summand.size)
        return total


@dataclass(frozen=True, slots=True)
class Frame:
    """A pose, taken apart. Most poses in many dimensions do not turn, which saves n² a step."""

    pose: Array | None = None
    rotation: Array | None = None
    distance: float = 0.0  # from the origin

    @classmethod
    def of(cls, pose: Array | None) -> "Frame":
        if pose is None:
            return cls()
        rotation = pose[:-1, :-1]
        turns = np.count_nonzero(rotation) > len(rotation) or (np.diagonal(rotation) != 1).any()
        distance = math.sqrt(pose[:-1, -1] @ pose[:-1, -1])
        return cls(pose, np.ascontiguousarray(rotation) if turns else None, distance)

    def to_world(self, points: Array) -> Array:
        points = points if self.rotation is None else points @ self.rotation.T
        return points if self.pose is None else points + self.pose[:-1, -1]

    def to_local(self, direction: Array) -> Array:
        return direction if self.rotation is None else direction @ self.rotation


@dataclass(frozen=True, slots=True)
class Placed:
    convex: Convex
    frame: Frame

    def point(self, witness: Array, bulge: Array) -> Array:
        return self.frame.to_world(self.convex.point(witness, self.frame.to_local(bulge)))

    def components(self, witness: Array, bulge: Array) -> list[Component]:
        points = self.convex.local_points(witness, self.frame.to_local(bulge))
        return pieces.components(self.convex.piece, points, self.frame.pose)
