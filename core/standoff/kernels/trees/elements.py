"""A part's elements: its points or triangles, each with the part's convex set added."""

import math

from standoff.kernels.basics.frames import Mat, identity, zero
from standoff.kernels.basics.tables import NO_SLOT, Body, Convex, OrientedBox, Part, TreeNode
from standoff.kernels.language import Vec, copy, inline, local, only


@inline
def convex_at(part: Part, element: int, scratch: Convex) -> Convex:
    """The part itself, or its sum with one element."""
    if part.element_size == 0:
        return part.convex
    copy(scratch, part.convex)
    first = part.points[element * part.element_size]
    scratch.centre += first
    if part.element_size == 3:
        second, third = part.points[3 * element + 1] - first, part.points[3 * element + 2] - first
        scratch.has_triangle, scratch.triangle = True, Mat(zero(), second, third)
        scratch.extent += math.sqrt(max(second @ second, third @ third))
    return scratch


@inline
def centre_of(part: Part, element: int) -> Vec:
    points, first = part.points, element * part.element_size
    if part.element_size == 3:
        return part.middle + (1 / 3) * (points[first] + points[first + 1] + points[first + 2])
    return part.middle + points[first] if part.element_size else part.middle


@inline
def as_leaf(part: Part, element: int, leaf: TreeNode) -> TreeNode:
    """Make `leaf` a node with this one element."""
    convex = convex_at(part, element, local(Convex))
    leaf.box = OrientedBox(convex.centre, identity(), zero(), convex.extent + convex.radius)
    leaf.children, leaf.points = part.root.children[0:0], part.points[0:0]
    leaf.part, leaf.first, leaf.count, leaf.slot = part.root.part, element, 1, NO_SLOT
    return leaf


@inline
def as_body(part: Part, body: Body) -> Body:
    """Strip a part's copy to its convex set, and make enough of a body of it for a search."""
    root = part.root
    root.children, root.points = root.children[0:0], root.points[0:0]
    root.part, root.first, root.count, root.slot = 0, 0, 1, NO_SLOT
    body.parts, body.root, part.element_size = only(part), root, 0
    return body
