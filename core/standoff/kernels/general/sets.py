"""The support point of each base set, and the projection onto it.

A set's `size` is positive and at most 1: its matrix carries the unit of length.
"""

import math

from standoff.kernels.general.vectors import Reals, clear, dot, greatest, norm, p_norm, row
from standoff.kernels.language import inline, kernel, pick, vectorised

BOX, ELLIPSOID, CYLINDER, CONE, SIMPLEX, L1_BALL = range(6)
CURVED = (ELLIPSOID, CYLINDER, CONE)

# Newton's method doubles its digits, so it ends within a few steps of coming close.
_MOST_NEWTON_STEPS = 50
_ONE_STEP_AWAY = 1 + 1e-8
_WHOLE = 1e-14  # how nearly a sum of weights can be told from 1


@kernel
def support_point(kind: int, size: Reals, w: Reals, x: Reals) -> float:
    """Set x to a point of the set that is farthest along w, and return w·x."""
    if kind == BOX:
        for j in range(len(x)):
            x[j] = math.copysign(size[j], w[j])
    elif kind == ELLIPSOID:
        for j in range(len(x)):
            x[j] = size[j] * w[j]
        length = norm(x)
        shrink = 1 / length if length > 0 else 0.0
        for j in range(len(x)):
            x[j] = size[j] * (shrink * x[j])
    elif kind in (CYLINDER, CONE):
        radial = norm(w[:2])
        x[0] = size[0] * (w[0] / radial) if radial > 0 else 0.0
        x[1] = size[0] * (w[1] / radial) if radial > 0 else 0.0
        x[2] = math.copysign(size[2], w[2]) if kind == CYLINDER else -size[2]
        if kind == CONE and 2 * size[2] * w[2] > size[0] * radial:
            x[0], x[1], x[2] = 0.0, 0.0, size[2]
    else:
        for j in range(len(x)):
            x[j] = w[j] if kind == SIMPLEX else abs(w[j])
        best, highest = 0, greatest(x)
        while x[best] < highest:
            best += 1
        clear(x)
        x[best] = 1.0 if kind == SIMPLEX else math.copysign(1.0, w[best])
        return highest
    return dot(w, x)


