"""A query's options, as the kernels read them."""

import math
from functools import lru_cache
from typing import Any

from standoff.kernels.basics.tables import Task
from standoff.kernels.language import Table
from standoff.kernels.scene import tables
from standoff.model.options import MAX_ITERATIONS, SceneOptions


@lru_cache(maxsize=256)
def task_for(tolerance: float, cutoff: float = math.inf, signed: bool = True) -> Table:
    limit = MAX_ITERATIONS["gjk"]
    return Table(
        Task, tolerance=tolerance, cutoff=cutoff, max_iterations=limit, dimension=3, signed=signed
    )


@lru_cache(maxsize=256)
def _criteria(**fields: Any) -> Table:
    return Table(tables.Criteria, max_iterations=MAX_ITERATIONS["gjk"], **fields)


def at_rest(options: SceneOptions) -> Table:
    return _criteria(margin=options.margin, tolerance=options.tolerance)


def in_motion(options: SceneOptions, **flags: bool) -> Table:
    tolerance = min(options.tolerance, tables.SOLVER_SHARE * options.contact_tolerance)
    given = {key: getattr(options, key) for key in ("margin", "contact_tolerance", "max_steps")}
    return _criteria(tolerance=tolerance, **given, **flags)
