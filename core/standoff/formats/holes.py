"""Polygons with holes as triangles."""

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.formats.polygons import MOST_CORNERS_TO_CLIP, clip_ears, seen_along, turn
from standoff.formats.triangles import Indices

_WORK_PER_BRIDGE = 1000
_AREA_SLACK = 1e-9  # the rounding of a sum of areas, as a share of the outline's


def triangulate_with_holes(
    vertices: Array, outline: Indices, holes: list[Indices]
) -> Indices | None:
    """(F, 3) triangles, or None if there are too many corners, or the rings cross.

    A bridge, walked there and back, joins each hole to the outline. That leaves one plain polygon.
    """
    corners = np.concatenate([outline, *holes])
    sizes = [len(outline), *map(len, holes)]
    if len(corners) > MOST_CORNERS_TO_CLIP or min(sizes) < 3:
        return None
    spatial = vertices[corners] - vertices[outline[0]]
    normal = np.cross(spatial[: sizes[0] - 1], spatial[1 : sizes[0]]).sum(axis=0)
    points = seen_along(normal, spatial)
    ring, *inner = np.split(np.arange(len(corners)), np.cumsum(sizes)[:-1])
    whole = _area(points[ring])
    inner = [hole[::-1] if _area(points[hole]) > 0 else hole for hole in inner]

    # The rightmost corner of the rightmost hole always has a corner of the ring in sight.
    inner.sort(key=lambda hole: points[hole, 0].max())
    while inner:
        hole = np.roll(inner[-1], -points[inner[-1], 0].argmax())
        if (at := _in_sight(points, hole[0], ring, inner)) is None:
            return None
        ring = np.concatenate([ring[: at + 1], hole, hole[:1], ring[at:]])
        inner.pop()
    ears = ring[clip_ears(points[ring])]
    # The signed areas always add up, so the triangles overlap only if some are negative.
    if not sum(min(_area(points[ear]), 0) for ear in ears) >= -_AREA_SLACK * whole:
        return None
    faces: Indices = corners[ears]
    return faces


def _area(ring: Array) -> float:
    """Positive for a ring that runs anticlockwise."""
    x, y = ring.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _in_sight(points: Array, corner: int, ring: Indices, holes: list[Indices]) -> int | None:
    """The nearest place on the ring that a bridge from a hole's corner can reach."""
    eye = points[corner]
    starts = points[np.concatenate([ring, *holes])]
    ends = points[np.concatenate([np.roll(each, -1) for each in (ring, *holes)])]
    for at in np.argsort(np.linalg.norm(points[ring] - eye, axis=1)).tolist():
        limits.spend(_WORK_PER_BRIDGE + len(starts))
        before, here, after = points[ring[[at - 1, at, (at + 1) % len(ring)]]]
        # An earlier bridge's ends are on the ring twice, and only one of the two faces the eye.
        sides = turn(before, here, eye) > 0, turn(here, after, eye) > 0
        faces_it = all(sides) if turn(before, here, after) > 0 else any(sides)
        crossed = (turn(eye, here, starts) * turn(eye, here, ends) < 0) & (
            turn(starts, ends, eye) * turn(starts, ends, here) < 0
        )
        between = ((starts - eye) * (starts - here)).sum(axis=1) < 0
        if faces_it and not (crossed | (between & (turn(eye, here, starts) == 0))).any():
            return int(at)
    return None
