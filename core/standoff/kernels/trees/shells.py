"""Whether one shell of a mesh touches another, in a tree of all the mesh's triangles."""

from standoff.kernels.basics.frames import Mat, length, times
from standoff.kernels.basics.tables import OrientedBox, Part, TreeNode, Workspace
from standoff.kernels.language import Span, Vec, cross, inline, kernel

_MIXED = -1


@kernel
def label_nodes(nodes: Span[TreeNode], labels: Span[int]) -> None:
    """Set each node's `part` to the label that all its triangles share, if there is one."""
    for i in range(len(nodes) - 1, -1, -1):  # children come after their parents
        node = nodes[i]
        if len(node.children):
            first, second = node.children[0].part, node.children[1].part
            node.part = first if first == second else _MIXED
        else:
            node.part = labels[node.first]


@inline
def _misses(corners: Mat, box: OrientedBox, slack: float) -> bool:
    for axis, half in (
        (box.axes.x, box.half.x),
        (box.axes.y, box.half.y),
        (box.axes.z, box.half.z),
    ):
        along, middle = times(corners, axis), axis @ box.centre
        low, high = min(along.x, along.y, along.z), max(along.x, along.y, along.z)
        if max(low - middle, middle - high) > half + slack:
            return True
    return False


@kernel
def _parts_them(axis: Vec, one: Mat, other: Mat, slack: float) -> bool:
    p, q = times(one, axis), times(other, axis)
    gap = max(min(p.x, p.y, p.z) - max(q.x, q.y, q.z), min(q.x, q.y, q.z) - max(p.x, p.y, p.z))
    return gap > slack * length(axis)


@inline
def _are_apart(one: Mat, other: Mat, slack: float) -> bool:
    """Two triangles that are apart are so along the cross product of two edges or normals."""
    p, q, r, s = one.y - one.x, one.z - one.x, other.y - other.x, other.z - other.x
    for u in (p, q, p - q, cross(p, q)):
        for v in (r, s, r - s, cross(r, s)):
            if _parts_them(cross(u, v), one, other, slack):
                return True
    return _parts_them(cross(p, q), one, other, slack) or _parts_them(
        cross(r, s), one, other, slack
    )


@kernel
def touches(
    mesh: Part, shell: Span[Vec], groups: Span[int], group: int, slack: float, work: Workspace
) -> bool:
    """Whether the shell's triangles may come within `slack` of any whose label is in the group."""
    points, stack = mesh.points, work.nodes
    for i in range(0, len(shell), 3):
        corners = Mat(shell[i], shell[i + 1], shell[i + 2])
        stack[0], stacked = mesh.root, 1
        while stacked:
            stacked -= 1
            work.work_left -= 1
            if work.work_left < 0:
                return True
            node = stack[stacked]
            is_other = node.part != _MIXED and groups[node.part] != group
            if is_other or _misses(corners, node.box, slack):
                continue
            for k in range(len(node.children)):
                stack[stacked] = node.children[k]
                stacked += 1
            for k in range(3 * node.first, 3 * (node.first + node.count), 3):
                if not _are_apart(corners, Mat(points[k], points[k + 1], points[k + 2]), slack):
                    return True
    return False
