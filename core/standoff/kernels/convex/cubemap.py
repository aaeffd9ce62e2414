"""A hull's support point in nearly constant time.

Directions are sorted into the cells of a cube's faces. Each cell lists every vertex that can be
farthest there. A vertex is left out only if another is as far at all four corners of the cell, and
so, by linearity, all over it. So the map is exact for any points, with no hull to compute and no
climb that could stall on coplanar facets.
"""

import math

from standoff.kernels.basics.tables import ConvexTerm, CubeCell
from standoff.kernels.language import I32, Span, Vec, inline, kernel, pick

CUBE_FACES = 6
_CELL_ROOM = 4


@inline
def _cell_of(d: Vec, side: int) -> int:
    """The face is the largest coordinate with its sign; u and v are the next two, in turn."""
    x, y, z = abs(d.x), abs(d.y), abs(d.z)
    y_leads = y > x
    z_leads = z > pick(y_leads, y, x)
    lead = pick(z_leads, d.z, pick(y_leads, d.y, d.x))
    u = pick(z_leads, d.x, pick(y_leads, d.z, d.y))
    v = pick(z_leads, d.y, pick(y_leads, d.x, d.z))
    face = pick(z_leads, 4, pick(y_leads, 2, 0)) + (lead < 0)
    half = 0.5 * side
    scale = half / (abs(lead) + 1e-300)  # a zero direction may land in any cell
    row, column = min(int(u * scale + half), side - 1), min(int(v * scale + half), side - 1)
    return (face * side + row) * side + column


@inline
def _direction_at(face: int, u: float, v: float) -> Vec:
    lead = -1.0 if face % 2 else 1.0
    return Vec(lead, u, v) if face < 2 else Vec(v, lead, u) if face < 4 else Vec(u, v, lead)


@inline
def farthest_of(points: Span[Vec], listed: Span[I32], direction: Vec) -> int:
    best, farthest = 0, -math.inf
    for i in range(len(listed)):
        reach = points[listed[i]] @ direction
        best, farthest = (
            pick(reach > farthest, listed[i], best),
            pick(reach > farthest, reach, farthest),
        )
    return best


@inline
def farthest_vertex(hull: ConvexTerm, direction: Vec) -> int:
    return farthest_in(hull, hull.cells[_cell_of(direction, hull.side)], direction)


@inline
def farthest_in(hull: ConvexTerm, cell: CubeCell, direction: Vec) -> int:
    points = hull.points
    if cell.fourth < 0:
        return farthest_of(points, hull.overflow[cell.first : cell.second], direction)
    first, second = points[cell.first] @ direction, points[cell.second] @ direction
    third, fourth = points[cell.third] @ direction, points[cell.fourth] @ direction
    early, late = pick(first > second, first, second), pick(third > fourth, third, fourth)
    return pick(
        early > late,
        pick(first > second, cell.first, cell.second),
        pick(third > fourth, cell.third, cell.fourth),
    )


@inline
def _keep_contenders(
    points: Span[Vec], listed: Span[I32], corners: tuple[Vec, Vec, Vec, Vec], kept: Span[I32]
) -> int:
    """Drop what is beaten all over a cell by the winner at one of its corners or at its centre."""
    count = len(listed)
    for i in range(count):
        kept[i] = listed[i]
    p, q, r, s = corners
    for direction in (p + s, p, q, r, s):
        if count == 1:
            break
        winner = farthest_of(points, kept[:count], direction)
        total, count = count, 0
        for i in range(total):
            vertex = kept[i]
            lead = points[vertex] - points[winner]
            kept[count] = vertex
            count += (
                (lead @ p > 0)
                | (lead @ q > 0)
                | (lead @ r > 0)
                | (lead @ s > 0)
                | (vertex == winner)
            )
    return count


@kernel
def refine(
    points: Span[Vec],
    side: int,
    starts: Span[I32],
    lists: Span[I32],
    new_starts: Span[I32],
    new_lists: Span[I32],
) -> None:
    """Split each cell in four. Cell i has the vertices `lists[starts[i]:starts[i + 1]]`."""
    new_side, step = 2 * side, 1 / side
    cell = new_starts[0] = 0
    for face in range(CUBE_FACES):
        for row in range(new_side):
            for column in range(new_side):
                parent = (face * side + row // 2) * side + column // 2
                u, v = row * step - 1, column * step - 1
                corners = (
                    _direction_at(face, u, v),
                    _direction_at(face, u + step, v),
                    _direction_at(face, u, v + step),
                    _direction_at(face, u + step, v + step),
                )
                listed, used = lists[starts[parent] : starts[parent + 1]], new_starts[cell]
                cell += 1
                new_starts[cell] = used + _keep_contenders(
                    points, listed, corners, new_lists[used:]
                )


@kernel
def pack(starts: Span[I32], lists: Span[I32], cells: Span[CubeCell]) -> int:
    """Fill the cells, and move the long lists to the front of `lists`. Returns their length."""
    used = 0
    for i in range(len(cells)):
        cell, start, last = cells[i], starts[i], starts[i + 1] - 1
        if last - start < _CELL_ROOM:
            cell.first, cell.second = lists[start], lists[min(start + 1, last)]
            cell.third, cell.fourth = lists[min(start + 2, last)], lists[last]
        else:
            cell.first = used
            for k in range(start, last + 1):
                lists[used] = lists[k]
                used += 1
            cell.second, cell.third, cell.fourth = used, 0, -1
    return used
