"""What every reader gives: vertices and triangles."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from standoff.arrays import LARGEST, Array
from standoff.errors import InvalidInput

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class TriangleMesh:
    """A file's triangles, in its order and with its own sharing of vertices."""

    vertices: Array  # (V, 3)
    faces: Indices  # (F, 3); none where the file has only points
    objects: Indices  # (F,) the object that each face belongs to
    warnings: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        """What the limit on vertices applies to: triangles, or else points."""
        return len(self.faces) or len(self.vertices)

    @property
    def nbytes(self) -> int:
        return self.vertices.nbytes + self.faces.nbytes + self.objects.nbytes

    def require_faces(self, mode: str) -> None:
        if not len(self.faces):
            msg = f"the file has only points, and mode {mode!r} needs faces; use 'hull' or a cloud"
            raise InvalidInput(msg, ["mode"])


def one_object(
    vertices: Array, faces: Indices | None = None, warnings: tuple[str, ...] = ()
) -> TriangleMesh:
    faces = np.empty((0, 3), np.int64) if faces is None else faces
    return TriangleMesh(vertices, faces, np.zeros(len(faces), np.int64), warnings)


def left_out(warning: str) -> TriangleMesh:
    """What stands in for a part that gives no triangles."""
    return one_object(np.empty((0, 3)), warnings=(warning,))


def checked_vertices(values: ArrayLike, among: Mask | None = None) -> Array:
    """(V, 3) float64 coordinates, of which all are finite, or at least those `among`."""
    vertices = np.array(values, np.float64, order="C").reshape(-1, 3)
    fine = abs(vertices) <= LARGEST
    if among is not None:
        fine[~among] = True
    if not fine.all():
        row = int(np.argmin(fine.all(axis=1)))
        cause = "NaN" if np.isnan(vertices[row]).any() else f"beyond ±{LARGEST:g}"
        raise InvalidInput(f"vertex {row} is not finite ({cause}): {vertices[row].tolist()}")
    return vertices


def checked_indices(values: ArrayLike, count: int) -> Indices:
    """Whole numbers from 0 to below `count`."""
    indices = np.asarray(values)
    fine = (indices >= 0) & (indices < count) & (indices == np.floor(indices))
    if not fine.all():
        msg = (
            f"a face uses vertex {indices[~fine][0]:.12g} (counting from 0), but there are {count}"
        )
        raise InvalidInput(msg)
    return indices.astype(np.int64)


def in_use(mesh: TriangleMesh) -> Mask:
    """Which vertices belong to a face."""
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.faces] = True
    return used


def without_loose_vertices(mesh: TriangleMesh) -> TriangleMesh:
    """Only the vertices of faces, unless there are no faces."""
    used = in_use(mesh)
    if used.all() or not used.any():
        return mesh
    return replace(mesh, vertices=mesh.vertices[used], faces=(np.cumsum(used) - 1)[mesh.faces])


def joined(parts: list[TriangleMesh]) -> TriangleMesh:
    """One mesh, with each part as an object."""
    if not parts:
        return one_object(np.empty((0, 3)))
    starts = np.cumsum([0] + [len(part.vertices) for part in parts[:-1]])
    return TriangleMesh(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=True)]),
        np.repeat(np.arange(len(parts)), [len(part.faces) for part in parts]),
        tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def number_rows(rows: Array | Indices) -> Indices:
    """The same number for equal rows, from 0 up."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    numbers = np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return numbers


def weld(vertices: Array) -> Indices:
    """A number for each vertex, the same only where coordinates are exactly equal."""
    return number_rows(vertices)


def collapsed(faces: Indices) -> Mask:
    repeats: Mask = np.asarray((faces == np.roll(faces, 1, axis=1)).any(axis=1))
    return repeats


def is_closed(faces: Indices) -> bool:
    """Whether every edge is used an even number of times."""
    faces = faces[~collapsed(faces)]
    edges = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2))
    return not (np.bincount(number_rows(edges)) % 2).any()
