"""GJK in any dimension, as Wolfe's minimum-norm-point method.

The corral is a simplex of points p₀ … pₖ of Q, with weights. Its edges pⱼ − p₀ are kept factored
as basis·triangle, with an orthonormal basis, and the factors are updated in O(nk) when a point
comes or goes. From any z in the corral's plane, the plane's nearest point is z − basis·basisᵀz,
and the weights of p₁ … pₖ change by −triangle⁻¹·basisᵀz on the way there.
"""

import math

from standoff.kernels.general.problem import Problem, image, lowest
from standoff.kernels.general.search import SolverState, is_over, settle
from standoff.kernels.general.vectors import (
    Reals,
    add_rows,
    assign,
    blend,
    clear,
    dot_rows,
    norm,
    row,
)
from standoff.kernels.language import Struct, inline, kernel

# An edge that leaves the plane by less than this share of its length does so by rounding alone.
_IN_THE_PLANE = 2.0**-50
# Near the end ‖z‖ moves by less than an ulp, and the lower bound does not rise at every step.
_PATIENCE = 30
_WORK_PER_ENTRY = 0.03  # of the basis, which an iteration passes over about ten times


class Corral(Struct):
    """Scratch, with room for as many points as `weights` has numbers."""

    count: int
    has_start: bool  # whether p₀ is still the search's first point, which has no direction
    weights: Reals
    points: Reals
    directions: Reals  # each point is the lowest along one, which finds its witness again
    basis: Reals
    triangle: Reals  # row j is edge j in the basis
    change: Reals  # of the weights
    direction: Reals
    far: Reals  # a witness


@kernel
def _add(corral: Corral, n: int) -> bool:
    """Take in the point that lies after the last, unless it is in their plane."""
    k, room = corral.count - 1, len(corral.weights)
    edge, coordinates = row(corral.basis, k, n), row(corral.triangle, k, room)
    assign(edge, 1.0, row(corral.points, k + 1, n))
    blend(edge, 1.0, -1.0, row(corral.points, 0, n))
    length, along = norm(edge), corral.change[:k]
    clear(coordinates)
    for _ in range(2):  # the second pass of Gram-Schmidt removes what the first rounded
        dot_rows(along, corral.basis, edge)
        add_rows(edge, -1.0, corral.basis, along)
        blend(coordinates[:k], 1.0, 1.0, along)
    coordinates[k] = norm(edge)
    if not coordinates[k] > _IN_THE_PLANE * length:
        return False
    assign(edge, 1 / coordinates[k], edge)
    corral.weights[k + 1] = 0.0
    corral.count += 1
    return True


@inline
def _turn(a: float, b: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * a + sin * b, cos * b - sin * a


@kernel
def _drop(corral: Corral, gone: int, n: int) -> None:
    """Remove a point. Each later edge then has one coordinate too many, which a turn removes."""
    room, triangle = len(corral.weights), corral.triangle
    corral.count -= 1
    edges = corral.count - 1
    if gone == 0:  # edges now start at p₁, and p₁ − p₀ lies along the first basis vector
        corral.has_start = False
        for j in range(1, edges + 1):
            triangle[j * room] -= triangle[0]
    for j in range(gone, corral.count):
        corral.weights[j] = corral.weights[j + 1]
        assign(row(corral.points, j, n), 1.0, row(corral.points, j + 1, n))
        assign(row(corral.directions, j, n), 1.0, row(corral.directions, j + 1, n))
    first = max(gone - 1, 0)
    for j in range(first, edges):
        assign(row(triangle, j, room)[: j + 2], 1.0, row(triangle, j + 1, room))
    for j in range(first, edges):
        a, b = triangle[j * room + j], triangle[j * room + j + 1]
        length = math.hypot(a, b)
        cos, sin = a / length, b / length
        for later in range(j, edges):
            edge = row(triangle, later, room)
            edge[j], edge[j + 1] = _turn(edge[j], edge[j + 1], cos, sin)
        this, following = row(corral.basis, j, n), row(corral.basis, j + 1, n)
        for i in range(n):
            this[i], following[i] = _turn(this[i], following[i], cos, sin)


@kernel
def _descend(corral: Corral, z: Reals) -> bool:
    """Move z towards its plane's nearest point. If a weight runs out first, drop that point."""
    count, weights, change = corral.count, corral.weights, corral.change
    dot_rows(change[1:count], corral.basis, z)
    change[0] = 0.0
    for j in range(count - 1, 0, -1):  # back substitution
        edge = row(corral.triangle, j - 1, len(weights))
        change[j] /= -edge[j - 1]
        blend(change[1:j], 1.0, change[j], edge)
        change[0] -= change[j]
    along, gone = 1.0, -1
    for j in range(count):
        if weights[j] + along * change[j] < 0:
            along, gone = weights[j] / -change[j], j
    total = 0.0
    for j in range(count):
        weights[j] = 0.0 if j == gone else max(weights[j] + along * change[j], 0.0)
        total += weights[j]
    assign(weights[:count], 1 / total, weights)
    clear(z)
    add_rows(z, 1.0, corral.points, weights[:count])
    if gone >= 0:
        _drop(corral, gone, len(z))
    return gone < 0


@kernel
def wolfe(problem: Problem, search: SolverState, corral: Corral) -> None:
    z, direction, n = search.point, corral.direction, len(search.point)
    image(problem, search.witness, z)
    assign(row(corral.points, 0, n), 1.0, z)
    corral.count, corral.has_start, corral.weights[0] = 1, True, 1.0
    for _ in range(search.max_iterations):
        # z is a small difference of large points. Made square to the corral again, its direction
        # is good to an ulp, which the lower bound needs over a wide face.
        along = corral.change[: corral.count - 1]
        assign(direction, 1.0, z)
        dot_rows(along, corral.basis, z)
        add_rows(direction, -1.0, corral.basis, along)
        least = lowest(problem, direction, corral.far)
        is_full = corral.count == len(corral.weights)
        if is_over(problem, search, z, direction, least, _PATIENCE) or is_full:
            break
        image(problem, corral.far, row(corral.points, corral.count, n))
        assign(row(corral.directions, corral.count, n), 1.0, direction)
        if not _add(corral, n):
            break
        for _ in range(corral.count):
            search.work.work_left -= int(_WORK_PER_ENTRY * corral.count * n)
            if _descend(corral, z):
                break

    assign(search.witness, corral.weights[0] if corral.has_start else 0.0, search.witness)
    for j in range(1 if corral.has_start else 0, corral.count):
        lowest(problem, row(corral.directions, j, n), corral.far)
        blend(search.witness, 1.0, corral.weights[j], corral.far)
    settle(problem, search, corral.far)
