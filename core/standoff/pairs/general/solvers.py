"""Run one solver on one problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.general import gilbert, nesmino, wolfe
from standoff.kernels.general.search import TRACED_BOUNDS, Search
from standoff.kernels.language import Table
from standoff.model.results import STATUSES, History, Solver, Status
from standoff.pairs.general.problem import Problem

Method = Callable[[Problem, NDArray[Any]], None]  # improves a `Search` in place


@dataclass(frozen=True, slots=True)
class Goal:
    """When to stop, in terms of the bounds that are reported."""

    tolerance: float  # 0 leaves it to the solver's own rule
    cutoff: float = math.inf
    share: float = 0.0  # of the distance, which is added to the tolerance


@dataclass(slots=True)
class State:
    """A witness and a unit normal, with what they prove. `lower` may be negative."""

    witness: Array
    normal: Array
    lower: float = -math.inf
    upper: float = math.inf
    distance: float = math.inf  # `upper` without its allowance
    bulge: Array = field(default_factory=lambda: np.zeros(0))  # of the balls, towards the origin
    status: Status = "stalled"
    iterations: int = 0
    history: History | None = None


def first_guess(problem: Problem) -> State:
    """The lowest point along the line from the origin to the centre."""
    length = math.sqrt(problem.offset @ problem.offset)
    normal = (
        problem.offset / length if length > problem.allowance else np.eye(1, problem.dimension)[0]
    )
    least, witness = problem.lowest(normal)
    return State(witness, normal, least - problem.radius - problem.allowance)


def run(
    method: Method, problem: Problem, start: State, goal: Goal, cap: int, history: bool = False
) -> State:
    """Improve on `start` for at most `cap` iterations."""
    state = _run(method, problem, start, goal, cap, 0)
    # Solvers are deterministic, so a second run fills a trace of just the right length.
    return _run(method, problem, start, goal, cap, state.iterations) if history else state


def _run(method: Method, problem: Problem, start: State, goal: Goal, cap: int, rows: int) -> State:
    radius, allowance = problem.radius, problem.allowance
    witness, normal, point = start.witness.copy(), start.normal.copy(), np.zeros(problem.dimension)
    trace = np.zeros((rows, TRACED_BOUNDS + problem.dimension))
    search = Table(
        Search,
        radius=radius,
        # Each bound is widened by the allowance, and settling the witness may cost part of another.
        tolerance=max(goal.tolerance - 2.5 * allowance, allowance / 4)
        if goal.tolerance
        else -math.inf,
        share=goal.share,
        cutoff=goal.cutoff + radius + 2 * allowance,
        max_iterations=cap,
        max_work=limits.work_left(),
        work_per_iteration=problem.work,
        witness=witness,
        point=point,
        normal=normal,
        lower=start.lower + radius + allowance,
        upper=math.inf,
        trace=trace,
    )
    method(problem, search.rows)
    found = search.rows[0]
    limits.spend(math.ceil(found["work"]))
    length = math.sqrt(point @ point)
    distance = max(length - radius, 0.0)
    return State(
        witness,
        normal,
        lower=float(found["lower"]) - radius - allowance,
        upper=distance + allowance,
        distance=distance,
        bulge=-point / max(length, radius, allowance),
        status=STATUSES[found["status"]],
        iterations=int(found["iterations"]),
        history=_history(trace, radius, allowance) if rows else None,
    )


def _history(trace: Array, radius: float, allowance: float) -> History:
    lower, upper = trace[:, :TRACED_BOUNDS].T - radius
    points = trace[:, TRACED_BOUNDS:]
    if radius:
        points *= 1 - radius / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), radius)
    return History(lower - allowance, np.maximum(upper, 0) + allowance, points)


def _gjk(problem: Problem, search: NDArray[Any]) -> None:
    n = problem.dimension
    # A corral has one point more than the dimensions that Q spans, and gains one an iteration.
    room = min(n, problem.length, int(search["max_iterations"][0])) + 1
    points, directions, basis = np.empty((3, room, n))
    corral = Table(
        wolfe.Corral,
        weights=np.zeros(room),
        points=points,
        directions=directions,
        basis=basis,
        triangle=np.empty((room, room)),
        change=np.zeros(room),
        direction=np.zeros(n),
        far=np.zeros(problem.length),
    )
    wolfe.wolfe.run(problem.table.rows, search, corral.rows)


def _nesmino(problem: Problem, search: NDArray[Any]) -> None:
    vectors = ("point", "ahead", "momentum", "gradient", "change", "move")
    dual = Table(
        nesmino.Dual,
        centre=np.zeros(problem.length),
        witness=np.zeros(problem.length),
        **{name: np.zeros(problem.dimension) for name in vectors},
    )
    nesmino.nesmino.run(problem.table.rows, search, dual.rows, problem.size)


def gilbert_until(delta: float) -> Method:
    """Gilbert's method, which also stops once z·z − min z·q ≤ delta."""

    def method(problem: Problem, search: NDArray[Any]) -> None:
        far, edge = np.zeros(problem.length), np.zeros(problem.dimension)
        gilbert.gilbert.run(problem.table.rows, search, delta, far, edge)

    return method


METHODS: dict[Solver, Method] = {"gjk": _gjk, "nesmino": _nesmino, "gilbert": gilbert_until(0.0)}
