"""The distinct places where two parts are near, such as both walls of a slot in one surface.

The nearest pair of elements is the first contact. Its normal parts many other pairs just as far:
the rest of that wall. Keeping to that plane keeps them all away, so they say nothing new. The next
contact is the nearest pair that no earlier normal parts as far as its own.
"""

from standoff.kernels.basics.frames import inverse, place, transposed_times
from standoff.kernels.basics.tables import Convex, NodePair, Part, Task, TreeNode, Workspace
from standoff.kernels.convex.support import support
from standoff.kernels.language import Vec, inline, kernel, local
from standoff.kernels.trees.boxes import reach_along
from standoff.kernels.trees.elements import centre_of, convex_at
from standoff.kernels.trees.query import TreeQuery
from standoff.kernels.trees.rays import encloses

# An element may stand out of a wall by this share of its own distance, as a scan's noise does.
_ROUGHNESS = 0.1
WHOLE = -1  # as an element: all of a node


@kernel
def _reach(part: Part, node: TreeNode, element: int, direction: Vec) -> float:
    if element == WHOLE and part.element_size:
        return reach_along(node.box, direction)
    convex = convex_at(part, element, local(Convex))
    return direction @ (convex.centre + support(convex, direction)) + convex.radius


@kernel
def is_covered(query: TreeQuery, pair: NodePair, i: int, j: int) -> bool:
    """Whether a known contact's normal parts these two elements as far as its own."""
    a, b, task, known = query.a, query.b, query.task, query.known
    node_a, node_b, (rotation, position) = pair.a, pair.b, task.b_in_a
    slack = _ROUGHNESS * max(pair.gap, 0.0) + 2 * (abs(task.tolerance) + task.allowance)
    for k in range(len(known)):
        normal = known[k].normal
        reach_b = _reach(b.parts[node_b.part], node_b, j, transposed_times(rotation, -normal))
        reach_a = _reach(a.parts[node_a.part], node_a, i, normal)
        gap = normal @ position - max(reach_b, known[k].reach_b) - max(reach_a, known[k].reach_a)
        if gap >= known[k].distance - slack:
            return True
    return False


@inline
def _holds(solid: Part, point: Vec, task: Task, work: Workspace) -> bool:
    return len(solid.closure) > 0 and encloses(solid, point, task.allowance, work)


@kernel
def is_buried(a: Part, b: Part, i: int, j: int, task: Task, work: Workspace) -> bool:
    """Whether either element's centre is inside the other part. Its triangles then lead inwards."""
    return _holds(a, place(task.b_in_a, centre_of(b, j)), task, work) or _holds(
        b, place(inverse(task.b_in_a), centre_of(a, i)), task, work
    )
