"""How far a link can stray from where it is at the middle of a box of joint values.

Let Eₖ be joint k's motion away from the middle, about its axis as it lies there. A point p goes
to E₁E₂…Eₙp, and so moves by the sum of the vectors Eₖp − p, each turned by the joints before k.
That gives two bounds from the middle alone: on the length of the move, and on its part along a
direction. Both are convex in p, so the corners of a box around the link bound them.
"""

import math
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.geometry.spatial.body import prepare_body
from standoff.geometry.spatial.trees import CUBE_CORNERS
from standoff.model.shape import Shape, own_pose
from standoff.model.shapes import Union
from standoff.scenes.srdf.linkage import Chain

_FRAME, _CORNERS = slice(0, 4), slice(4, None)


class BoxedShape(NamedTuple):
    """A link's shape, with a box around it in the link's frame."""

    shape: Shape
    is_convex: bool
    columns: Array  # (4, 12): the link's frame, then the box's corners


def boxed(shape: Shape) -> BoxedShape:
    body = prepare_body(shape, 3).table.rows[0]
    box, pose = body["root"]["box"], own_pose(shape)
    corners = box["centre"] + (CUBE_CORNERS * (box["half"] + box["radius"])) @ box["axes"]
    columns = np.c_[np.eye(4), pose @ np.c_[corners, np.ones(len(corners))].T]
    return BoxedShape(shape, bool(body["is_convex"]), columns)


def boxed_parts(shape: Shape) -> list[BoxedShape]:
    """One for each of a link's collision elements."""
    if not isinstance(shape, Union):
        return [boxed(shape)]
    return [boxed(Union((part,), pose=shape.pose)) for part in shape.parts]


class LinkTravel:
    """A link at the end of a chain, over N boxes. `middles` and `halves` are (variables, N)."""

    def __init__(self, chain: Chain, link: BoxedShape, middles: Array, halves: Array) -> None:
        self._chain, self._link, self._middles, self._halves = chain, link, middles, halves
        placed, self._at_steps = chain.carry(link.columns, middles)
        self.poses = np.ascontiguousarray(placed[:, _FRAME].transpose(2, 0, 1))
        self._spans = [abs(step.multiplier) * halves[step.variable] for step in chain.steps]
        # For each step, the longest Eₖp − p.
        self.travels = [
            _chord(span) * np.sqrt((x * x + y * y).max(axis=0)) if step.is_revolute else span
            for step, span, (x, y) in zip(
                chain.steps, self._spans, (at[:2, _CORNERS] for at in self._at_steps), strict=True
            )
        ]

    def travel(self) -> Array:
        """(variables, N) shares of a bound on how far any point moves."""
        shares = np.zeros_like(self._halves)
        for step, travel in zip(self._chain.steps, self.travels, strict=True):
            shares[step.variable] += travel
        return shares

    def advance(self, direction: Array) -> Array:
        """The same for how far any point moves along (3, N) unit directions.

        A turn by θ advances p by sin θ · n·(z × p) − (1 − cos θ) · n·p, with p taken across the
        axis z. The joints before it may have turned n away, by at most the sum of their swings.
        """
        shares = np.zeros_like(self._halves)
        in_link = np.einsum("nji,jn->in", self.poses[:, :3, :3], direction)
        drift, later = np.zeros(len(self.poses)), sum(self.travels, np.zeros(len(self.poses)))
        for step, span, travel, at in zip(
            self._chain.steps, self._spans, self.travels, self._at_steps, strict=True
        ):
            nx, ny, nz = (at[:3, :3] * in_link).sum(axis=1)
            x, y = at[:2, _CORNERS]
            later = later - travel
            if step.is_revolute:
                chord = _chord(span)
                across = np.sin(np.minimum(span, math.pi / 2)) * abs(ny * x - nx * y)
                inwards = chord**2 / 2 * np.maximum(-nx * x - ny * y, 0)
                own, swing = (across + inwards).max(axis=0), chord * np.sqrt(nx * nx + ny * ny)
            else:
                own, swing = span * abs(nz), np.zeros_like(span)
            # Each product of a swing and a later travel is shared between its two joints.
            shares[step.variable] += own + (drift * travel + swing * later) / 2
            drift = drift + swing
        return shares

    def ball(self) -> tuple[Array, Array]:
        """The (3, N) centres and the radii of balls that hold the link all over each box."""
        corners = self._link.columns[:, _CORNERS]
        middle = corners.mean(axis=1, keepdims=True)
        radius = np.full(len(self.poses), np.linalg.norm(corners - middle, axis=0).max())
        centre = np.repeat(self._chain.fixed[-1] @ middle, len(radius), axis=1)
        for i in reversed(range(len(self._spans))):
            step, span = self._chain.steps[i], self._spans[i]
            step.apply(centre[:, None], self._middles)
            if step.is_revolute:  # the least ball around an arc is on its chord, or on its axis
                angle = np.minimum(span, math.pi / 2)
                radius += np.sin(angle) * np.hypot(*centre[:2])
                centre[:2] *= np.cos(angle)
            else:
                radius += span
            centre = self._chain.fixed[i] @ centre
        return centre[:3], radius


def _chord(angle: Array) -> Array:
    """The farthest that a point at unit radius gets in a turn of at most this angle."""
    chord: Array = 2 * np.sin(np.minimum(angle, math.pi) / 2)
    return chord
