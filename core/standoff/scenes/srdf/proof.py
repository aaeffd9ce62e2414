"""A proof that two links never meet, by branch and bound over the joints between them."""

import itertools
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from standoff.arrays import LARGEST, Array
from standoff.pairs.batch import distance_batch
from standoff.scenes.srdf.linkage import Linkage
from standoff.scenes.srdf.sweep import BoxedShape, LinkTravel

_BLOCK = 1024  # boxes at a time, whose arrays stay in the CPU's cache
_FEW = 128  # so few boxes cost little more than one, so they are halved again before they are tried
_ITERATIONS_PER_BOX = 20  # of the solver, that cost as much; two surfaces can take thousands
# Shares of the chain's size. The first is far above the rounding in a product of poses. A looser
# tolerance only costs more boxes, since the proof rests on the lower bound.
_ROUNDING, _TOLERANCE = 1e-11, 1e-6


class Outcome(Enum):
    NEVER = auto()
    SOMETIMES = auto()
    UNDECIDED = auto()


def prove(
    linkage: Linkage, a: Sequence[BoxedShape], b: Sequence[BoxedShape], margin: float, budget: float
) -> Outcome:
    """Never, if each part of a stays more than the margin from each of b. `budget` is in boxes."""
    lower, upper = linkage.lower[:, None], linkage.upper[:, None]
    for parts in itertools.product(a, b):
        bounds = _Bounds(linkage, *parts, margin)
        boxes = np.array([upper + lower, upper - lower]) / 2  # their middles and half widths
        while True:
            count = boxes.shape[2]
            if (budget := budget - max(count * bounds.cost, _FEW)) < 0:
                return Outcome.UNDECIDED
            left = []
            for start in range(0, count, _BLOCK):
                if (unproved := bounds.unproved(*boxes[..., start : start + _BLOCK])) is None:
                    return Outcome.SOMETIMES
                left.append(unproved)
            boxes = np.concatenate(left, axis=2)
            if not boxes.shape[2]:
                break
            boxes = _halved(boxes)
            while boxes.shape[2] * bounds.cost < _FEW / 2:
                boxes = _halved(boxes)
            boxes = boxes[:2]
    return Outcome.NEVER


class _Bounds:
    """Two shapes, each moved from a frame between them by the joints on its own side."""

    def __init__(self, linkage: Linkage, a: BoxedShape, b: BoxedShape, margin: float) -> None:
        self._a, self._b = a, b
        self.cost = 1.0  # of a box, lately, where that for convex shapes is 1
        size = sum(float(np.linalg.norm(matrix[:3, 3])) for matrix in linkage.chain.fixed)
        size += abs(a.columns[:3]).max() + abs(b.columns[:3]).max()
        ends = np.maximum(abs(linkage.lower), abs(linkage.upper))
        values = [abs(s.multiplier) * ends[s.variable] + abs(s.offset) for s in linkage.chain.steps]
        size = (size or 1.0) * (1 + sum(values))
        self._needed = margin + _ROUNDING * size
        self._options: dict[str, Any] = {
            "signed": False,
            "tolerance": min(_TOLERANCE * size, LARGEST),  # a plane has no size
            "threads": 1,
        }
        self._to_a, self._to_b = linkage.chain.cut(_best_cut(linkage, a, b))

    def unproved(self, middles: Array, halves: Array) -> Array | None:
        """The boxes that are not proved clear, with each variable's share of their bounds, as
        (3, variables, N). None if the shapes are too near at some middle."""
        a = LinkTravel(self._to_a, self._a, middles, halves)
        b = LinkTravel(self._to_b, self._b, middles, halves)
        shapes = self._a.shape, self._b.shape
        found = distance_batch(*shapes, poses_a=a.poses, poses_b=b.poses, **self._options)
        self.cost = max(1.0, found.iterations.mean() / _ITERATIONS_PER_BOX)
        room = found.lower_bound - self._needed
        if not (room > 0).all():
            return None
        shares = a.travel() + b.travel()
        if self._a.is_convex and self._b.is_convex:  # only then does one plane part them
            along = a.advance(found.normal.T) + b.advance(-found.normal.T)
            shares = np.where(along.sum(axis=0) < shares.sum(axis=0), along, shares)
        (centre_a, radius_a), (centre_b, radius_b) = a.ball(), b.ball()
        gap = np.linalg.norm(centre_a - centre_b, axis=0) - radius_a - radius_b
        is_clear = (shares.sum(axis=0) < room) | (gap > self._needed)
        return np.array([middles, halves, shares])[..., ~is_clear]


def _best_cut(linkage: Linkage, a: BoxedShape, b: BoxedShape) -> int:
    """A joint may be said to move either link. It had better be the one nearer to its axis."""
    middles = linkage.sample(_FEW, np.random.default_rng(0))
    halves = np.broadcast_to((linkage.upper - linkage.lower)[:, None] / 8, middles.shape)
    of_a = LinkTravel(linkage.chain.reversed(), a, middles, halves).travels[::-1]
    of_b = LinkTravel(linkage.chain, b, middles, halves).travels
    extra = [(one - other).sum() for one, other in zip(of_a, of_b, strict=True)]
    return int(np.cumsum([0.0, *extra]).argmin())


def _halved(boxes: Array) -> Array:
    """Each box in two, across the variable that has the largest share of its bound."""
    is_cut = np.arange(boxes.shape[1])[:, None] == boxes[2].argmax(axis=0)
    middles, (halves, shares) = boxes[0], np.where(is_cut, boxes[1:] / 2, boxes[1:])
    step = np.where(is_cut, halves, 0)
    return np.concatenate(
        [[middles - step, halves, shares], [middles + step, halves, shares]], axis=2
    )
