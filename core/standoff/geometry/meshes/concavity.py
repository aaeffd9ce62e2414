"""Hulls of meshes, and whether one adds much to its mesh."""

import math

import numpy as np

from standoff.arrays import Array
from standoff.geometry.meshes.inside import ORIENTED, Surface, cone_volumes

# With this few points, Qhull costs more than a scan of the needless ones ever will.
_FEW_POINTS = 8
# A mesh is stretched to unit width each way, so that a shallow tray counts as a deep bin does.
# A direction thinner than this share of the widest is stretched no more: a warped plate is flat.
_THINNEST = 0.05
_CLEAR_GAP = 0.12  # between hull and mesh, in those widths; an L of three cubes has about 0.2
_SPACING = 0.025  # of samples on the mesh, whose widest holes are then half of _CLEAR_GAP
_MOST_SAMPLES = 40_000
_HULL_SAMPLES = 600
_HOLLOW = 0.7  # a closed mesh that fills less of its hull is concave, however narrow its mouth
_FULL = 0.97  # one solid that fills more of its hull has no room for a clear gap
CONCAVITY_WORK = 100_000


def hull_points(points: Array) -> Array:
    """The points, less some that are well inside their hull. The order is kept."""
    from scipy.spatial import ConvexHull, QhullError

    if len(points) <= _FEW_POINTS or not (size := np.ptp(points, axis=0).max()):
        return points
    try:
        hull = ConvexHull((points - points[0]) / size, qhull_options="Qc")
    except QhullError:  # flat, or too nearly so to tell
        return points
    # Qhull calls points coplanar when it cannot tell their side, so they may be outside.
    return points[np.union1d(hull.vertices, hull.coplanar[:, 0])]


def is_clearly_concave(surface: Surface, outer_points: Array, solid_count: int) -> bool:
    """`outer_points` span the hull. `solid_count` is 0 unless the surface is wholly closed."""
    from scipy.spatial import ConvexHull, KDTree, QhullError

    centre = outer_points.mean(axis=0)
    offsets = outer_points - centre
    if len(offsets) < 4 or not (size := abs(offsets).max()):
        return False
    axes = np.linalg.svd(offsets / size, full_matrices=False)[2].T
    widths = np.ptp(offsets @ axes, axis=0)
    stretch = axes / np.maximum(widths, _THINNEST * widths.max())
    points, triangles = offsets @ stretch, (surface.triangles - centre) @ stretch
    try:
        hull = ConvexHull(points, qhull_options="QJ")  # joggled, so that a flat ring has one too
    except QhullError:
        return False

    is_thick = widths.min() > _THINNEST * widths.max()
    if solid_count and is_thick and surface.closure.max() == ORIENTED:
        filled = abs(cone_volumes(triangles[surface.closure > 0], np.zeros(3)).sum()) / hull.volume
        if filled < _HOLLOW or (filled > _FULL and solid_count == 1):
            return bool(filled < _HOLLOW)
    count = min(math.ceil(_areas(triangles).sum() / _SPACING**2), _MOST_SAMPLES)
    # Corners too, as a wire frame has next to no area.
    corners = triangles[:: 1 + len(triangles) // 1000].reshape(-1, 3)
    on_mesh = KDTree(np.r_[corners, _sample(triangles, count)], balanced_tree=False)
    on_hull = _sample(points[hull.simplices], _HULL_SAMPLES)
    return bool(np.isinf(on_mesh.query(on_hull, distance_upper_bound=_CLEAR_GAP)[0]).any())


def _areas(triangles: Array) -> Array:
    a, b, c = triangles.transpose(1, 0, 2)
    areas: Array = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    return areas


def _sample(triangles: Array, count: int) -> Array:
    """Points spread evenly by area, and the same ones each time."""
    total = np.cumsum(_areas(triangles))
    if not total[-1] > 0:
        return np.empty((0, 3))
    chosen = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    weights = np.random.default_rng(0).dirichlet([1, 1, 1], count)
    samples: Array = np.einsum("ij,ijk->ik", weights, triangles[chosen])
    return samples
