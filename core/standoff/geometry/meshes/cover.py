"""Convex pieces that cover a mesh, whatever the errors of the decomposition that suggests them.

CoACD cuts a remeshed copy with planes along the axes, and its hulls can miss the real surface.
So only its cuts are kept. They divide all of space into boxes, and each piece is the hull of the
mesh's part in one box. The extreme points of that part are corners of clipped triangles, or
corners of the box that are inside the mesh. So every triangle is covered, and the inside too.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from standoff.arrays import Array
from standoff.formats.triangles import Indices, TriangleMesh, one_object, without_loose_vertices
from standoff.geometry.meshes.probe import Probe
from standoff.geometry.spatial.hulls import hull_points

# Pieces grow by this share of the mesh's size: far more than clipping and Qhull's joggle lose,
# and far less than the decomposition's own error. It gives flat pieces a volume too.
_GROWTH = 1e-6
_ROUNDING = 1e-13  # the least growth, as a share of the coordinates, for a mesh far from its origin
# Adding these to a set adds a ball of radius 1/√3, and few new vertices.
_TETRAHEDRON = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


def cover(triangles: Array, closure: Indices, boxes: Array) -> list[TriangleMesh]:
    """Closed convex pieces. `boxes` (N, 2, 3) has the low and high corners of suggested ones."""
    points = triangles.reshape(-1, 3)
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    growth = max(_GROWTH * np.ptp(bounds, axis=0).max(), _ROUNDING * abs(bounds).max()) or _GROWTH
    cells = list(_cells(triangles, bounds + growth * np.array([[-1], [1]]), boxes))
    corners = np.array([list(product(*cell.T)) for cell, _ in cells])
    probe = Probe(triangles, closure, np.zeros_like(closure))
    inside = np.array([list(map(probe.encloses, own)) for own in corners])
    parts = (
        np.r_[clipped.reshape(-1, 3), corners[i, inside[i]]] for i, (_, clipped) in enumerate(cells)
    )
    return [_grown_hull(part, growth) for part in parts if len(part)]


def _cells(triangles: Array, space: Array, boxes: Array) -> Iterator[tuple[Array, Array]]:
    """Divide `space` into a cell for each box, and give each cell's share of the triangles."""
    pending = [(triangles, space, boxes)]
    while pending:
        triangles, cell, boxes = pending.pop()
        if len(boxes) <= 1:
            yield cell, triangles
            continue
        axis, level, lower, upper = _best_cut(boxes)
        level = float(np.clip(level, *cell[:, axis]))
        below, above = cell.copy(), cell.copy()
        below[1, axis] = above[0, axis] = level
        pending.append((_clip(triangles, axis, level, +1), above, upper))
        pending.append((_clip(triangles, axis, level, -1), below, lower))


def _best_cut(boxes: Array) -> tuple[int, float, Array, Array]:
    """The axis and level of a plane between the boxes, and those on each side of it."""
    # Boxes from one cut touch, to the rounding of the decomposer's own coordinates.
    slack = _GROWTH * np.ptp(boxes.reshape(-1, 3), axis=0).max()
    cuts = []
    for axis in range(3):
        ordered = boxes[np.argsort(boxes[:, :, axis].sum(axis=1), kind="stable")]
        top = np.maximum.accumulate(ordered[:, 1, axis])[:-1]
        bottom = np.minimum.accumulate(ordered[::-1, 0, axis])[::-1][1:]
        for i, (end, start) in enumerate(zip(top, bottom, strict=True), 1):
            rank = max(end - start, slack), abs(2 * i - len(boxes))
            cuts.append((rank, (axis, (end + start) / 2, ordered[:i], ordered[i:])))
    return min(cuts, key=lambda cut: cut[0])[1]


def _clip(triangles: Array, axis: int, level: float, side: int) -> Array:
    """The parts of the triangles on one side of a plane, or in it."""
    kept = side * (triangles[:, :, axis] - level) >= 0
    count = kept.sum(axis=1)
    crossing = (count == 1) | (count == 2)
    is_tip_kept = count[crossing] == 1
    # The tip is the corner that is alone on its side.
    first = (kept[crossing] == is_tip_kept[:, None]).argmax(axis=1)
    tip, b, c = (triangles[crossing][np.arange(len(first)), (first + i) % 3] for i in range(3))

    def crossing_to(end: Array) -> Array:
        share = (level - tip[:, axis]) / (end[:, axis] - tip[:, axis])
        point: Array = tip + share[:, None] * (end - tip)
        point[:, axis] = level
        return point

    towards_b, towards_c = crossing_to(b), crossing_to(c)
    return np.concatenate(
        [
            triangles[count == 3],
            np.stack([tip, towards_b, towards_c], axis=1)[is_tip_kept],
            np.stack([towards_b, b, c], axis=1)[~is_tip_kept],
            np.stack([towards_b, c, towards_c], axis=1)[~is_tip_kept],
        ]
    )


def _grown_hull(points: Array, growth: float) -> TriangleMesh:
    from scipy.spatial import ConvexHull

    points = hull_points(np.unique(points, axis=0))
    grown = (points[:, None] + growth * _TETRAHEDRON).reshape(-1, 3)
    # Joggled input always gives one closed surface of triangles, which reads back as one piece.
    hull = ConvexHull(grown - points[0], qhull_options="QJ")
    planes = hull.equations[:, None]
    heights = ((grown - points[0])[hull.simplices] * planes[..., :3]).sum(axis=2) + planes[..., 3]
    if abs(heights).max() > growth / 20:  # Qhull had to joggle so hard that it may have lost points
        box = product(*np.array([grown.min(axis=0), grown.max(axis=0)]).T)
        grown = np.array(list(box))
        hull = ConvexHull(list(product([0, 1], repeat=3)))
    faces = hull.simplices.astype(np.int64)
    a, b, c = hull.points[faces.T]
    inwards = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
    faces[inwards] = faces[inwards, ::-1]
    return without_loose_vertices(one_object(grown, faces))
