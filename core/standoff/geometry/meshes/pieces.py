"""The pieces of a mesh: each closed solid, and each object's other connected parts."""

import numpy as np

from standoff.formats.triangles import Indices, Mask, TriangleMesh, collapsed
from standoff.geometry.meshes.topology import Edges, distinct_faces, groups, sealed, touching

# Each round strips one layer of sheets that hang on other sheets. Real files need one or two.
_STRIPPING_ROUNDS = 6


def find_pieces(mesh: TriangleMesh, numbers: Indices) -> tuple[list[Indices], Mask]:
    """The faces of each piece, by their first face, and which faces are in no closed solid.

    `numbers` comes from `weld`.
    """
    welded = numbers[mesh.faces]
    label, is_open = _solids(mesh, welded)
    if is_open.any() and (loose := sealed(mesh.vertices, numbers)) is not None:
        tighter, still_open = _solids(mesh, loose[mesh.faces])
        if still_open.sum() < is_open.sum():
            welded, label, is_open = loose[mesh.faces], tighter, still_open
    # A collapsed face goes with a solid that has all its corners.
    owner = np.full(welded.max() + 1, -1)
    owner[welded[label >= 0]] = label[label >= 0, None]
    owners = owner[welded]
    is_held = (label < 0) & ~is_open & (owners == owners[:, :1]).all(axis=1)
    label[is_held] = owners[is_held, 0]
    if (rest := label < 0).any():
        label[rest] = touching(_by_object(welded[rest], mesh.objects[rest])) + label.max() + 1
    return sorted(groups(label), key=lambda faces: faces[0]), is_open


def _by_object(faces: Indices, objects: Indices) -> Indices:
    """The faces with vertices renumbered so that no two objects share one."""
    keys = faces + objects[:, None] * (faces.max() + 1)
    return np.unique(keys, return_inverse=True)[1].reshape(-1, 3)


def _solids(mesh: TriangleMesh, welded: Indices) -> tuple[Indices, Mask]:
    """Each face's solid or −1, with solids as small as they can be, and which faces are open."""
    label = np.full(len(welded), -1)
    # Solids that touch are told apart by the file's own vertex numbers, or else by its objects.
    # A solid may also be made of several objects, one for each material or side.
    shares_vertices = len(mesh.vertices) < mesh.faces.size
    numberings = [mesh.faces] if shares_vertices else []
    if mesh.objects.min() < mesh.objects.max():
        numberings = [_by_object(faces, mesh.objects) for faces in [*numberings, welded]]
    for faces in [*numberings, welded]:
        rest = np.flatnonzero((label < 0) & ~collapsed(faces))
        if len(rest):
            found = _closed_surfaces(faces[rest])
            label[rest] = np.where(found < 0, -1, found + label.max() + 1)
    return label, (label < 0) & ~collapsed(welded)


def _closed_surfaces(faces: Indices) -> Indices:
    """A label for each face, or −1."""
    # Copies are set aside: they would make a closed surface seem open.
    first, original, _ = distinct_faces(faces)
    copies = np.bincount(original)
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

    # What is left has walls between solids, and each solid needs its own copy of a wall.
    walled = np.flatnonzero(np.isin(original, rest))
    if len(walled):
        edges = Edges(faces[walled])
        group = edges.patches(only_pairs=False)
        is_two_sided = ~np.isin(group, group[copies[original[walled]] % 2 == 1])
        closed = edges.closed(group) & ~is_two_sided
        label[walled[closed]] = group[closed] + label.max() + 1
    return label
