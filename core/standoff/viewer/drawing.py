"""Any shape as triangles and points. A convex piece is the hull of its support points."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.spatial import ConvexHull
from trimesh.creation import icosphere

from standoff.arrays import Array
from standoff.formats.meshes import read_mesh
from standoff.formats.triangles import TriangleMesh, one_object, without_loose_vertices
from standoff.geometry.flatten import flatten
from standoff.geometry.general.summands import KINDS
from standoff.geometry.pieces import (
    Base,
    Leaf,
    Piece,
    Term,
    elements_of,
    is_half_space,
    with_element,
)
from standoff.kernels.general.sets import support_points
from standoff.model import shapes
from standoff.model.shape import Shape

_DIRECTIONS_IN_ALL = 100_000  # for one shape, which a browser still draws with ease
_MOST_SUMMED_TRIANGLES = 5000  # each takes a hull of its own
_FLAT = 1e-6  # thinner than this share of its length, a hull would not show
_SLAB = np.array([20_000.0, 20_000.0, 10.0])  # half the box that stands for a half-space, in grains


@dataclass
class Drawing:
    """A shape in its own frame. `solid` and `shell` together are the set that is measured."""

    solid: list[TriangleMesh] = field(default_factory=list)
    shell: list[TriangleMesh] = field(default_factory=list)  # translucent, around the cores
    cores: list[TriangleMesh] = field(default_factory=list)  # a hull's mesh, or a sum's first part
    copies: list[tuple[TriangleMesh, Array]] = field(default_factory=list)  # one at each position
    points: list[Array] = field(default_factory=list)
    slabs: list[TriangleMesh] = field(default_factory=list)  # the near part of each half-space


def draw(shape: Shape, grain: float) -> Drawing:
    """`grain` is the radius that points, segments and flat pieces get, so that they show."""
    drawing, pieces = Drawing(), flatten(shape, 3).pieces
    directions = _directions(len(pieces))
    meshes_drawn = set()
    for piece in pieces:
        if is_half_space(piece):
            drawing.slabs.append(_hull(_outline(_as_slab(piece, grain), _sphere(2)), grain))
            continue
        if elements := elements_of(piece):
            _draw_elements(drawing, piece, elements, grain)
            continue
        hull = _hull(_outline(piece, directions), grain)
        leaves = list(dict.fromkeys(term.leaf for term in piece))
        meshes = [(leaf, *found) for leaf in leaves if (found := _mesh_at(shape, leaf.path))]
        if meshes:
            leaf, mesh, path = meshes[0]
            if path not in meshes_drawn:  # once for all its pieces
                meshes_drawn.add(path)
                drawing.cores.append(_inside(piece, leaf, _mesh_triangles(mesh, leaf)))
        elif len(leaves) > 1:
            first = tuple(term for term in piece if term.leaf is leaves[0])
            core = _hull(_outline(first, directions), grain / 2)
            drawing.cores.append(_inside(piece, leaves[0], core))
        (drawing.shell if meshes or len(leaves) > 1 else drawing.solid).append(hull)
    return drawing


def bounds(shape: Shape, pose: Array) -> Array:
    """The low and high corners of the box around a shape that has `pose` in place of its own.

    Half-spaces are left out. Where that leaves nothing, the corners are infinite.
    """
    pieces = [piece for piece in flatten(shape, 3).pieces if not is_half_space(piece)]
    if not pieces:
        return np.array([[-np.inf] * 3, [np.inf] * 3])
    axes = np.vstack([pose[:3, :3], -pose[:3, :3]])
    extremes = np.vstack([_support(piece, axes) for piece in pieces])
    placed = extremes @ pose[:3, :3].T + pose[:3, 3]
    return np.array([placed.min(axis=0), placed.max(axis=0)])


def moved_box(box: Array, poses: Array) -> Array:
    """The boxes around one box at each of N poses, (N, 2, 3)."""
    middles = poses[:, :3, :3] @ box.mean(axis=0) + poses[:, :3, 3]
    halves = abs(poses[:, :3, :3]) @ (box[1] - box[0]) / 2
    return np.stack([middles - halves, middles + halves], axis=1)


def _as_slab(piece: Piece, grain: float) -> Piece:
    size = _SLAB * grain
    return tuple(
        replace(term, base=Base.BOX, size=size, centre=size * [0, 0, -1])
        if term.base is Base.HALF_SPACE
        else term
        for term in piece
    )


def _draw_elements(drawing: Drawing, piece: Piece, elements: Term, grain: float) -> None:
    """A cloud or a surface, perhaps with something added to it."""
    count, corners, _ = elements.size.shape
    points = _placed(elements.size.reshape(count * corners, -1), elements.leaf)
    rest = tuple(term for term in piece if term is not elements)
    if corners == 3 and rest and count <= _MOST_SUMMED_TRIANGLES:
        sums = (_outline(with_element(piece, i), _directions(count)) for i in range(count))
        drawing.solid += [_hull(outline, grain) for outline in sums]
        return
    if corners == 3:
        surface = one_object(points, np.arange(len(points)).reshape(-1, 3))
        drawing.solid.append(_inside(piece, elements.leaf, surface))
    if rest:
        # The offset of a leaf that has terms on both sides is in the points already.
        shared = any(term.leaf is elements.leaf for term in rest)
        outline = _outline(rest, _directions(count)) - shared * elements.leaf.offset
        drawing.copies.append((_hull(outline, grain), np.unique(points, axis=0)))
    elif corners == 1:
        drawing.points.append(points)


def _directions(hulls: int) -> Array:
    """As many as this many hulls can afford: from 2,562 down to 42."""
    affordable = (level for level in (4, 3, 2) if hulls * 10 * 4**level <= _DIRECTIONS_IN_ALL)
    return _sphere(next(affordable, 1))


@cache
def _sphere(level: int) -> Array:
    return np.array(icosphere(level).vertices)


def _outline(piece: Piece, directions: Array) -> Array:
    """Points whose hull is the piece, as nearly as the directions allow."""
    if len(piece) == 1 and piece[0].base is Base.HULL:
        return _placed(piece[0].size, piece[0].leaf)
    return np.unique(_support(piece, directions), axis=0)


def _support(piece: Piece, directions: Array) -> Array:
    """The farthest point of a sum in each direction: the sum of its terms' farthest points."""
    total = np.zeros_like(directions) + sum(leaf.offset for leaf in {term.leaf for term in piece})
    for term in piece:
        x = _base_support(term, directions if term.matrix is None else directions @ term.matrix)
        x = x if term.axes is None else x @ term.axes.T
        x = x if term.centre is None else x + term.centre
        total += x if term.leaf.matrix is None else x @ term.leaf.matrix.T
    return total


