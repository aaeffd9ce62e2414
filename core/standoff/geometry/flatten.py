"""Every shape as a union of pieces, each of which is a Minkowski sum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput, located
from standoff.geometry.pieces import (
    Base,
    Leaf,
    Piece,
    Term,
    elements_of,
    is_half_space,
    moved,
    with_element,
)
from standoff.model import shapes
from standoff.model.shape import Shape

_WORK_PER_TERM = 300
_EPSILON = 2.0**-52
_MOST_SKEW = 1e12  # past this, rounding leaves little of a plane's direction


@dataclass
class Flat:
    pieces: list[Piece]
    warnings: list[str]


def flatten(shape: Shape, dimension: int) -> Flat:
    """The shape in its own frame: all poses apply but the outermost."""
    limits.check("dimension", dimension)
    warnings: list[str] = []
    pieces = _unposed(shape, dimension, (), shape.name, warnings)
    return Flat(pieces, list(dict.fromkeys(warnings)))


def _placed(
    shape: Shape, n: int, path: tuple[int, ...], name: str | None, warnings: list[str]
) -> list[Piece]:
    pieces = _unposed(shape, n, path, name if shape.name is None else shape.name, warnings)
    if shape.pose is None or shape.pose.dimension is None:
        return pieces
    return [moved(piece, shape.pose._rotation(), shape.pose.position) for piece in pieces]


def _unposed(
    shape: Shape, n: int, path: tuple[int, ...], name: str | None, warnings: list[str]
) -> list[Piece]:
    def child(inner: Shape, index: int, dimension: int, *loc: str | int) -> list[Piece]:
        with located(*loc):
            return _placed(inner, dimension, (*path, index), name, warnings)

    limits.spend(_WORK_PER_TERM + n)
    match shape:
        case shapes.Union(parts=parts):
            pieces = [p for i, part in enumerate(parts) for p in child(part, i, n, "parts", i)]
            limits.check("terms", sum(map(len, pieces)))
            return pieces
        case shapes.Sum(parts=parts):
            return _sum([child(part, i, n, "parts", i) for i, part in enumerate(parts)])
        case shapes.Swept(shape=inner, displacement=displacement):
            leaf, half = Leaf((*path, 1), name, displacement[:, None], np.zeros(n)), np.array([0.5])
            return _sum([child(inner, 0, n, "shape"), [(Term(Base.BOX, half, leaf, centre=half),)]])
        case shapes.Affine(shape=inner, matrix=matrix, offset=offset):
            limits.check("dimension", matrix.shape[1])
            pieces = child(inner, 0, matrix.shape[1], "shape")
            return [moved(_skewed(piece, matrix), matrix, offset) for piece in pieces]
        case shapes.Cloud() if not len(shape.points):
            return []
        case shapes.Mesh():
            return _mesh(shape, Leaf(path, name, None, np.zeros(3)), warnings)
    return [tuple(_primitive(shape, n, Leaf(path, name, None, np.zeros(n))))]


def _primitive(shape: Shape, n: int, leaf: Leaf) -> Iterator[Term]:
    match shape:
        case shapes.Point():
            yield Term(Base.BOX, np.zeros(n), leaf, centre=shape.coordinates)
        case shapes.Sphere():
            yield Term(Base.ELLIPSOID, np.full(n, shape.radius), leaf)
        case shapes.Box():
            yield Term(Base.BOX, shape.size / 2, leaf)
        case shapes.Capsule():
            yield Term(Base.BOX, np.array([0, 0, shape.length / 2]), leaf)
            yield Term(Base.ELLIPSOID, np.full(3, shape.radius), leaf)
        case shapes.Cylinder() | shapes.Cone():
            base = Base.CONE if isinstance(shape, shapes.Cone) else Base.CYLINDER
            yield Term(base, np.array([shape.radius, shape.radius, shape.length / 2]), leaf)
        case shapes.Ellipsoid(radii=radii, matrix=matrix):
            if matrix is not None:
                yield _ellipsoid(matrix, leaf)
            elif radii is not None:
                yield Term(Base.ELLIPSOID, radii, leaf)
        case shapes.Simplex():
            yield Term(Base.SIMPLEX, np.ones(n), leaf)
        case shapes.L1Ball():
            yield Term(Base.L1_BALL, np.full(n, shape.radius), leaf)
        case shapes.Hull():
            limits.check("vertices", len(shape.points))
            yield Term(Base.HULL, shape.points, leaf)
        case shapes.Cloud():
            limits.check("vertices", len(shape.points))
            yield Term(Base.ELEMENTS, shape.points[:, None], leaf)
            if shape.radius:
                yield Term(Base.ELLIPSOID, np.full(n, shape.radius), leaf)
        case shapes.Plane():
            yield Term(Base.HALF_SPACE, np.zeros(3), leaf)
        case _:
            raise InvalidInput("a ref names a shape on a server: ask through the Client", ["id"])


def _skewed(piece: Piece, matrix: Array) -> Piece:
    """Only a map that can be undone takes a half-space to a half-space."""
    if not is_half_space(piece):
        return piece
    skew = float(np.linalg.cond(matrix)) if matrix.shape == (3, 3) else math.inf
    if not skew * max(term.skew for term in piece) <= _MOST_SKEW:
        raise InvalidInput("a plane can be mapped only by an invertible 3×3 matrix", ["matrix"])
    return tuple(replace(t, skew=t.skew * skew) if t.base is Base.HALF_SPACE else t for t in piece)


def _ellipsoid(matrix: Array, leaf: Leaf) -> Term:
    squares = np.diagonal(matrix)
    if np.count_nonzero(matrix) == len(matrix):
        return Term(Base.ELLIPSOID, np.sqrt(squares), leaf)
    limits.spend(len(matrix) ** 3 / 300)
    squares, axes = np.linalg.eigh((matrix + matrix.T) / 2)
    radii = np.sqrt(np.maximum(squares, 0))
    # Eigenvalues are off by a few ulps of the largest, which the root magnifies on a thin axis.
    blur = 4 * _EPSILON * squares.max()
    return Term(Base.ELLIPSOID, radii, leaf, axes, error=blur / (radii.min() + math.sqrt(blur)))


def _mesh(mesh: shapes.Mesh, leaf: Leaf, warnings: list[str]) -> list[Piece]:
    from standoff.geometry.meshes import mesh_geometry  # slow to import, and often not needed

    geometry = mesh_geometry(mesh)
    warnings += [f"{leaf.name}: {text}" if leaf.name else text for text in geometry.warnings]
    if mesh.mode == "surface":
        return [(Term(Base.ELEMENTS, geometry.triangles, leaf, surface=geometry),)]
    if mesh.mode == "hull":
        return [(Term(Base.HULL, geometry.hulls[0], leaf),)]
    limits.check("terms", len(geometry.hulls))
    return [
        (Term(Base.HULL, points, replace(leaf, path=(*leaf.path, i))),)
        for i, points in enumerate(geometry.hulls)
    ]


def _sum(summands: list[list[Piece]]) -> list[Piece]:
    """A sum of unions, multiplied out."""
    if sum(any(map(is_half_space, pieces)) for pieces in summands) > 1:
        raise InvalidInput(
            "a sum can hold only one plane: two that are not parallel fill all space"
        )
    if (count := math.prod(map(len, summands))) == 0:
        return []
    _charge(sum(count // len(pieces) * sum(map(len, pieces)) for pieces in summands))
    return [piece for choice in product(*summands) for piece in _one_union_each(choice)]


def _charge(terms: int) -> None:
    limits.check("terms", terms)
    limits.spend(terms * _WORK_PER_TERM)


def _one_union_each(summands: Sequence[Piece]) -> list[Piece]:
    """A piece can hold one set of elements, so all but the largest are multiplied out."""
    unions = {i: term for i, piece in enumerate(summands) if (term := elements_of(piece))}
    if len(unions) < 2:
        return [tuple(term for piece in summands for term in piece)]
    by_size = sorted(unions, key=lambda i: len(unions[i].size))
    smallest, largest = by_size[0], by_size[-1]
    _charge(math.prod(len(unions[i].size) for i in by_size[:-1]) * sum(map(len, summands)))
    choices = [(smallest, index) for index in range(len(unions[smallest].size))]
    if (solid := unions[smallest].surface) and solid.closure.any():
        # Its inside counts too, and is reached from any one point of each part of the others.
        other = unions[largest]
        seeds = other.surface.seeds.tolist() if other.surface else range(len(other.size))
        _charge(len(seeds) * sum(map(len, summands)))
        choices += [(largest, index) for index in seeds]
    return [
        piece
        for i, index in choices
        for piece in _one_union_each(
            [*summands[:i], with_element(summands[i], index), *summands[i + 1 :]]
        )
    ]
