"""A mesh file of any format, read once."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from standoff import limits
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.formats.dae import read_dae
from standoff.formats.foreign import require_format
from standoff.formats.gltf import read_gltf
from standoff.formats.obj import read_obj
from standoff.formats.off import read_off
from standoff.formats.ply import read_ply
from standoff.formats.stl import read_stl
from standoff.formats.triangles import (
    TriangleMesh,
    checked_vertices,
    in_use,
    without_loose_vertices,
)

MeshFormat = Literal["stl", "obj", "ply", "off", "glb", "dae", "gltf"]
_READERS: dict[str, Callable[[bytes], TriangleMesh]] = {
    "stl": read_stl,
    "obj": read_obj,
    "ply": read_ply,
    "off": read_off,
    "glb": read_gltf,
    "dae": read_dae,
    "gltf": read_gltf,
}
MESH_FORMATS = tuple(_READERS)
ENTRY_BYTES = 1000  # what a cache entry costs beside its arrays
EMPTY_FILE = "empty_file"  # the type of the error for a file that holds nothing
_ONLY_POINTS = (
    "the file has only points, so it stands for their convex hull, which fills any space between "
    "them; read a scan as a cloud, with Cloud.load or --cloud-radius"
)


def read_mesh(data: bytes, format: str) -> TriangleMesh:
    """The file's triangles, with its node transforms and unit applied. The arrays are read-only."""
    key = "mesh file", format, hashlib.sha256(data).digest()
    mesh = prepared.fetch(key, lambda: _read(data, format), lambda mesh: mesh.nbytes + ENTRY_BYTES)
    limits.check("vertices", mesh.count)
    return mesh


def require_content(data: bytes) -> None:
    if not data or data.isspace():
        raise InvalidInput("the file is empty", type=EMPTY_FILE)
    if data.startswith(b"version https://git-lfs"):
        raise InvalidInput("the file is a Git LFS pointer, not the mesh; run `git lfs pull`")


def _read(data: bytes, format: str) -> TriangleMesh:
    require_format(format, MESH_FORMATS)
    require_content(data)
    with np.errstate(all="ignore"):  # a damaged file's NaNs are reported as errors instead
        whole = _READERS[format](data)
    if not len(whole.vertices):
        if whole.warnings:
            raise InvalidInput(f"the file has no triangles and no points: {whole.warnings[0]}")
        raise InvalidInput("the file is empty: it has no triangles and no points", type=EMPTY_FILE)
    mesh = _faces_alone(whole) if len(whole.faces) else _finite_points(whole)
    for array in (mesh.vertices, mesh.faces, mesh.objects):
        array.flags.writeable = False
    return mesh


def _faces_alone(whole: TriangleMesh) -> TriangleMesh:
    """A vertex that no face uses may be anything, even NaN, as in a meshed depth image."""
    checked_vertices(whole.vertices, among=in_use(whole))
    mesh = without_loose_vertices(whole)
    if mesh is not whole:
        low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
        if ((whole.vertices < low) | (whole.vertices > high)).any():
            warning = "the file has points or lines beyond its faces, and they are left out"
            return replace(mesh, warnings=(*mesh.warnings, warning))
    return mesh


def _finite_points(whole: TriangleMesh) -> TriangleMesh:
    finite = np.asarray(np.isfinite(whole.vertices).all(axis=1))
    points = checked_vertices(whole.vertices, among=finite if finite.any() else None)[finite]
    warnings = [*whole.warnings, _ONLY_POINTS]
    if not finite.all():
        warnings.append(f"{(~finite).sum()} points are not finite (NaN), and are left out")
    return replace(whole, vertices=points, warnings=tuple(warnings))
