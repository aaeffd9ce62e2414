"""Hollows: shells that lie inside a solid, touch it nowhere, and are wound the opposite way.

A hollow takes the weight of its host, so a ray that leaves both finds nothing. Any other solid
that reaches into it keeps its own weight, and so its inside.
"""

from collections import Counter

import numpy as np

from standoff.arrays import Array
from standoff.formats.triangles import Indices
from standoff.geometry.meshes.probe import Probe
from standoff.geometry.meshes.topology import Edges, components, groups, volumes
from standoff.kernels.trees.rays import RAYS


def carve_hollows(triangles: Array, edges: Edges, weights: Indices, copies: Indices) -> Indices:
    """The weights with each hollow's changed. No face is open or repeats another, and `copies`
    is as from `distinct_faces`."""
    patch, turn = edges.oriented_patches
    if not patch.any():
        return weights
    # A group is a patch that is closed by itself, or all those that meet to close each other.
    is_shell = edges.closed(patch)
    sides = np.flatnonzero(~is_shell[edges.face])
    meet = edges.edge[sides[1:]] == edges.edge[sides[:-1]]
    owners = patch[edges.face[sides]]
    group = components(patch.max() + 1, owners[1:][meet], owners[:-1][meet])
    volume = volumes(triangles, group[patch], copies > 0)
    if not volume.min() < 0 < volume.max():
        return weights

    # How often the file has each patch, or 0 unless it winds all of that one way.
    members = groups(patch)
    repeats = np.full(len(members), copies.max())
    np.minimum.at(repeats, patch, copies)
    repeats[abs(np.bincount(patch, turn)) < np.bincount(patch)] = 0
    is_candidate = is_shell & (repeats[patch] > 0)
    if not is_candidate.any():
        return weights
    probe = Probe(triangles, np.where(is_candidate, 0, weights), patch)
    host_of, weights = np.arange(len(members)), weights.copy()

    def find_host(shell: int) -> int:
        """The patch of the smallest solid that this shell is a hollow of, or else the shell."""
        faces, side = members[shell], -np.sign(volume[group[shell]])
        hosts = [
            host
            for host, winding in _around(probe, triangles[faces], patch, host_of, group).items()
            if winding == side == np.sign(volume[group[host]])
            and 0 < repeats[host] <= repeats[shell]
        ]
        hosts.sort(key=lambda host: abs(volume[group[host]]))
        return next((host for host in hosts if not probe.touches(faces, group, group[host])), shell)

    # Largest first, as a host is larger than its hollows. Rays meet a shell once it is settled.
    for shell in sorted(
        np.unique(patch[is_candidate]).tolist(), key=lambda i: -abs(volume[group[i]])
    ):
        host = host_of[shell] = find_host(shell)
        group[shell], weights[members[shell]] = group[host], weights[members[host][0]]
        probe.weigh(members[shell], weights[members[shell]])
    return weights


def _around(
    probe: Probe, shell: Array, patch: Indices, host_of: Indices, group: Indices
) -> dict[int, int]:
    """Patches around a shell, with how often a ray from it leaves each by the front.

    A ray that leaves a group by several patches may have left several solids, and a hollow in one
    would be filled by the next. So that group needs another ray.
    """
    found: dict[int, int] = {}
    for number in range(RAYS):
        crossings = probe.crossings(shell[number * len(shell) // RAYS].mean(axis=0), number)
        if crossings is None:
            continue
        windings: Counter[int] = Counter()
        for face, sign in crossings:
            windings[host_of[patch[face]]] += sign
        left = [each for each, winding in windings.items() if winding]
        exits = Counter(group[each] for each in left)
        found |= {each: windings[each] for each in left if exits[group[each]] == 1}
        if len(exits) == len(left):
            break
    return found
