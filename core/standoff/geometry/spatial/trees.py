"""Trees of boxes, over elements or over other boxes."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.basics.tables import Cluster, TreeNode
from standoff.kernels.language import Table, dtype_of, room
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.trees import clouds
from standoff.kernels.trees.build import MAX_DEPTH, build_tree, link_tree
from standoff.kernels.trees.clusters import choose_clusters, fill_clusters

_WORK_PER_POINT = 6
_BYTES_PER_POINT = 170
_POINTS_PER_LEAF = 64  # queries are hardly faster with fewer, and the tree takes more memory
CUBE_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


def tree_over(
    points: Array, element_size: int, leaf_size: int, part: int
) -> tuple[Table, NDArray[np.int32]]:
    """Sorts `points` in place. Returns the nodes, and where each item was before."""
    limits.spend(len(points) * _WORK_PER_POINT)
    limits.prepare(len(points) * _BYTES_PER_POINT)
    order = np.arange(len(points) // element_size, dtype=np.int32)
    # Room for the most that there can be. What is never written is never given memory.
    nodes = Table(TreeNode, 0)
    nodes.rows = np.empty(2 * len(order), dtype_of(TreeNode))
    nodes.rows.resize(
        build_tree.run(points, element_size, leaf_size, order, nodes.rows), refcheck=False
    )
    nodes.nbytes = nodes.rows.nbytes
    link_tree.run(nodes.rows, part)
    return nodes, order


def tree_over_cloud(points: Array, part: int) -> tuple[Table, NDArray[np.int32]]:
    """As `tree_over`, for single points."""
    count = len(points)
    limits.spend(count)
    limits.prepare(count * _BYTES_PER_POINT)
    order = np.arange(count, dtype=np.int32)
    sorting = Table(
        clouds.Sorting,
        points=points,
        order=order,
        codes=np.zeros(count, np.int32),
        spare_points=np.empty_like(points),
        spare_order=np.empty_like(order),
        spare_codes=np.empty_like(order),
        counters=np.empty(clouds.COUNTERS, np.int32),
    )
    ranges = np.empty(2 * count, dtype_of(clouds.Range))
    ranges = ranges[: clouds.sort_cloud.run(sorting.rows, _POINTS_PER_LEAF, ranges)]
    del sorting
    nodes, extents = Table(TreeNode, 0), np.empty(len(ranges), dtype_of(clouds.Extent))
    nodes.rows = np.empty(len(ranges), dtype_of(TreeNode))  # zeros would cost a fifth of the build
    nodes.nbytes = nodes.rows.nbytes
    clouds.fit_cloud.run(points, ranges, extents, np.empty(MAX_DEPTH + 2, np.int32), nodes.rows)
    link_tree.run(nodes.rows, part)
    return nodes, order


def clusters_of(nodes: Table) -> NDArray[Any]:
    count = len(nodes.rows)
    runs, members = np.empty(count, np.int32), np.empty(WIDTH * count, np.int32)
    clusters = room(Cluster, choose_clusters.run(nodes.rows, runs, members))
    fill_clusters.run(nodes.rows, members, clusters)
    return clusters


def tree_over_boxes(boxes: NDArray[np.void]) -> tuple[Table, NDArray[np.intp], NDArray[np.int32]]:
    """Returns the nodes, which of them are leaves, and the one box in each of those."""
    offsets = CUBE_CORNERS * (boxes["half"] + boxes["radius"][:, None])[:, None]
    corners = boxes["centre"][:, None] + offsets @ boxes["axes"]
    nodes, order = tree_over(corners.reshape(-1, 3), len(CUBE_CORNERS), 1, -1)
    leaves = np.flatnonzero(nodes.rows["count"])
    return nodes, leaves, order[nodes.rows["first"][leaves]]
