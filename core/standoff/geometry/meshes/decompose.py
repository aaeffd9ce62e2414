"""Approximate convex decomposition, by CoACD in a process of its own."""

import hashlib
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.errors import InvalidInput
from standoff.formats.meshes import read_mesh
from standoff.formats.obj import write_obj
from standoff.formats.triangles import TriangleMesh, weld
from standoff.geometry.meshes import disk_cache
from standoff.geometry.meshes.cover import cover
from standoff.geometry.meshes.inside import find_closure, open_warnings
from standoff.model.shapes import Mesh

TIMEOUT_SECONDS = 600
_WAIT_SECONDS = 0.1
_WORK = 50_000_000
_CHILD = Path(__file__).with_name("coacd_child.py")
_VERSION = b"3"  # part of the cache's key: raise it when the pieces would come out otherwise

# Called with a description, and entered for as long as CoACD runs: rich's `Console.status` fits.
progress: ContextVar[Callable[[str], AbstractContextManager[object]]] = ContextVar(
    "progress", default=nullcontext
)


def resolve_decomposition(mesh: Mesh) -> Mesh:
    """In place of mode `decompose`, the same set in mode `pieces`, which needs no CoACD."""
    if mesh.mode != "decompose":
        return mesh
    # The scale is left to the result, as it keeps pieces convex. So all scales share one entry.
    key = hashlib.sha256(_VERSION + mesh.format.encode() + mesh.data).hexdigest()
    source = read_mesh(mesh.data, mesh.format)
    source.require_faces(mesh.mode)
    data = prepared.fetch(("decomposition", key), lambda: _load_or_make(key, source), len)
    return Mesh(data, "obj", mesh.scale, "pieces", name=mesh.name, pose=mesh.pose)


def _load_or_make(key: str, source: TriangleMesh) -> bytes:
    if (data := disk_cache.load(key)) is not None:
        return data
    if find_spec("coacd") is None:
        msg = "mode 'decompose' needs CoACD: in a clone, pip install '.[decompose]'"
        raise InvalidInput(msg, ["mode"])
    limits.spend(_WORK)
    with progress.get()(f"Decomposing a mesh of {len(source.faces):,} triangles"):
        triangles = source.vertices[source.faces]
        closure, is_open = find_closure(source.vertices, source.faces, weld(source.vertices))
        boxes = _suggest_boxes(triangles[(closure != 0) | is_open])
        warnings = [*source.warnings, *open_warnings(closure, is_open)]
        data = write_obj(cover(triangles, closure, boxes), warnings)
    disk_cache.save(key, data)
    return data


def _suggest_boxes(triangles: Array) -> Array:
    """(N, 2, 3): the low and high corners of each of CoACD's pieces."""
    if not len(triangles):
        return np.empty((0, 2, 3))
    vertices, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    centre, size = vertices.mean(axis=0), np.ptp(vertices, axis=0).max()
    given = io.BytesIO()
    np.savez(given, vertices=(vertices - centre) / size, faces=faces.reshape(-1, 3))
    # -P keeps the script's folder, whose modules are not meant as top-level ones, off the path.
    command = [sys.executable, "-P", str(_CHILD), str(TIMEOUT_SECONDS + 1)]
    advice = "simplify the mesh, or use mode 'surface'"
    try:
        child = _run(command, given.getvalue())
    except subprocess.TimeoutExpired:
        msg = f"CoACD did not finish within {TIMEOUT_SECONDS} s; {advice}"
        raise InvalidInput(msg, ["mode"]) from None
    boxes = np.frombuffer(child.stdout, count=len(child.stdout) // 48 * 6).reshape(-1, 2, 3)
    if child.returncode or not len(boxes) or not np.isfinite(boxes).all():
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        msg = f"CoACD failed with exit status {child.returncode} ({last_words!r}); {advice}"
        raise InvalidInput(msg, ["mode"])
    placed: Array = boxes * size + centre
    return placed


def _run(command: list[str], given: bytes) -> subprocess.CompletedProcess[bytes]:
    """As `subprocess.run`, but a request that is cancelled meanwhile ends the child."""
    deadline, pipe = time.monotonic() + TIMEOUT_SECONDS, subprocess.PIPE
    with tempfile.TemporaryFile() as source:  # a pipe cannot be written to in several waits
        source.write(given)
        source.seek(0)
        with subprocess.Popen(command, stdin=source, stdout=pipe, stderr=pipe) as child:
            try:
                while time.monotonic() < deadline:
                    limits.spend(0)
                    with suppress(subprocess.TimeoutExpired):
                        output = child.communicate(timeout=_WAIT_SECONDS)
                        return subprocess.CompletedProcess(command, child.returncode, *output)
                raise subprocess.TimeoutExpired(command, TIMEOUT_SECONDS)
            finally:
                child.kill()
                child.wait()