@kernel
def support_points(kind: int, size: Reals, directions: Reals, points: Reals) -> None:
    for i in range(len(points) // len(size)):
        support_point(kind, size, row(directions, i, len(size)), row(points, i, len(size)))


@vectorised
def _weighted_square(size: Reals, w: Reals) -> float:
    square = 0.0
    for j in range(len(w)):
        square += (size[j] * w[j]) ** 2
    return square


@inline
def support_value(kind: int, size: Reals, w: Reals, spare: Reals) -> float:
    """As `support_point`, but sooner where the point takes long to find."""
    if kind == SIMPLEX:
        return greatest(w)
    if kind == ELLIPSOID:
        return math.sqrt(_weighted_square(size, w))
    return support_point(kind, size, w, spare)


@vectorised
def _moments(radii: Reals, y: Reals, shift: float) -> tuple[float, float]:
    square, slope = 0.0, 0.0
    for j in range(len(y)):
        inverse = 1 / (radii[j] * radii[j] + shift)
        scaled = radii[j] * y[j] * inverse
        square += scaled * scaled
        slope += scaled * scaled * inverse
    return square, slope


@inline
def _onto_ellipsoid(radii: Reals, y: Reals) -> None:
    """The projection is xⱼ = rⱼ²yⱼ / (rⱼ² + λ), for the λ ≥ 0 that gives p(λ) = ‖x/r‖ = 1.

    1/p is concave and nearly straight, so Newton's steps on it rise to λ from below. They start at
    what it would be for each axis alone, or if all radii in the denominators were 1.
    """
    shift = max(math.sqrt(_weighted_square(radii, y)) - 1, 0.0)
    for j in range(len(y)):
        shift = max(shift, radii[j] * (abs(y[j]) - radii[j]))
    for _ in range(_MOST_NEWTON_STEPS):
        square, slope = _moments(radii, y, shift)
        if square > 1:
            shift += (math.sqrt(square) - 1) * square / slope
        if square <= _ONE_STEP_AWAY:
            break
    for j in range(len(y)):
        y[j] *= radii[j] / (radii[j] * radii[j] + shift)
    inside = 1 / max(norm(y), 1.0)
    for j in range(len(y)):
        y[j] *= inside * radii[j]


@inline
def _onto_round(kind: int, radius: float, half: float, y: Reals) -> None:
    """A cylinder or cone, in the half plane through its axis and y."""
    radial = math.sqrt(y[0] * y[0] + y[1] * y[1])
    if kind == CYLINDER or (y[2] <= -half and radial <= radius):
        kept, y[2] = min(radial, radius), min(max(y[2], -half), half)
    elif y[2] > -half and 2 * half * radial <= radius * (half - y[2]):
        kept = radial
    else:  # onto the slant, from the apex to the rim
        along = (radius * radial + 2 * half * (half - y[2])) / (radius * radius + 4 * half * half)
        along = min(max(along, 0.0), 1.0)
        kept, y[2] = along * radius, half - 2 * half * along
    if radial > 0:
        y[0], y[1] = kept * (y[0] / radial), kept * (y[1] / radial)


@vectorised
def _above(y: Reals, level: float) -> tuple[float, float]:
    """How many of y are above a level, and by how much in all."""
    count, excess = 0.0, 0.0
    for j in range(len(y)):
        over = y[j] - level
        count, excess = count + pick(over > 0, 1.0, 0.0), excess + pick(over > 0, over, 0.0)
    return count, excess


@vectorised
def _lower(y: Reals, highest: float, near: Reals) -> float:
    """Take `highest` off y, so that the weights keep their digits however far away y is.

    Returns the level that would be right if the weights were positive just where `near` is not 0.
    """
    count, total = 0.0, 0.0
    for j in range(len(y)):
        counts, lowered = pick(near[j] != 0, 1.0, 0.0), y[j] - highest
        y[j], count, total = lowered, count + counts, total + counts * lowered
    return (total - 1) / count if count else -1.0


@kernel
def _onto_simplex(y: Reals, near: Reals) -> None:
    """The weights are max(y − θ, 0), for the θ at which they add up to 1.

    Any set of them gives a θ that is not too high, and those above that θ give a better one. Those
    of `near`, the last projection, are seldom far wrong.
    """
    level, before = max(_lower(y, greatest(y), near), -1.0), math.inf
    for _ in range(len(y) + 1):
        count, excess = _above(y, level)
        if count >= before or abs(excess - 1) <= _WHOLE:
            break
        level, before = level + (excess - 1) / count, count
    scale = 1 / excess
    for j in range(len(y)):
        y[j] = scale * max(y[j] - level, 0.0)


@inline
def _onto_l1_ball(y: Reals, near: Reals, spare: Reals) -> None:
    """Its facet in y's orthant is a simplex."""
    if p_norm(y, 1.0) > 1:
        for j in range(len(y)):
            spare[j] = abs(y[j])
        _onto_simplex(spare, near)
        for j in range(len(y)):
            y[j] = math.copysign(spare[j], y[j])


@kernel
def project_point(kind: int, size: Reals, y: Reals, near: Reals, spare: Reals) -> None:
    """Move y to the nearest point of the set. `near` is a guess at that point."""
    if kind == BOX:
        for j in range(len(y)):
            y[j] = min(max(y[j], -size[j]), size[j])
    elif kind == ELLIPSOID:
        _onto_ellipsoid(size, y)
    elif kind in (CYLINDER, CONE):
        _onto_round(kind, size[0], size[2], y)
    elif kind == SIMPLEX:
        _onto_simplex(y, near)
    else:
        _onto_l1_ball(y, near, spare)
