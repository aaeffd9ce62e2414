"""A mesh file of any format, read once."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from standoff import limits
from standoff.cache import prepared
from standoff.errors import InvalidInput, require_known
from standoff.formats.dae import read_dae
from standoff.formats.glb import read_glb
from standoff.formats.obj import read_obj
from standoff.formats.off import read_off
from standoff.formats.ply import read_ply
from standoff.formats.stl import read_stl
from standoff.formats.triangles import TriangleMesh, without_loose_vertices

MeshFormat = Literal["stl", "obj", "ply", "off", "glb", "dae"]
_READERS: dict[str, Callable[[bytes], TriangleMesh]] = {
    "stl": read_stl,
    "obj": read_obj,
    "ply": read_ply,
    "off": read_off,
    "glb": read_glb,
    "dae": read_dae,
}
ENTRY_BYTES = 1000  # what a cache entry costs beside its arrays


def read_mesh(data: bytes, format: MeshFormat) -> TriangleMesh:
    """The file's triangles, with its node transforms and unit applied. The arrays are read-only."""
    key = "mesh file", format, hashlib.sha256(data).digest()
    mesh = prepared.fetch(key, lambda: _read(data, format), lambda mesh: mesh.nbytes + ENTRY_BYTES)
    limits.check("vertices", mesh.count)
    return mesh


def _read(data: bytes, format: MeshFormat) -> TriangleMesh:
    require_known(format, _READERS, "format")
    if not data or data.isspace():
        raise InvalidInput("the file is empty")
    if data.startswith(b"version https://git-lfs"):
        raise InvalidInput("the file is a Git LFS pointer, not the mesh; run `git lfs pull`")
    with np.errstate(all="ignore"):  # a damaged file's NaNs are reported as errors instead
        whole = _READERS[format](data)
    if not len(whole.vertices):
        raise InvalidInput("the file is empty: it has no triangles and no points")
    mesh = without_loose_vertices(whole)
    if mesh is not whole and not mesh.warnings:
        low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
        if ((whole.vertices < low) | (whole.vertices > high)).any():
            warning = "the file has points or lines beyond its faces, and they are left out"
            mesh = replace(mesh, warnings=(warning,))
    for array in (mesh.vertices, mesh.faces, mesh.objects):
        array.flags.writeable = False
    return mesh
