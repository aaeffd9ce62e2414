"""Paths: straight lines between waypoints. Place 2.5 is halfway from the third to the fourth."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from standoff.arrays import Array

_NESTED = (list, tuple, np.ndarray)


def are_paths(value: Any) -> bool:
    """A path has numbers two levels down, in lists or by name. Several paths have them three."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim >= 3
    if not isinstance(value, _NESTED) or not len(value):
        return False
    first = value[0]
    inner = first.values() if isinstance(first, Mapping) else first if np.iterable(first) else ()
    return any(isinstance(item, (*_NESTED, Mapping)) and np.iterable(item) for item in inner)


def spread_places(waypoints: Array, count: int) -> Array:
    """The waypoints, and `count` places that are evenly spaced in the joints."""
    whole = np.arange(len(waypoints), dtype=float)
    travel = np.append(0, np.linalg.norm(np.diff(waypoints, axis=0), axis=1).cumsum())
    return np.union1d(whole, np.interp(np.linspace(0, travel[-1], count), travel, whole))


def at_places(waypoints: Array, places: Array) -> Array:
    before = places.astype(int)
    start, end = waypoints[before], waypoints[np.minimum(before + 1, len(waypoints) - 1)]
    qs: Array = start + (places - before)[:, None] * (end - start)
    return qs
