"""What stands in for a body in a scene's quick tests: hulls around its parts, and within them."""

from dataclasses import replace

import numpy as np

from standoff import limits
from standoff.geometry.pieces import Base, elements_of
from standoff.geometry.spatial.body import PreparedBody, PreparedPart
from standoff.geometry.spatial.convex import ConvexSum
from standoff.kernels.basics.tables import Convex
from standoff.kernels.language import Table
from standoff.kernels.scene import tables
from standoff.kernels.scene.outline import fit_inner_balls, shrink_into
from standoff.kernels.workspace import scratch

_WORK_PER_PART = 200
_WORK_PER_TRIANGLE = 10
_WORK_PER_INNER_HULL = 500_000  # at most: it only saves time
# A larger surface is a room rather than a link, so a robot is inside its hull anyway.
_MOST_TRIANGLES_IN_A_HULL = 200_000


def outline_of(body: PreparedBody) -> Table:
    limits.spend(_WORK_PER_PART * len(body.parts))
    hulls = Table(tables.PartHulls, len(body.parts))
    for i, part in enumerate(body.parts):
        if part.order is None:
            hulls.set(i, outer=part.convex.table, inner=part.convex.table)
        elif hull := _hull(part):
            hulls.set(i, outer=hull.table, inner=_inner_hull(body, i, hull))
    has_elements = any(part.order is not None for part in body.parts)
    is_box = len(body.parts) == 1 and not has_elements and body.parts[0].convex.is_box
    outline = Table(
        tables.Outline,
        hulls=hulls,
        is_box=is_box and not body.half_spaces,
        has_elements=has_elements,
        has_no_parts=not body.parts,
    )
    scratch.work_left[0] = limits.UNLIMITED
    fit_inner_balls.run(body.table.rows, outline.rows, scratch.work)
    return outline


def _hull(part: PreparedPart) -> ConvexSum | None:
    elements = elements_of(part.piece)
    if elements is None or elements.size.shape[1] != 3:
        return None
    count, _, columns = elements.size.shape
    if count > _MOST_TRIANGLES_IN_A_HULL:
        return None
    limits.spend(count * _WORK_PER_TRIANGLE)
    points = np.unique(elements.size.reshape(-1, columns), axis=0)
    hull = replace(elements, base=Base.HULL, size=points, surface=None)
    return ConvexSum(tuple(hull if term is elements else term for term in part.piece), 3)


def _inner_hull(body: PreparedBody, index: int, hull: ConvexSum) -> Table:
    """For a closed surface to which only a ball is added. Otherwise it has no row."""
    part = body.parts[index]
    if part.convex.term_count or not part.table.rows["closure"]["length"][0]:
        return Table(Convex, 0)
    term, inner = Table.of([hull.terms]), Table.of([hull.table])
    term.set(0, points=np.empty((term.rows["points"]["length"][0], 3)))
    inner.set(0, terms=term)
    scratch.work_left[0] = _WORK_PER_INNER_HULL
    fits = shrink_into.run(body.table.rows, index, hull.table.rows, inner.rows, scratch.work)
    limits.spend(_WORK_PER_INNER_HULL - scratch.work_left.item())
    return inner if fits and scratch.work_left.item() >= 0 else Table(Convex, 0)
