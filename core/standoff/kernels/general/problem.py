"""The set Q = b − a − tF, as offset + Σ factor·R·Σ AᵢΩᵢ, and what solvers ask of it.

A *witness* is a point of every Ωᵢ, end to end. Its *image* is the point of Q that they add up to.
"""

import math

from standoff.kernels.general.sets import project_point, support_point, support_value
from standoff.kernels.general.tables import SHORTEST, Family, SummandTable
from standoff.kernels.general.vectors import (
    Reals,
    add_rows,
    assign,
    blend,
    clear,
    dot,
    dot_rows,
    norm,
    row,
)
from standoff.kernels.language import Struct, inline, kernel, vectorised

# 32 ulps of the largest numbers in play, for a 3-D pair. Errors in longer sums add up like a random
# walk, so the allowance grows with the root of their length.
_ROUNDING = 2.0**-47
_SHORT_SUM = 5


class PosedFamily(Struct):
    """One convex part of a shape, at one pose."""

    rotation: Reals  # empty for none
    position: Reals
    distance: float  # the size of all that went into the position
    convex: Family
    family: int
    element: int
    middle: Reals  # of the element, in the shape's frame
    triangle: SummandTable  # about that middle, if the element is one
    count: int  # of summands, with the triangle
    widest: float
    centre: Reals  # in the world
    factor: float  # 1 for b, −1 for a, and −t for a norm's unit ball
    start: int  # of its share of the witness


class Problem(Struct):
    b: PosedFamily
    a: PosedFamily
    ball: PosedFamily
    bodies: int  # how many of those three are in Q
    offset: Reals
    radius: float  # of the round balls, which are left out of Q
    size: float  # the longest column of any summand
    allowance: float
    work: int  # of one iteration
    turned: Reals  # scratch: a vector in a body's frame
    summed: Reals  # likewise
    pulled: Reals  # scratch as long as a witness: the last direction, in each summand's frame
    spare: Reals  # likewise


@inline
def body_at(problem: Problem, index: int) -> PosedFamily:
    return problem.b if index == 0 else problem.a if index == 1 else problem.ball


@inline
def summand_at(body: PosedFamily, index: int) -> SummandTable:
    return body.convex.summands[index] if index < len(body.convex.summands) else body.triangle


@inline
def share_of(whole: Reals, body: PosedFamily, summand: SummandTable) -> Reals:
    start = body.start + summand.start
    return whole[start : start + len(summand.size)]


@kernel
def allowance_for(magnitude: float, summed: int) -> float:
    """How far rounding can move a sum of `summed` numbers whose sizes add up to `magnitude`."""
    return _ROUNDING * math.sqrt(max(summed / _SHORT_SUM, 1.0)) * magnitude + SHORTEST


@kernel
def turn(body: PosedFamily, local: Reals, out: Reals) -> None:
    """A vector of the body's frame, in the world."""
    if len(body.rotation):
        dot_rows(out, body.rotation, local)
    else:
        assign(out, 1.0, local)


@kernel
def turn_back(body: PosedFamily, factor: float, world: Reals, out: Reals) -> None:
    if len(body.rotation):
        clear(out)
        add_rows(out, factor, body.rotation, world)
    else:
        assign(out, factor, world)


@kernel
def choose(problem: Problem, body: PosedFamily, convex: Family, family: int, element: int) -> None:
    """Make the body this part of its shape, at the pose that it has."""
    n, middle, triangle = len(body.middle), body.middle, body.triangle
    body.convex, body.family, body.element = convex, family, element
    body.count, body.widest = len(convex.summands), convex.widest
    corners = row(convex.elements, element, convex.element_size * n)
    clear(middle)
    for i in range(convex.element_size):
        blend(middle, 1.0, 1 / convex.element_size, row(corners, i, n))
    if convex.element_size == 3:
        widest = SHORTEST
        for i in range(3):
            spoke = row(triangle.columns, i, n)
            assign(spoke, 1.0, row(corners, i, n))
            blend(spoke, 1.0, -1.0, middle)
            widest = max(widest, norm(spoke))
        triangle.start, triangle.leaf = convex.length, convex.element_leaf
        triangle.mobility = 1 / (widest * widest)
        body.count, body.widest = body.count + 1, max(body.widest, widest)
    assign(problem.summed, 1.0, convex.centre)
    blend(problem.summed, 1.0, 1.0, middle)
    turn(body, problem.summed, body.centre)
    blend(body.centre, 1.0, 1.0, body.position)


