"""The curves of plans: what a controller makes of their velocities and accelerations."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np

from standoff.arrays import Array, frozen
from standoff.errors import InvalidInput
from standoff.loaders.trajectories.columns import Waypoint
from standoff.model import bezier
from standoff.model.trajectories import DERIVATIVES, Trajectory

# For each name in the plans, its column in the trajectory and the factor to the robot's units.
_ByJointName = Mapping[str, tuple[int, float]]


def with_curves(
    lines: Trajectory,
    points: Sequence[Waypoint],
    columns: _ByJointName,
    unusable: Callable[[InvalidInput], None],
) -> Trajectory:
    """`lines` has a waypoint for each of the points. From one plan to the next it stays straight.

    So does a plan whose derivatives cannot be used, of which `unusable` is told.
    """
    q, time = lines.waypoints, lines.time
    rates = np.zeros((2, *q.shape))
    orders = np.zeros(len(q), int)  # how many derivatives shape the segment after each waypoint
    most = 0
    for plan, group in groupby(range(len(points)), lambda i: points[i].plan):
        rows = list(group)
        try:
            order = 0 if plan is None else _order([points[i] for i in rows])
            if order:
                _require_times(time, points)
            for k in range(order):
                rates[k, rows] = _rates([points[i] for i in rows], k, columns, q.shape[1])
        except InvalidInput as error:
            unusable(error)
            order = 0
        orders[rows[:-1]], most = order, max(most, order)
    if time is None or not most:
        return lines
    derivatives = dict(zip(DERIVATIVES, map(frozen, rates[:most]), strict=False))
    curves = lines._with(**derivatives, _straight=np.flatnonzero(orders[:-1] == 0).tolist())
    if most == 2 and (cubic := orders[:-1] == 1).any():
        pieces = bezier.from_ends(time, q, rates[0], rates[1])
        pieces[:, cubic] = bezier.elevated(bezier.from_ends(time, q, rates[0], None)[:, cubic], 5)
        curves._through(pieces[1:-1])
    return curves


def _order(plan: Sequence[Waypoint]) -> int:
    """0 for lines, 1 for cubics and 2 for quintics."""
    given = []
    for key in DERIVATIVES:
        given.append(any(len(getattr(point, key)) for point in plan))
        for point in plan if given[-1] else ():
            if (count := len(getattr(point, key))) != len(point.names):
                msg = f"{point.place} has {count} {key} for {len(point.names)} joints"
                raise InvalidInput(f"{msg}; give them for every point, or for none")
    if given == [False, True]:
        raise InvalidInput(f"{plan[0].place} has accelerations, but no velocities")
    return sum(given)


def _require_times(time: Array | None, points: Sequence[Waypoint]) -> None:
    if time is None:
        raise InvalidInput("the plan has velocities, but no times that increase")
    if not (increases := np.diff(time) > 0).all():
        place = points[int(increases.argmin()) + 1].place
        raise InvalidInput(f"the plan has velocities, but its times do not increase at {place}")


def _rates(plan: Sequence[Waypoint], order: int, columns: _ByJointName, width: int) -> Array:
    """A joint that the plan does not name stands still."""
    rates = np.zeros((len(plan), width))
    for row, point in zip(rates, plan, strict=True):
        for name, value in zip(point.names, getattr(point, DERIVATIVES[order]), strict=True):
            if name in columns:
                row[columns[name][0]] = value * columns[name][1]
    if not (is_finite := np.isfinite(rates).all(axis=1)).all():
        place = plan[int(is_finite.argmin())].place
        raise InvalidInput(f"{place} has a velocity or an acceleration that is not finite")
    return rates
