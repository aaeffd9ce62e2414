"""Rays and contact tests on a mesh that is still being prepared."""

from collections.abc import Callable

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.formats.triangles import Indices
from standoff.geometry.spatial.trees import tree_over
from standoff.kernels.basics import tables
from standoff.kernels.language import Ref, Table, dtype_of, room
from standoff.kernels.trees.build import MAX_DEPTH
from standoff.kernels.trees.rays import RAYS, Crossing, Ray, cast
from standoff.kernels.trees.shells import label_nodes, touches

# Shells touch if they are within this share of the mesh's size. Most files hold float32, which
# parts faces that were drawn flush by about a tenth of it.
_TOUCHING = 1e-6
_WORK_PER_CALL = 200


class Probe:
    """A tree of triangles, with a weight and a label for each. Rays pass those that weigh 0."""

    def __init__(self, triangles: Array, weights: Indices, labels: Indices) -> None:
        self._triangles, points = triangles, triangles.reshape(-1, 3).copy()
        self._size = np.ptp(points, axis=0).max()
        self._rounding = tables.ALLOWANCE * abs(points).max()
        nodes, self._order = tree_over(points, 3, 0)
        label_nodes.run(nodes, labels[self._order])
        self._places, self._weights = np.argsort(self._order), weights[self._order]
        self._part = Table(
            tables.Part, root=nodes[0], nodes=nodes, points=points, closure=self._weights
        )
        self._work = Table(tables.Workspace, nodes=room(Ref[tables.TreeNode], MAX_DEPTH + 1))
        self._crossings = np.empty(len(triangles), dtype_of(Crossing))
        self._ray = Table(Ray, slack=self._rounding, crossings=self._crossings)

    def weigh(self, faces: Indices, weights: Indices) -> None:
        self._weights[self._places[faces]] = weights

    def crossings(self, point: Array, number: int) -> list[tuple[int, int]] | None:
        """Each face that one of the RAYS crosses, with 1 if it leaves by the front, or else −1.
        None where that is not sure."""
        self._ray.set(0, start=point, number=number)
        if not self._run(cast.run, self._ray.rows):
            return None
        found = self._crossings[: self._ray.rows["count"][0]]
        limits.spend(10 * len(found))
        return list(
            zip(self._order[found["triangle"]].tolist(), found["sign"].tolist(), strict=True)
        )

    def encloses(self, point: Array) -> bool:
        """Where no ray gives a sure count, inside is the safe answer."""
        is_sure = any(self.crossings(point, number) is not None for number in range(RAYS))
        return not is_sure or bool(self._ray.rows["total"][0])

    def touches(self, faces: Indices, groups: Indices, group: int) -> bool:
        """Whether these faces touch any whose label has that group in `groups`."""
        slack = _TOUCHING * self._size + self._rounding
        return self._run(touches.run, self._triangles[faces], groups, group, slack)

    def _run(self, kernel: Callable[..., bool], *arguments: object) -> bool:
        self._work.set(0, work_left=(budget := limits.work_left()))
        result = kernel(self._part.rows, *arguments, self._work.rows)
        limits.spend(_WORK_PER_CALL + budget - int(self._work.rows["work_left"][0]))
        return result
