"""How triangles hang together: which of them bound solids, and which form pieces."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff.formats.triangles import Indices, Mask, TriangleMesh, collapsed, number_rows, weld

# Each round strips one layer of sheets that hang on other sheets. Real files need one or two.
_STRIPPING_ROUNDS = 6
# CAD exporters write one corner as 0 here and 1e-17 there. In example-robot-data such seams are
# up to 1e-14 of the mesh's size. This closes those of about 2e-13, too narrow for a ray to find.
_SEAM_BITS = 42


class Solids(NamedTuple):
    """The closed surfaces in a mesh. Each array has an entry for each face."""

    label: Indices  # the face's solid, or −1
    bounding: Mask  # false for a face in no solid, and for a needless copy of another
    open: Mask  # true for a face in no solid, unless it has collapsed to an edge or a point

    def warnings(self) -> list[str]:
        missed = "a body within it that touches no triangle is not reported as colliding"
        if not self.bounding.any():
            return [f"the surface is open (not watertight), so it has no inside: {missed}"]
        if self.open.any():
            part = f"part of the surface ({self.open.sum()} of {len(self.open)} triangles)"
            return [f"{part} is open (not watertight), so it has no inside: {missed}"]
        return []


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

    def balance(self, labels: Indices, weights: NDArray[np.int64]) -> Indices:
        """For each side, the sum of the weights along its edge within its face's label."""
        keys = self.edge * (labels.max() + 1) + labels[self.face]
        group = np.unique(keys, return_inverse=True)[1]
        return np.bincount(group, weights).astype(np.int64)[group]

    def spread(self, labels: Indices, sides: Mask) -> Mask:
        """The faces that share a label with any of these sides."""
        return np.isin(labels, labels[self.face[sides]])

    def closed(self, labels: Indices) -> Mask:
        """The faces in whose label every edge is used an even number of times."""
        return ~self.spread(labels, self.balance(labels, np.ones_like(self.face)) % 2 == 1)


def _by_object(faces: Indices, objects: Indices) -> Indices:
    """The faces with vertices renumbered so that no two objects share one."""
    keys = faces + objects[:, None] * (faces.max() + 1)
    return np.unique(keys, return_inverse=True)[1].reshape(-1, 3)


def find_solids(mesh: TriangleMesh, numbers: Indices) -> tuple[Indices, Solids]:
    """The welded faces, and the closed surfaces among them. `numbers` comes from `weld`.

    Seams as narrow as rounding count as closed. No vertex moves, so distances stay exact.
    """
    solids = _solids(mesh, numbers[mesh.faces])
    if solids.open.any():
        size = max(np.ptp(mesh.vertices, axis=0).max(), np.spacing(abs(mesh.vertices).max()))
        loose = weld(np.round(np.ldexp(mesh.vertices, _SEAM_BITS - np.frexp(size)[1])))
        if loose.max() < numbers.max():
            sealed = _solids(mesh, loose[mesh.faces])
            if sealed.open.sum() < solids.open.sum():
                return loose[mesh.faces], sealed
    return numbers[mesh.faces], solids


def _solids(mesh: TriangleMesh, welded: Indices) -> Solids:
    """Closed surfaces, each as small as it can be."""
    label, bounding = np.full(len(welded), -1), np.zeros(len(welded), bool)
    # Solids that touch are told apart by the file's own vertex numbers, or else by its objects.
    # A solid may also be made of several objects, one for each material or side.
    shares_vertices = len(mesh.vertices) < mesh.faces.size
    numberings = [mesh.faces] if shares_vertices else []
    if mesh.objects.min() < mesh.objects.max():
        numberings = [_by_object(faces, mesh.objects) for faces in [*numberings, welded]]
    for faces in [*numberings, welded]:
        rest = np.flatnonzero((label < 0) & ~collapsed(faces))
        if len(rest):
            found, bounding[rest] = _closed_surfaces(faces[rest])
            label[rest] = np.where(found < 0, -1, found + label.max() + 1)
    label[label >= 0] = np.unique(label[label >= 0], return_inverse=True)[1]
    return Solids(label, bounding, (label < 0) & ~collapsed(welded))


def _closed_surfaces(faces: Indices) -> tuple[Indices, Mask]:
    """`label` and `bounding`, as in Solids."""
    # Copies are set aside: they would make a closed surface seem open, or cancel its inside.
    _, first, original, copies = np.unique(
        number_rows(np.sort(faces, axis=1)),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    found = np.full(len(first), -1)
    rest = np.arange(len(first))
    for _ in range(_STRIPPING_ROUNDS):
        edges = Edges(faces[first[rest]])
        patch = edges.patches(only_pairs=True)
        closed = edges.closed(patch)
        found[rest[closed]] = patch[closed] + found.max() + 1
        # A patch with a free edge is in no closed surface, though it may hang on one.
        settled = closed | edges.spread(patch, edges.sharing == 1)
        rest = rest[~settled]
        if not (len(rest) and settled.any()):
            break
    label = found[original]
    bounding = (label >= 0) & (first[original] == np.arange(len(faces)))

    # What is left has walls between solids, and each solid needs its own copy of a wall.
    walled = np.flatnonzero(np.isin(original, rest))
    if len(walled):
        edges = Edges(faces[walled])
        group = edges.patches(only_pairs=False)
        is_two_sided = ~np.isin(group, group[copies[original[walled]] % 2 == 1])
        closed = edges.closed(group) & ~is_two_sided
        label[walled[closed]] = group[closed] + label.max() + 1
        bounding[walled[closed]] = True
    return label, bounding


def find_pieces(mesh: TriangleMesh, welded: Indices, solids: Solids) -> list[Indices]:
    """The faces of each solid and of each object's other connected parts, by their first face."""
    label = solids.label.copy()
    # A collapsed face goes with a solid that has all its corners.
    owner = np.full(welded.max() + 1, -1)
    owner[welded[label >= 0]] = label[label >= 0, None]
    owners = owner[welded]
    is_held = (label < 0) & ~solids.open & (owners == owners[:, :1]).all(axis=1)
    label[is_held] = owners[is_held, 0]
    if (rest := label < 0).any():
        label[rest] = touching(_by_object(welded[rest], mesh.objects[rest])) + label.max() + 1
    return sorted(groups(label), key=lambda faces: faces[0])


def groups(labels: Indices) -> list[Indices]:
    """Where each label occurs, by label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
