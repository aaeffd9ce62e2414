"""Which side of a closed surface is its inside."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.formats.triangles import Indices, Mask
from standoff.geometry.meshes.topology import Edges, Solids, components, groups

OPEN, ORIENTED, UNORIENTED = 0, 1, 2

# Two turned frames, whose z rays run along no edge or face that a designer would draw.
_FRAMES = [np.linalg.qr(np.sin(np.arange(1.0, 10) ** power).reshape(3, 3))[0] for power in (2, 3)]
# Each cavity is tested against its host's every triangle. So only this many of the largest shells
# may be cavities, and the rest count as solid.
_MOST_CAVITIES = 64
_PROBES = 64  # how many of a cavity's corners are tested, beside the outermost


class Surface(NamedTuple):
    """Triangles, with corners so ordered that solids face outwards, and cavities inwards."""

    triangles: Array  # (F, 3, 3)
    closure: NDArray[np.uint8]  # (F,) OPEN, ORIENTED or UNORIENTED


def orient(triangles: Array, welded: Indices, solids: Solids) -> Surface:
    """Turn faces over as needed, so that solids that overlap cannot cancel each other's inside."""
    closure = np.zeros(len(triangles), np.uint8)
    chosen = np.flatnonzero(solids.bounding)
    if not len(chosen):
        return Surface(triangles, closure)
    label, corners = solids.label[chosen], triangles[chosen]
    turned, oriented = _agree(welded[chosen], label)
    corners[turned] = corners[turned, ::-1]
    members = groups(label)
    volume = np.bincount(label, cone_volumes(corners, corners[[m[0] for m in members], 0][label]))
    corners[volume[label] < 0] = corners[volume[label] < 0, ::-1]
    # Only a shell that the file itself winds the other way, all over, can be meant as a cavity.
    is_clean = np.bincount(label, turned | ~oriented) == 0
    for cavity in _cavities(corners, members, np.where(is_clean, volume, 0)):
        corners[members[cavity]] = corners[members[cavity], ::-1]
    triangles = triangles.copy()
    triangles[chosen] = corners
    closure[chosen] = np.where(oriented, ORIENTED, UNORIENTED)
    return Surface(triangles, closure)


def cone_volumes(triangles: Array, apex: Array) -> Array:
    """The signed volume between each triangle and an apex."""
    a, b, c = (triangles[:, i] - apex for i in range(3))
    volumes: Array = (np.cross(a, b) * c).sum(axis=1) / 6
    return volumes


def _agree(faces: Indices, label: Indices) -> tuple[Mask, Mask]:
    """Which faces to turn over so that each solid's directed edges cancel, and where they do."""
    count = len(faces)
    # Each solid gets vertices of its own, as its neighbours have no say in its winding.
    faces = np.unique(faces + label[:, None] * (faces.max() + 1), return_inverse=True)[1]
    edges = Edges(faces.reshape(-1, 3))

    def unbalanced(turned: Mask) -> Mask:
        signs = np.where(edges.forwards ^ turned[edges.face], 1, -1)
        return edges.spread(label, np.bincount(edges.edge, signs)[edges.edge] != 0)

    turned = np.zeros(count, bool)
    if not (wrong := unbalanced(turned)).any():
        return turned, ~wrong
    # Node i is face i as it is, and node i + count is that face turned over.
    sides = edges.neighbours(only_pairs=True)
    clash = edges.forwards[sides] == edges.forwards[sides + 1]
    a, b = edges.face[sides], edges.face[sides + 1]
    same = components(2 * count, np.r_[a, a + count], np.r_[b + count * clash, b + count * ~clash])
    turned = wrong & (same[:count] > same[count:])
    return turned, ~unbalanced(turned)


def _cavities(corners: Array, members: list[Indices], volume: Array) -> list[int]:
    """The solids that lie in one of the opposite winding, each of which is no cavity itself."""
    if not volume.min() < 0 < volume.max():
        return []
    limits.spend(200 * len(members))
    low = np.array([corners[faces].min(axis=(0, 1)) for faces in members])
    high = np.array([corners[faces].max(axis=(0, 1)) for faces in members])
    cavities: list[int] = []
    for i in np.argsort(-abs(volume))[:_MOST_CAVITIES].tolist():
        around = (
            (volume * volume[i] < 0) & (low < low[i]).all(axis=1) & (high > high[i]).all(axis=1)
        )
        points = corners[members[i]].reshape(-1, 3)
        spread = np.linspace(0, len(points) - 1, _PROBES).astype(int)
        probes = points[np.r_[points.argmin(axis=0), points.argmax(axis=0), spread]]
        for host in set(np.flatnonzero(around).tolist()) - set(cavities):
            shell = corners[members[host]]
            limits.spend(2000 * len(probes) + 20 * len(shell))
            if encloses(Surface(shell, np.full(len(shell), ORIENTED, np.uint8)), probes).all():
                cavities.append(i)
                break
    return cavities


def encloses(surface: Surface, points: Array) -> Mask:
    """Which points are inside, by the faces that a ray crosses. On a face, either is answered."""
    inside = np.zeros(len(points), bool)
    closed = surface.closure != OPEN
    is_oriented = surface.closure[closed] == ORIENTED
    for frame in _FRAMES:
        triangles = surface.triangles[closed] @ frame
        (x0, y0, _), (x1, y1, z1) = triangles.min(axis=1).T.copy(), triangles.max(axis=1).T.copy()
        for i, (x, y, z) in enumerate(points @ frame):
            near = np.flatnonzero((x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1) & (z <= z1))
            corners = triangles[near] - (x, y, z)
            # Each corner's barycentric weight, times twice the triangle's area seen from above.
            weights = np.cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1))[..., 2]
            facing = (weights > 0).all(axis=1).astype(int) - (weights < 0).all(axis=1)
            crossings = facing * (facing * (weights * corners[..., 2]).sum(axis=1) > 0)
            signed = is_oriented[near]
            inside[i] |= crossings[signed].sum() != 0 or crossings[~signed].sum() % 2 == 1
    return inside
