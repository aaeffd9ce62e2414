"""SciPy's splines as paths. They are read by their attributes, so SciPy is not imported."""

from typing import Any

import numpy as np

from standoff.arrays import LARGEST, Array, as_numbers, require_finite
from standoff.errors import InvalidInput, located
from standoff.model import bezier
from standoff.model.paths import JointPath

MOST_DEGREE = 5
# Pieces that were fitted one by one meet only to their solver's rounding. So small a share of a
# joint's size, or of 1, is no jump: a piece then ends where the next one starts.
_JUMP = 1e-9


def path_from_spline(spline: Any) -> JointPath:
    kinds = {kind.__name__ for kind in type(spline).__mro__} & {"PPoly", "BPoly", "BSpline"}
    if not kinds:
        msg = f"must be SciPy's PPoly, BPoly or BSpline, not a {type(spline).__name__}"
        raise InvalidInput(msg, ["spline"])
    with located("spline"):
        pieces, time = _from_basis(spline) if "BSpline" in kinds else _from_pieces(spline, kinds)
        if len(time) < 2:
            raise InvalidInput("takes no time")
        pieces = pieces if len(pieces) > 1 else np.concatenate([pieces, pieces])
        require_bounded(pieces)
        _refuse_jumps(pieces, time)
    return JointPath.from_pieces(pieces, time)


def require_bounded(pieces: Array) -> None:
    if not abs(pieces).max(initial=0) <= LARGEST:
        with located("segments"):
            require_finite(abs(pieces).max(axis=(0, 2)))


def _from_basis(spline: Any) -> tuple[Array, Array]:
    return bezier.from_b_spline(as_numbers(spline.t), _coefficients(spline, spline.k, 1), spline.k)


def _from_pieces(spline: Any, kinds: set[str]) -> tuple[Array, Array]:
    time, given = as_numbers(spline.x), _coefficients(spline, len(spline.c) - 1, 2)
    require_finite(time)
    if (durations := np.diff(time)).min() < 0:
        i = int(np.flatnonzero(durations < 0)[0]) + 1
        raise InvalidInput(f"times must increase, but breakpoint {i} is at {time[i]}", [i])
    kept = durations > 0  # PPoly.from_spline repeats the ends
    given, durations = given[:, kept], durations[kept]
    pieces = given if "BPoly" in kinds else bezier.from_powers(given[::-1], durations)
    return pieces, np.unique(time)


def _coefficients(spline: Any, degree: int, axes: int) -> Array:
    """With a last axis for the joints."""
    if degree > MOST_DEGREE:
        raise InvalidInput(f"has degree {degree}, and {MOST_DEGREE} is the most that is proved")
    coefficients = as_numbers(spline.c)
    if coefficients.ndim > axes + 1:
        raise InvalidInput(f"its values must be configurations, not {coefficients.shape[axes:]}")
    return coefficients if coefficients.ndim > axes else coefficients[..., None]


def _refuse_jumps(pieces: Array, time: Array) -> None:
    jumps = abs(pieces[0, 1:] - pieces[-1, :-1])
    for i, joint in np.argwhere(jumps > _JUMP * abs(pieces).max(axis=(0, 1), initial=1)).tolist():
        msg = (
            f"joint {joint} jumps by {jumps[i, joint]:.3g} at point {i + 1}, at time {time[i + 1]}"
        )
        raise InvalidInput(msg, [i + 1])
