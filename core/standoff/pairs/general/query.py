"""A query as the kernel for any dimension takes it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.geometry.general.parts import Parts
from standoff.geometry.spatial.body import PreparedBody
from standoff.kernels.general import tables
from standoff.kernels.language import Table
from standoff.model.options import MAX_ITERATIONS, Options
from standoff.model.pose import Pose
from standoff.model.results import SOLVERS


class Operand(NamedTuple):
    table: Table  # of a kernel's shape
    parts: Parts
    body: PreparedBody | None


class Gauge(NamedTuple):
    """A norm, with proved radii of balls inside its unit ball and around it."""

    table: Table
    inner: float
    outer: float
    warnings: list[str]


class PreparedRules(NamedTuple):
    table: Table
    dimension: int
    signed: bool


class PairQuery(NamedTuple):
    a: Operand
    b: Operand
    gauge: Gauge
    rules: PreparedRules


EUCLIDEAN = Gauge(Table(tables.GaugeTable, inner=1.0, outer=1.0, p=2.0), 1.0, 1.0, [])


def operand(
    parts: Parts,
    poses: Sequence[Pose | None],
    body: PreparedBody | None = None,
    has_tree: bool = False,
) -> Operand:
    """At each of the poses, on top of those before."""
    fields: dict[str, Any] = {"families": parts.table, **(parts.tree if has_tree else {})}
    rotation, position, distance = None, None, 0.0
    for pose in poses:
        if pose is None:
            continue
        if (turn := pose._rotation()) is not None and _turns(turn):
            rotation = turn if rotation is None else turn @ rotation
            position = None if position is None else turn @ position
        if pose.position is not None:
            position = pose.position if position is None else position + pose.position
            distance += math.sqrt(pose.position @ pose.position)
    for key, value in (("rotation", rotation), ("position", position)):
        if value is not None:
            fields[key] = np.ascontiguousarray(value)
    if body is not None:
        fields["body"] = body.table
    if body is not None and not parts.is_convex:
        fields["orders"] = orders = Table(tables.Order, len(body.parts))
        for i, part in enumerate(body.parts):
            if part.order is not None:
                orders.set(i, indices=part.order)
    return Operand(Table(tables.ShapeTable, distance=distance, **fields), parts, body)


def _turns(rotation: Array) -> bool:
    """Most poses in many dimensions do not, which saves n² a step."""
    return bool(np.count_nonzero(rotation) > len(rotation) or (np.diagonal(rotation) != 1).any())


def rules_for(options: Options, n: int, signed: bool) -> PreparedRules:
    table = Table(
        tables.SolverRules,
        dimension=n,
        method=tables.AUTO if options.method == "auto" else SOLVERS.index(options.method),
        fallback=options.fallback,
        tolerance=options.tolerance,
        cutoff=math.inf if options.cutoff is None else options.cutoff,
        signed=signed,
        caps=[options.max_iterations or MAX_ITERATIONS.get(name, 0) for name in SOLVERS],
    )
    return PreparedRules(table, n, signed)
