"""The inside of a mesh: wherever some of its triangles make a closed surface around a point.

Give each triangle a weight, so that along every edge the weights cancel. Then those that a ray
crosses add up to the same number whichever way it goes, and to 0 from outside. Each closed surface
gives such weights, and so does a sum of any multiples of them. We take one with random multiples.
Then solids that overlap cancel only by a chance of 2⁻⁶¹, and none has to be told from the others.
"""

import random

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.formats.triangles import Indices, Mask, collapsed
from standoff.geometry.meshes.hollows import carve_hollows
from standoff.geometry.meshes.topology import Edges, distinct_faces, sealed
from standoff.kernels.trees.rays import MODULUS, PRIME

_WORK_PER_TERM = 2
_PEELING_ROUNDS = 4  # each strips a layer of sheets; elimination does the same, only more slowly

Equation = dict[int, int]  # a factor for each patch's weight; the terms add up to 0


def find_closure(vertices: Array, faces: Indices, numbers: Indices) -> tuple[Indices, Mask]:
    """Each face's weight, and which faces are open. `numbers` comes from `weld`.

    The weight is 0 for a face that is open, has collapsed, or repeats an earlier one.
    """
    closure, is_open = _closure(vertices, faces, numbers[faces])
    if is_open.any() and (loose := sealed(vertices, numbers)) is not None:
        tighter, still_open = _closure(vertices, faces, loose[faces])
        if still_open.sum() < is_open.sum():
            return tighter, still_open
    return closure, is_open


def open_warnings(closure: Indices, is_open: Mask) -> list[str]:
    missed = "a body within it that touches no triangle is not reported as colliding"
    if not closure.any():
        return [f"the surface is open (not watertight), so it has no inside: {missed}"]
    if is_open.any():
        part = f"part of the surface ({is_open.sum()} of {len(is_open)} triangles)"
        return [f"{part} is open (not watertight), so it has no inside: {missed}"]
    return []


def _closure(vertices: Array, faces: Indices, welded: Indices) -> tuple[Indices, Mask]:
    closure, is_open = np.zeros(len(faces), np.int64), np.zeros(len(faces), bool)
    whole = np.flatnonzero(~collapsed(welded))
    if not len(whole):
        return closure, is_open
    first, original, copies = distinct_faces(welded[whole])
    first, edges = whole[first], Edges(welded[whole[first]])
    weights = _weights(edges)
    is_open[whole] = weights[original] == 0
    if (closed := weights != 0).any():
        first = first[closed]
        edges = edges if closed.all() else Edges(welded[first])
        closure[first] = carve_hollows(
            vertices[faces[first]], edges, weights[closed], copies[closed]
        )
    return closure, is_open


def _weights(edges: Edges) -> Indices:
    """Across an edge of just two faces the weight stays the same, so a patch has one unknown."""
    patch, turn = edges.oriented_patches
    count = patch.max() + 1
    sides = np.flatnonzero(edges.sharing != 2)
    face = edges.face[sides]
    keys, term = np.unique(edges.edge[sides] * count + patch[face], return_inverse=True)
    factor = np.bincount(term, np.where(edges.forwards[sides], 1, -1) * turn[face]).astype(np.int64)
    edge, unknown, factor = *np.divmod(keys[factor != 0], count), factor[factor != 0]

    is_zero = np.zeros(count, bool)
    for _ in range(_PEELING_ROUNDS):
        is_zero[unknown[np.bincount(edge)[edge] == 1]] = True
        left = ~is_zero[unknown]
        edge, unknown, factor = edge[left], unknown[left], factor[left]
    limits.spend(_WORK_PER_TERM * (count + len(edge)))
    equations: dict[int, Equation] = {}
    for each, i, value in zip(edge.tolist(), unknown.tolist(), factor.tolist(), strict=True):
        equations.setdefault(each, {})[i] = value % PRIME
    values = _random_solution(_echelon(list(equations.values())), is_zero)
    weights = 2 * values[patch] * turn % MODULUS
    if not turn.all():  # a one-sided surface has only a parity
        weights[(turn == 0) & edges.closed(patch)] = PRIME
    return weights


def _echelon(equations: list[Equation]) -> dict[int, Equation]:
    """Gaussian elimination modulo PRIME. Gives some unknowns, each as a sum of lower ones."""
    solved: dict[int, Equation] = {}
    for equation in equations:
        while equation:
            last = max(equation)
            factor = equation.pop(last)
            if last not in solved:
                inverse = pow(-factor, -1, PRIME)
                solved[last] = {i: value * inverse % PRIME for i, value in equation.items()}
                break
            limits.spend(_WORK_PER_TERM * (1 + len(equation) + len(solved[last])))
            for i, value in solved[last].items():
                if total := (equation.pop(i, 0) + factor * value) % PRIME:
                    equation[i] = total
    return solved


def _random_solution(solved: dict[int, Equation], is_zero: Mask) -> Indices:
    """The same one each time."""
    draw, values = random.Random(0).randrange, [0] * len(is_zero)
    for i in np.flatnonzero(~is_zero).tolist():
        if i in solved:
            values[i] = sum(factor * values[j] for j, factor in solved[i].items()) % PRIME
        else:
            values[i] = draw(1, PRIME)
    return np.array(values, np.int64)
