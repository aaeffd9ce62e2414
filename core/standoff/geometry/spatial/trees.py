"""Trees of boxes, over elements or over other boxes."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.basics.tables import Cluster, TreeNode
from standoff.kernels.language import dtype_of, room
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.trees import clouds
from standoff.kernels.trees.build import MAX_DEPTH, build_tree, link_tree
from standoff.kernels.trees.clusters import choose_clusters, fill_clusters

_WORK_PER_POINT = 6
_BYTES_PER_POINT = 170
CUBE_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


Nodes = NDArray[np.void]  # the root is first. They point to each other, so they must stay in place


def tree_over(points: Array, element_size: int, part: int) -> tuple[Nodes, NDArray[np.int32]]:
    """Sorts `points` in place. Returns the nodes, and where each item was before."""
    limits.spend(len(points) * _WORK_PER_POINT)
    limits.prepare(len(points) * _BYTES_PER_POINT)
    order = np.arange(len(points) // element_size, dtype=np.int32)
    nodes = np.empty(2 * len(order) - 1, dtype_of(TreeNode))
    build_tree.run(points, element_size, order, nodes)
    link_tree.run(nodes, part)
    return nodes, order


def tree_over_cloud(points: Array, part: int) -> tuple[Nodes, NDArray[np.int32]]:
    """As `tree_over`, for single points."""
    count = len(points)
    limits.spend(count)
    limits.prepare(count * _BYTES_PER_POINT)
    order, words = np.empty(count, np.int32), np.empty(3 * count + clouds.COUNTERS, np.int32)
    # Room for the most that there can be. What is never written is never given memory.
    ranges = np.empty(2 * count, dtype_of(clouds.Range))
    used = clouds.sort_cloud.run(points, order, np.empty_like(points), words, ranges)
    del words
    nodes, extents = np.empty(used, dtype_of(TreeNode)), np.empty(used, dtype_of(clouds.Extent))
    clouds.fit_cloud.run(points, ranges, extents, np.empty(MAX_DEPTH + 2, np.int32), nodes)
    link_tree.run(nodes, part)
    return nodes, order


def clusters_of(nodes: Nodes) -> NDArray[Any]:
    count = len(nodes)
    runs, members = np.empty(count, np.int32), np.empty(WIDTH * count, np.int32)
    clusters = room(Cluster, choose_clusters.run(nodes, runs, members))
    fill_clusters.run(nodes, members, clusters)
    return clusters


def tree_over_boxes(boxes: NDArray[np.void]) -> tuple[Nodes, NDArray[np.intp], NDArray[np.int32]]:
    """Returns the nodes, which of them are leaves, and the one box in each of those."""
    offsets = CUBE_CORNERS * (boxes["half"] + boxes["radius"][:, None])[:, None]
    corners = boxes["centre"][:, None] + offsets @ boxes["axes"]
    nodes, order = tree_over(corners.reshape(-1, 3), len(CUBE_CORNERS), -1)
    leaves = np.flatnonzero(nodes["count"])
    return nodes, leaves, order[nodes["first"][leaves]]
