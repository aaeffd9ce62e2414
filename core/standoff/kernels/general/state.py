"""All that one thread keeps while it answers rows, laid out in one array."""

from standoff.kernels.general.dual import Dual
from standoff.kernels.general.problem import PosedFamily, Problem
from standoff.kernels.general.search import SolverState
from standoff.kernels.general.sets import SIMPLEX
from standoff.kernels.general.tables import GJK, GaugeTable, ShapeTable, SolverRules
from standoff.kernels.general.vectors import Reals
from standoff.kernels.general.wolfe import Corral
from standoff.kernels.language import Struct, copy, inline, kernel, local

# Numbers in GJK's factors, a gigabyte of which few pages are ever touched. Past that, it stalls.
_LARGEST_CORRAL = 1 << 27
_LARGEST_HESSIAN = 2048  # in dimensions, which is 32 MB if it is ever touched


class Found(Struct):
    """What is known of one pair of convex parts, in units of the norm. `lower` may be negative."""

    lower: float
    upper: float
    distance: float  # `upper` without its allowance
    allowance: float
    status: int
    method: int
    iterations: int
    witness: Reals
    bulge: Reals  # of b's balls from their centres, in radii; a's is the opposite
    point_a: Reals
    point_b: Reals
    normal: Reals


class Plan(Struct):
    """The solvers for one pair. Their caps hold over all the problems that it leads to."""

    first: int
    first_left: int  # iterations
    fallback_left: int
    method: int  # the last that ran
    iterations: int


class QueryState(Struct):
    a: ShapeTable
    b: ShapeTable
    gauge: GaugeTable
    rules: SolverRules
    problem: Problem
    search: SolverState
    plan: Plan
    found: Found
    trial: Found
    best: Found  # among the pairs of two unions
    dual: Dual
    corral: Corral
    vector: Reals
    proof: Reals  # the normal of a norm's lower bound
    inward: Reals  # the best pair's normal, in a's frame and in b's
    squares: Reals  # four n×n matrices, if rows have poses: a's and b's rotations, and two spare


class _Arena(Struct):
    numbers: Reals
    used: int


@inline
def swap(one: Found, other: Found) -> None:
    held = local(Found)
    copy(held, one)
    copy(one, other)
    copy(other, held)


@inline
def _take(arena: _Arena, count: int) -> Reals:
    start = min(arena.used, len(arena.numbers))
    arena.used += count
    return arena.numbers[start : start + count]


@kernel
def _lay_out_body(arena: _Arena, body: PosedFamily, shape: ShapeTable, n: int, start: int) -> int:
    """Returns where its share of a witness ends."""
    body.position, body.middle, body.centre = _take(arena, n), _take(arena, n), _take(arena, n)
    triangle, length = body.triangle, 0
    triangle.size, triangle.columns = _take(arena, 3), _take(arena, 3 * n)
    triangle.kind, triangle.is_dense = SIMPLEX, True
    triangle.spokes = triangle.size[:0]
    for i in range(len(shape.families)):
        family = shape.families[i]
        length = max(length, family.length + (3 if family.element_size == 3 else 0))
    body.start = start
    return start + length


@kernel
def _lay_out_found(arena: _Arena, found: Found, n: int, length: int) -> None:
    found.witness = _take(arena, length)
    found.bulge, found.normal = _take(arena, n), _take(arena, n)
    found.point_a, found.point_b = _take(arena, n), _take(arena, n)


@kernel
def lay_out(state: QueryState, has_poses: bool, numbers: Reals) -> int:
    """Share `numbers` out among the state's vectors. Returns how many that needs."""
    arena, n = local(_Arena), state.rules.dimension
    arena.numbers, arena.used = numbers, 0
    problem, search, dual, corral = state.problem, state.search, state.dual, state.corral
    length = _lay_out_body(arena, problem.b, state.b, n, 0)
    length = _lay_out_body(arena, problem.a, state.a, n, length)
    length = _lay_out_body(arena, problem.ball, state.gauge.ball, n, length)
    for found in (state.found, state.trial, state.best):
        _lay_out_found(arena, found, n, length)
    problem.offset, problem.turned = _take(arena, n), _take(arena, n)
    problem.summed, state.vector, state.proof = _take(arena, n), _take(arena, n), _take(arena, n)
    state.inward = _take(arena, 2 * n)
    problem.pulled, problem.spare = _take(arena, length), _take(arena, length)
    search.point, search.normal = _take(arena, n), _take(arena, n)
    search.witness, corral.far = _take(arena, length), _take(arena, length)
    dual.centre, dual.witness = _take(arena, length), _take(arena, length)
    dual.point, dual.ahead, dual.momentum = _take(arena, n), _take(arena, n), _take(arena, n)
    dual.move, dual.gradient, dual.spare = _take(arena, n), _take(arena, n), _take(arena, n)
    # A part with a short witness leaves the rest alone, which must then hold plain numbers.
    for i in range(min(arena.used, len(numbers))):
        numbers[i] = 0.0

    # A corral has one point more than the dimensions that Q spans, and gains one an iteration.
    room = min(n, length, state.rules.caps[GJK], _LARGEST_CORRAL // (4 * n)) + 1
    corral.weights, corral.change = _take(arena, room), _take(arena, room)
    corral.direction, corral.triangle = _take(arena, n), _take(arena, room * room)
    corral.points, corral.directions = _take(arena, room * n), _take(arena, room * n)
    corral.basis = _take(arena, room * n)
    dual.inverse = _take(arena, n * n if n <= _LARGEST_HESSIAN else 0)
    state.squares = _take(arena, 4 * n * n if has_poses else 0)
    return arena.used
