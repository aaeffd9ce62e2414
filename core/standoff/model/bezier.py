"""Polynomials as Bézier curves, which lie within the hull of their control points.

An array of pieces is (degree + 1, pieces, dof): each piece's first control point comes first.
"""

import math
from collections.abc import Sequence

import numpy as np

from standoff.arrays import Array


def blossom(pieces: Array, fractions: Sequence[Array]) -> Array:
    """De Casteljau's steps, each at its own fractions. With one for all, it is the curve there."""
    for fraction in fractions:
        share, before, after = fraction[..., None], pieces[:-1], pieces[1:]
        pieces = np.where(share == 1, after, before + share * (after - before))
    point: Array = pieces[0]
    return point


def restricted(pieces: Array, start: Array, end: Array) -> Array:
    """Each piece from one fraction to another. Control point i takes i steps at the end."""
    index = np.arange(len(pieces))[:, None]
    return blossom(
        pieces[:, None], [np.where(index > k, end, start) for k in range(len(index) - 1)]
    )


def elevated(pieces: Array, degree: int) -> Array:
    """The same curves, written with a degree that is no lower."""
    for n in range(len(pieces), degree + 1):
        share = (np.arange(1, n) / n)[:, None, None]
        inner = pieces[1:] - share * np.diff(pieces, axis=0)
        pieces = np.concatenate([pieces[:1], inner, pieces[-1:]])
    return pieces


def from_ends(time: Array, q: Array, velocity: Array | None, acceleration: Array | None) -> Array:
    """Hermite's line, cubic or quintic between each point and the next."""
    start, end, duration = q[:-1], q[1:], np.diff(time)[:, None]
    if velocity is None:
        return np.array([start, end])
    step = duration / (3 if acceleration is None else 5)
    out, back = step * velocity[:-1], step * velocity[1:]
    if acceleration is None:
        return np.array([start, start + out, end - back, end])
    third = start + 2 * out + duration**2 / 20 * acceleration[:-1]
    fourth = end - 2 * back + duration**2 / 20 * acceleration[1:]
    return np.array([start, start + out, third, fourth, end - back, end])


def from_powers(coefficients: Array, durations: Array) -> Array:
    """`coefficients[i]` goes with the i-th power of the time since a piece's start."""
    degree = len(coefficients) - 1
    powers = range(degree + 1)
    weights = [[math.comb(i, j) / math.comb(degree, j) for j in powers] for i in powers]
    scales = durations ** np.array(powers)[:, None]
    return np.tensordot(weights, coefficients * scales[..., None], 1)


def from_b_spline(knots: Array, coefficients: Array, degree: int) -> tuple[Array, Array]:
    """The pieces and their times. A control point is de Boor's blossom at a piece's two ends."""
    spans = np.arange(degree, len(knots) - degree - 1)
    spans = spans[knots[spans] < knots[spans + 1]]
    pieces = []
    for i in range(degree + 1):
        points = coefficients[spans + np.arange(-degree, 1)[:, None]]
        for level in range(degree):
            first = spans + np.arange(level + 1 - degree, 1)[:, None]
            low, high = knots[first], knots[first + degree - level]
            share = (knots[spans + (level < i)] - low) / (high - low)
            points = points[:-1] + share[..., None] * np.diff(points, axis=0)
        pieces.append(points[0])
    return np.array(pieces), np.append(knots[spans], knots[spans[-1:] + 1])