def _base_support(term: Term, d: Array) -> Array:
    if term.base in (Base.HULL, Base.ELEMENTS):
        points = term.size.reshape(-1, term.size.shape[-1])
        blocks = np.array_split(d, 1 + len(d) * len(points) // 2**22)  # bounds the memory
        farthest = np.concatenate([(block @ points.T).argmax(axis=1) for block in blocks])
        return points.take(farthest, axis=0)
    x = np.empty(d.shape)
    support_points.run(KINDS[term.base], np.array(term.size), np.ascontiguousarray(d), x)
    return x * term.size if term.base is Base.L1_BALL else x  # whose radius kernels take as 1


def _hull(points: Array, grain: float) -> TriangleMesh:
    centre = points.mean(axis=0)
    spreads = np.linalg.svd(points - centre, compute_uv=False)
    if len(points) < 4 or spreads[2] <= _FLAT * spreads[0]:
        points = (points[:, None] + grain * _sphere(1)).reshape(-1, 3)
    hull = ConvexHull(points - centre, qhull_options="QJ")  # joggled, so rounding cannot stop it
    a, b, c = points[hull.simplices].transpose(1, 0, 2)
    is_inward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
    faces = np.where(is_inward[:, None], hull.simplices[:, ::-1], hull.simplices)
    return without_loose_vertices(one_object(points, faces))


def _placed(points: Array, leaf: Leaf) -> Array:
    return (points if leaf.matrix is None else points @ leaf.matrix.T) + leaf.offset


def _inside(piece: Piece, leaf: Leaf, core: TriangleMesh) -> TriangleMesh:
    """A summand, moved into its sum if need be: it is there when the others hold the origin."""
    directions = _sphere(2)
    others = _support(tuple(term for term in piece if term.leaf is not leaf), directions)
    if (others * directions).sum(axis=1).min() >= 0:
        return core
    return replace(core, vertices=core.vertices + others.mean(axis=0))


def _mesh_at(shape: Shape, path: tuple[int, ...]) -> tuple[shapes.Mesh, tuple[int, ...]] | None:
    """The mesh that a leaf is, or is a piece of, with the path to it."""
    for depth in range(len(path) + 1):
        if isinstance(shape, shapes.Mesh):
            return shape, path[:depth]
        if depth == len(path) or path[depth] >= len(inner := shape._inner()):
            break  # at a primitive, or at a sweep's segment
        shape = inner[path[depth]]
    return None


def _mesh_triangles(mesh: shapes.Mesh, leaf: Leaf) -> TriangleMesh:
    source = read_mesh(mesh.data, mesh.format)
    scaled = source.vertices * (1.0 if mesh.scale is None else mesh.scale)
    return one_object(_placed(scaled, leaf), source.faces)