@kernel
def assemble(problem: Problem, t: float) -> None:
    """Make Q from the chosen parts."""
    n = len(problem.offset)
    problem.b.factor, problem.a.factor, problem.ball.factor = 1.0, -1.0, -t
    problem.bodies = 3 if t else 2
    problem.radius = problem.size = 0.0
    magnitude, error, summed, work = 0.0, 0.0, n, 5 + n / 10
    clear(problem.offset)
    for b in range(problem.bodies):
        body = body_at(problem, b)
        convex, scale = body.convex, abs(body.factor)
        blend(problem.offset, 1.0, body.factor, body.centre)
        problem.radius += scale * convex.radius
        problem.size = max(problem.size, scale * body.widest)
        magnitude += scale * (convex.magnitude + body.distance)
        error += scale * convex.error
        summed += convex.terms
        work += convex.work + len(body.rotation) / 100
    problem.allowance, problem.work = allowance_for(magnitude, summed) + error, math.ceil(work)


@kernel
def reach_of(
    problem: Problem, body: PosedFamily, factor: float, direction: Reals, witness: Reals
) -> float:
    """The greatest of factor·direction·x over a body less its centre and ball, and its witness.

    `witness` may be empty. Leaves factor·Aᵀ·direction in `pulled`.
    """
    if body.count == 0:
        return 0.0
    reach, turned = 0.0, problem.turned
    turn_back(body, factor, direction, turned)
    for s in range(body.count):
        summand = summand_at(body, s)
        pulled, columns = share_of(problem.pulled, body, summand), summand.columns
        if summand.is_dense:
            dot_rows(pulled, columns, turned)
        else:
            for j in range(len(pulled)):
                pulled[j] = columns[j] * turned[j]
        kind, size = summand.kind, summand.size
        if len(witness):
            reach += support_point(kind, size, pulled, share_of(witness, body, summand))
        else:
            reach += support_value(kind, size, pulled, problem.spare[: len(size)])
    return reach


@kernel
def lowest(problem: Problem, direction: Reals, witness: Reals) -> float:
    """The least of direction·q over Q, and its witness. Leaves −Aᵀ·direction in `pulled`."""
    least = dot(direction, problem.offset)
    for b in range(problem.bodies):
        body = body_at(problem, b)
        least -= reach_of(problem, body, -body.factor, direction, witness)
    return least


@kernel
def add_summand(summand: SummandTable, x: Reals, out: Reals) -> None:
    """out += A·x."""
    columns = summand.columns
    if summand.is_dense:
        add_rows(out, 1.0, columns, x)
    else:
        for j in range(len(out)):
            out[j] += columns[j] * x[j]


@kernel
def add_body(
    problem: Problem, body: PosedFamily, factor: float, witness: Reals, out: Reals
) -> None:
    """out += factor·R·Σ Aᵢxᵢ."""
    if body.count:
        clear(problem.summed)
        for s in range(body.count):
            summand = summand_at(body, s)
            add_summand(summand, share_of(witness, body, summand), problem.summed)
        if len(body.rotation):
            dot_rows(problem.turned, body.rotation, problem.summed)
        blend(out, 1.0, factor, problem.turned if len(body.rotation) else problem.summed)


@kernel
def image(problem: Problem, witness: Reals, out: Reals) -> None:
    assign(out, 1.0, problem.offset)
    for b in range(problem.bodies):
        body = body_at(problem, b)
        add_body(problem, body, body.factor, witness, out)


@vectorised
def _squared_distance(a: Reals, b: Reals) -> float:
    square = 0.0
    for i in range(len(a)):
        square += (a[i] - b[i]) ** 2
    return square


@kernel
def advance(problem: Problem, centre: Reals, step: float, witness: Reals) -> float:
    """Set each summand's witness to the projection of centre + step·mobility·pulled.

    Returns Σ ‖witness − centre‖² / mobility, which is about the square of how far they moved.
    """
    travel = 0.0
    for b in range(problem.bodies):
        body = body_at(problem, b)
        for s in range(body.count):
            summand = summand_at(body, s)
            start, point = share_of(centre, body, summand), share_of(witness, body, summand)
            pulled, spare = share_of(problem.pulled, body, summand), problem.spare[: len(point)]
            mobility = summand.mobility / (body.factor * body.factor)
            for j in range(len(point)):
                point[j] = start[j] + step * mobility * pulled[j]
            project_point(summand.kind, summand.size, point, start, spare)
            travel += _squared_distance(point, start) / mobility
    return travel
