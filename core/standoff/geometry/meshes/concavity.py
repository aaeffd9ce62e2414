"""Whether a hull adds much to its mesh."""

import math

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.formats.triangles import Indices, collapsed
from standoff.geometry.meshes.topology import Edges, distinct_faces, volumes

# A mesh is stretched to unit width each way, so that a shallow tray counts as a deep bin does.
# A direction thinner than this share of the widest is stretched no more: a warped plate is flat.
_THINNEST = 0.05
_CLEAR_GAP = 0.12  # between hull and mesh, in those widths; an L of three cubes has about 0.2
_SPACING = 0.025  # of samples on the mesh, whose widest holes are then half of _CLEAR_GAP
_MOST_SAMPLES = 40_000
_HULL_SAMPLES = 600
_HOLLOW = 0.7  # a closed mesh that fills less of its hull is concave, however narrow its mouth
_FULL = 0.97  # one solid that fills more of its hull has no room for a clear gap
# Qhull's time can grow with the square of its points, so it gets only the farthest in this many
# directions. For a ball, they leave out about 1% of the volume.
_DIRECTIONS = 512
_WORK = 100_000
_WORK_PER_POINT = 5


def is_clearly_concave(vertices: Array, faces: Indices, outer_points: Array) -> bool:
    """`faces` are welded, and `outer_points` span their hull."""
    from scipy.spatial import ConvexHull, KDTree, QhullError

    limits.spend(_WORK + _WORK_PER_POINT * len(outer_points))
    centre = outer_points.mean(axis=0)
    offsets = outer_points - centre
    if len(offsets) < 4 or not (size := abs(offsets).max()):
        return False
    principal = np.linalg.svd(offsets / size, full_matrices=False)[2].T  # any, for a square tray
    axes = min(np.eye(3), principal, key=lambda each: np.ptp(offsets / size @ each, axis=0).prod())
    widths = np.ptp(offsets @ axes, axis=0)
    stretch = axes / np.maximum(widths, _THINNEST * widths.max())
    points, triangles = _outermost(offsets @ stretch), (vertices[faces] - centre) @ stretch
    try:
        hull = ConvexHull(points, qhull_options="QJ")  # joggled, so that a flat ring has one too
    except QhullError:
        return False

    if widths.min() > _THINNEST * widths.max() and len(solids := _solid_volumes(triangles, faces)):
        filled = solids.sum() / hull.volume
        if filled < _HOLLOW or (filled > _FULL and len(solids) == 1):
            return bool(filled < _HOLLOW)
    count = min(math.ceil(_areas(triangles).sum() / _SPACING**2), _MOST_SAMPLES)
    # Corners too, as a wire frame has next to no area.
    corners = triangles[:: 1 + len(triangles) // 1000].reshape(-1, 3)
    on_mesh = KDTree(np.r_[corners, _sample(triangles, count)], balanced_tree=False)
    on_hull = _sample(points[hull.simplices], _HULL_SAMPLES)
    return bool(np.isinf(on_mesh.query(on_hull, distance_upper_bound=_CLEAR_GAP)[0]).any())


def _outermost(points: Array) -> Array:
    if len(points) <= _DIRECTIONS:
        return points
    turns = np.arange(_DIRECTIONS) * math.pi * (3 - math.sqrt(5))  # a spiral that covers evenly
    z = np.linspace(-1, 1, _DIRECTIONS)
    directions = np.c_[np.sqrt(1 - z**2) * np.cos(turns), np.sqrt(1 - z**2) * np.sin(turns), z]
    blocks = np.array_split(directions, min(1 + len(points) // 200, 64))  # that stay in the cache
    columns = np.ascontiguousarray(points.T)
    farthest = np.concatenate([(each @ columns).argmax(axis=1) for each in blocks])
    return points.take(np.unique(farthest), axis=0)


def _solid_volumes(triangles: Array, faces: Indices) -> Array:
    """Of each shell, and negative for one that seems a hollow. Empty unless all are closed."""
    whole = np.flatnonzero(~collapsed(faces))
    kept = whole[distinct_faces(faces[whole])[0]]
    edges = Edges(faces[kept])
    if not len(kept) or (edges.sharing % 2).any():
        return np.empty(0)
    patch, turn = edges.oriented_patches
    if not (turn.all() and edges.closed(patch).all()):
        return np.empty(0)
    corners = triangles[kept]
    sizes, wound = abs(volumes(corners, patch, turn)), volumes(corners, patch, abs(turn))
    host = corners[patch == sizes.argmax()].reshape(-1, 3)
    is_out = ((corners <= host.min(axis=0)) | (corners >= host.max(axis=0))).any(axis=(1, 2))
    is_hollow = (np.bincount(patch, is_out) == 0) & (wound * wound[sizes.argmax()] < 0)
    return np.where(is_hollow, -sizes, sizes)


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
