"""Polygons and strips as triangles."""

import numpy as np
from numpy.typing import ArrayLike

from standoff import limits
from standoff.arrays import Array, as_numbers
from standoff.errors import InvalidInput, located
from standoff.formats.triangles import (
    Indices,
    TriangleMesh,
    checked_indices,
    checked_vertices,
)

# Clipping ears takes quadratic time or worse. A fan covers any polygon, though with some excess.
MOST_CORNERS_TO_CLIP = 2000
_WORK_PER_EAR = 500


def from_arrays(vertices: ArrayLike, faces: ArrayLike) -> TriangleMesh:
    """The triangles of (V, 3) vertices and (F, k) polygons that a user gives."""
    with located("vertices"):
        points = as_numbers(vertices)
        if points.ndim != 2 or points.shape[1] != 3 or not len(points):
            raise InvalidInput(f"must have the shape (V, 3), not {points.shape}")
        points = checked_vertices(points)
    with located("faces"):
        corners = as_numbers(faces)
        if corners.ndim != 2 or corners.shape[1] < 3 or not len(corners):
            raise InvalidInput(f"must have the shape (F, 3), not {corners.shape}")
        sizes = np.full(len(corners), corners.shape[1])
        return from_polygons(points, corners.ravel(), sizes)


def from_polygons(
    vertices: Array, corners: ArrayLike, sizes: ArrayLike, objects: Indices | None = None
) -> TriangleMesh:
    """`corners` lists the polygons end to end. `sizes` and `objects` have an entry for each."""
    corners = checked_indices(corners, len(vertices))
    sizes = np.asarray(sizes)
    if not (sizes >= 1).all():
        raise InvalidInput(f"a face has {sizes.min():g} corners: the file is cut off or damaged")
    if sizes.sum() != len(corners) or (sizes != np.floor(sizes)).any():
        raise InvalidInput(f"the faces should have {sizes.sum():g} corners, not {len(corners)}")
    sizes = sizes.astype(np.int64)
    objects = np.zeros(len(sizes), np.int64) if objects is None else objects
    kept = sizes >= 3
    faces = _triangulate(vertices, corners[kept.repeat(sizes)], sizes[kept])
    warnings = () if kept.all() else ("faces with fewer than three corners are left out",)
    return TriangleMesh(vertices, faces, objects[kept].repeat(sizes[kept] - 2), warnings)


def _triangulate(vertices: Array, corners: Indices, sizes: Indices) -> Indices:
    """(F, 3) triangles, size − 2 for each polygon in turn."""
    limits.check("vertices", len(corners) - 2 * len(sizes))
    if len(corners) == 3 * len(sizes):
        return corners.reshape(-1, 3)

    limits.spend(3 * len(corners))
    polygon = np.repeat(np.arange(len(sizes)), sizes - 2)
    first_corner, first_face = np.cumsum(sizes) - sizes, np.cumsum(sizes - 2) - (sizes - 2)
    second = np.arange(len(polygon)) + 2 * polygon + 1
    faces: Indices = corners[np.stack([first_corner[polygon], second, second + 1], axis=1)]

    # A fan spills over its polygon's outline only where one of its triangles faces backwards.
    a, b, c = vertices[faces.T]
    normals = np.cross(b - a, c - a)
    overall = np.add.reduceat(normals, first_face)
    backwards = (normals * overall[polygon]).sum(axis=1) < 0
    for i in np.unique(polygon[backwards]):
        if sizes[i] <= MOST_CORNERS_TO_CLIP:
            ring = corners[first_corner[i] : first_corner[i] + sizes[i]]
            ears = clip_ears(seen_along(overall[i], vertices[ring]))
            faces[first_face[i] : first_face[i] + len(ears)] = ring[ears]
    return faces


def seen_along(normal: Array, points: Array) -> Array:
    """(n, 2) coordinates in which the polygon runs anticlockwise."""
    axis = int(abs(normal).argmax())
    others = [(axis + 1) % 3, (axis + 2) % 3]
    return points[:, others if normal[axis] > 0 else others[::-1]]


def turn(a: Array, b: Array, points: Array) -> Array:
    """Positive for points to the left of the line from a to b."""
    along, to = b - a, points - a
    area: Array = along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0]
    return area


def clip_ears(points: Array) -> Indices:
    """(n − 2, 3) triangles that fill an anticlockwise polygon."""
    left = list(range(len(points)))
    ears: list[tuple[int, int, int]] = []
    at = misses = 0
    while len(left) > 3 and misses < len(left):
        limits.spend(_WORK_PER_EAR + len(points) / 4)
        at %= len(left)
        ear = left[at - 1], left[at], left[(at + 1) % len(left)]
        if _is_ear(points, ear):
            ears.append(ear)
            del left[at]
            misses = 0
        else:
            misses += 1
        at += 1
    # More than three are left only of an outline that crosses itself.
    ears += [(left[0], left[i], left[i + 1]) for i in range(1, len(left) - 1)]
    return np.array(ears)


def _is_ear(points: Array, ear: tuple[int, int, int]) -> bool:
    a, b, c = corners = points[list(ear)]
    if turn(a, b, c) <= 0:
        return False
    within = (turn(a, b, points) >= 0) & (turn(b, c, points) >= 0) & (turn(c, a, points) >= 0)
    return bool((points[within, None] == corners).all(axis=2).any(axis=1).all())


def from_strip(corners: Indices) -> Indices:
    faces = np.stack([corners[:-2], corners[1:-1], corners[2:]], axis=1)
    faces[1::2] = faces[1::2, ::-1]
    return faces


def from_fan(corners: Indices) -> Indices:
    return np.stack([corners[:1].repeat(len(corners[2:])), corners[1:-1], corners[2:]], axis=1)
