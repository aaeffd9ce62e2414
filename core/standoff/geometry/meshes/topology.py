"""How triangles hang together."""

from functools import cached_property

import numpy as np

from standoff.arrays import Array
from standoff.formats.triangles import Indices, Mask, number_rows, weld

# CAD exporters write one corner as 0 here and 1e-17 there. In example-robot-data such seams are
# up to 1e-14 of the mesh's size. This closes those of about 2e-13, too narrow for a ray to find.
_SEAM_BITS = 42


def sealed(vertices: Array, numbers: Indices) -> Indices | None:
    """Numbers that also close seams as narrow as rounding, or None if there are none such.

    `numbers` comes from `weld`. No vertex moves, so distances stay exact.
    """
    distinct = np.empty((numbers.max() + 1, 3))
    distinct[numbers] = vertices
    size = max(np.ptp(distinct, axis=0).max(), np.spacing(abs(distinct).max()))
    loose = weld(np.round(np.ldexp(distinct, _SEAM_BITS - np.frexp(size)[1])))
    return loose[numbers] if loose.max() < numbers.max() else None


def distinct_faces(faces: Indices) -> tuple[Indices, Indices, Indices]:
    """Where each distinct face first is, which of them each face is, and how many copies there are
    of each, or 0 where those are wound both ways."""
    _, first, original, copies = np.unique(
        number_rows(np.sort(faces, axis=1)),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    a, b, c = faces.T
    winding = (a < b) ^ (b < c) ^ (c < a)
    copies[original[winding != winding[first][original]]] = 0
    return first, original, copies


def volumes(triangles: Array, labels: Indices, factors: Indices | Mask) -> Array:
    """The signed volume within each label's triangles, each of which counts by its factor."""
    apex = np.empty((labels.max() + 1, 3))
    apex[labels] = triangles[:, 0]  # any point near them, so that no digits are lost
    a, b, c = (triangles - apex[labels, None]).transpose(1, 0, 2)
    return np.bincount(labels, factors * np.einsum("ij,ij->i", np.cross(a, b), c)) / 6


def first_of_each(labels: Indices) -> Indices:
    """Where each label first occurs, in that order."""
    return np.sort(np.unique(labels, return_index=True)[1])


def components(count: int, a: Indices, b: Indices) -> Indices:
    """A label for each of `count` nodes, where a[i] and b[i] are linked."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(a), bool), (a, b)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def touching(faces: Indices) -> Indices:
    """A label for each face, the same for those that a chain of shared vertices joins."""
    labels = components(faces.max() + 1, faces[:, 0].repeat(2), faces[:, 1:].ravel())
    return labels[faces[:, 0]]


class Edges:
    """The sides of some faces, sorted so that those along one edge are next to each other."""

    def __init__(self, faces: Indices) -> None:
        start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        key = np.minimum(start, end) * (faces.max(initial=0) + 1) + np.maximum(start, end)
        order = np.argsort(key)
        self.face_count = len(faces)
        self.face = order // 3
        self.forwards = (start < end)[order]
        self.edge = np.cumsum(np.diff(key[order], prepend=-1) != 0) - 1
        self.sharing = np.bincount(self.edge)[self.edge]  # how many sides lie along this one

    def neighbours(self, only_pairs: bool) -> Indices:
        """The sides that lie along the same edge as the next."""
        same = self.edge[:-1] == self.edge[1:]
        return np.flatnonzero(same & (self.sharing[1:] == 2) if only_pairs else same)

    def patches(self, only_pairs: bool) -> Indices:
        """A label for each face, the same for those that a chain of shared edges joins."""
        sides = self.neighbours(only_pairs)
        return components(self.face_count, self.face[sides], self.face[sides + 1])

    @cached_property
    def oriented_patches(self) -> tuple[Indices, Indices]:
        """The patches that edges of just two faces join, and a turn for each face: 1 or −1, so
        that its patch is wound one way, or 0 if the patch has only one side."""
        # Node i is face i as it is, and node i + count is that face turned over.
        count, sides = self.face_count, self.neighbours(only_pairs=True)
        clash = self.forwards[sides] == self.forwards[sides + 1]
        if not clash.any():
            return self.patches(only_pairs=True), np.ones(count, np.int64)
        a, b = self.face[sides], self.face[sides + 1]
        links = np.r_[a, a + count], np.r_[b + count * clash, b + count * ~clash]
        given, turned = components(2 * count, *links).reshape(2, -1)
        return np.unique(np.minimum(given, turned), return_inverse=True)[1], np.sign(turned - given)

    def spread(self, labels: Indices, sides: Mask) -> Mask:
        """The faces that share a label with any of these sides."""
        return np.isin(labels, labels[self.face[sides]])

    def closed(self, labels: Indices) -> Mask:
        """The faces in whose label every edge is used an even number of times."""
        count = labels.max() + 1
        keys, uses = np.unique(self.edge * count + labels[self.face], return_counts=True)
        return ~np.isin(labels, keys[uses % 2 == 1] % count)


def groups(labels: Indices) -> list[Indices]:
    """Where each label occurs, by label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
