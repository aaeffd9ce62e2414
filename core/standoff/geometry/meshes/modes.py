"""The set that stands for a mesh in each mode."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.formats.meshes import ENTRY_BYTES, read_mesh
from standoff.formats.triangles import Indices, TriangleMesh, checked_vertices, weld
from standoff.geometry.meshes import topology
from standoff.geometry.meshes.concavity import is_clearly_concave
from standoff.geometry.meshes.decompose import resolve_decomposition
from standoff.geometry.meshes.inside import find_closure, open_warnings
from standoff.geometry.meshes.pieces import find_pieces
from standoff.geometry.spatial.hulls import hull_points
from standoff.model.frozen import digest_unposed
from standoff.model.shapes import Mesh

_WORK_PER_MESH = 20_000
_WORK_PER_TRIANGLE = 100
_WORK_PER_PIECE = 3000
_BYTES_PER_TRIANGLE = 200
_PIECES_JUDGED = 8  # for concavity; only the largest pieces can fill much space

_CONCAVE = (
    "the mesh is clearly concave, and its convex hull fills the cavity; "
    "the modes 'surface', 'decompose' and, for a file of convex parts, 'pieces' keep it"
)
_CONCAVE_PIECE = (
    "a piece of the mesh is clearly concave, and its convex hull fills the cavity; "
    "the modes 'surface' and 'decompose' keep it"
)
_OPEN_PIECES = (
    "several pieces of the mesh are open (not watertight), "
    "and a space that they enclose together is not inside any of their hulls"
)


@dataclass(frozen=True, eq=False)
class MeshGeometry:
    """A mesh after its scale and before its pose. Mode `surface` has triangles, others hulls.

    A point is inside where the `closure` of the triangles that a ray crosses does not cancel: see
    `inside`. Neighbours may share an edge only to 1e-12 of the mesh's size.
    """

    hulls: list[Array] = field(default_factory=list)  # (k, 3) points for each convex piece
    triangles: Array = field(default_factory=lambda: np.empty((0, 3, 3)))  # in the file's order
    closure: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    seeds: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # one a connected part
    warnings: list[str] = field(default_factory=list)

    @property
    def arrays(self) -> list[NDArray[np.generic]]:
        return [*self.hulls, self.triangles, self.closure, self.seeds]


def mesh_geometry(mesh: Mesh) -> MeshGeometry:
    """The hulls or triangles of a mesh. The result is shared, so its arrays are read-only."""
    geometry, count = prepared.fetch(
        ("mesh geometry", digest_unposed(mesh)),
        lambda: _prepare(resolve_decomposition(mesh)),
        lambda entry: ENTRY_BYTES + sum(array.nbytes + 200 for array in entry[0].arrays),
    )
    limits.check("vertices", count)
    return geometry


def _prepare(mesh: Mesh) -> tuple[MeshGeometry, int]:
    source = read_mesh(mesh.data, mesh.format)
    if mesh.mode != "hull":
        source.require_faces(mesh.mode)
    limits.spend(_WORK_PER_MESH + _WORK_PER_TRIANGLE * source.count)
    limits.prepare(_BYTES_PER_TRIANGLE * source.count)
    scale = 1.0 if mesh.scale is None else mesh.scale
    try:
        vertices = checked_vertices(source.vertices * scale)
    except InvalidInput as error:
        raise InvalidInput(f"once scaled, {error}", ["scale"]) from None
    geometry = _build(source, vertices, mesh)
    geometry.warnings[:0] = source.warnings
    for array in geometry.arrays:
        array.flags.writeable = False
    return geometry, source.count


def _build(source: TriangleMesh, vertices: Array, mesh: Mesh) -> MeshGeometry:
    if not len(source.faces):
        return MeshGeometry([hull_points(vertices)])
    # Before the scale, which may round distinct vertices to the same numbers.
    numbers = weld(source.vertices)
    corners = numbers[source.faces]
    if mesh.mode == "surface":
        closure, is_open = find_closure(source.vertices, source.faces, numbers)
        seeds = topology.first_of_each(topology.touching(corners))
        warnings = open_warnings(closure, is_open)
        return MeshGeometry([], vertices[source.faces], closure, seeds, warnings)

    distinct = np.empty((numbers.max() + 1, 3))
    distinct[numbers] = vertices
    if mesh.mode == "hull":
        hull = hull_points(distinct[np.unique(corners)])
        is_concave = is_clearly_concave(distinct, corners, hull)
        return MeshGeometry([hull], warnings=[_CONCAVE] if is_concave else [])

    pieces, is_open = find_pieces(source, numbers)
    limits.spend(_WORK_PER_PIECE * len(pieces))
    hulls = [hull_points(distinct[np.unique(corners[faces])]) for faces in pieces]
    largest = sorted(range(len(hulls)), key=lambda i: -np.ptp(hulls[i], axis=0).sum())
    judged = largest[:_PIECES_JUDGED]
    warnings = []
    if any(is_clearly_concave(distinct, corners[pieces[i]], hulls[i]) for i in judged):
        warnings.append(_CONCAVE_PIECE)
    if sum(is_open[faces].any() for faces in pieces) > 1:
        warnings.append(_OPEN_PIECES)
    return MeshGeometry(hulls, warnings=warnings)
