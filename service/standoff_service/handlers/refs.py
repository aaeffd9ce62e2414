"""Putting stored shapes in the place of a request's refs."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from standoff import limits
from standoff.errors import located
from standoff.model.frozen import Model, digest
from standoff.model.pose import Pose, compose
from standoff.model.shape import Shape
from standoff.model.shapes import Mesh, Ref
from standoff_service.errors import check_limit
from standoff_service.schemas.complexity import Complexity
from standoff_service.settings import Settings
from standoff_service.store.catalog import WORK_PER_STORED_BYTE, Catalog, Entry

T = TypeVar("T")

_WORK_PER_LOOKUP = 200
_WORK_PER_POSE = 1000


class Refs:
    """The stored shapes that one request names, held to the limits before anything is built."""

    def __init__(self, found: Complexity, catalog: Catalog, settings: Settings) -> None:
        self._entries: dict[str, Entry] = {}
        self.terms = found.terms
        self.added_bytes = 0
        for id, loc, nesting in found.refs:
            if id not in self._entries:
                limits.spend(_WORK_PER_LOOKUP)
                self._entries[id] = catalog.find("shape", id, (*loc, "id"))
            entry = self._entries[id]
            self.terms += entry.terms - 1
            self.added_bytes += entry.stored_bytes
            check_limit("terms", self.terms, settings.max_terms, loc)
            check_limit("nesting", nesting + entry.nesting, settings.max_nesting, loc)

    def expand(self, value: T, *loc: str) -> T:
        """`value` with every ref in it replaced."""
        if not self._entries:
            return value
        with located(*loc):
            return rewrite(value, Ref, self._replace)

    def _replace(self, ref: Ref) -> Shape:
        entry = self._entries[ref.id]
        shape: Shape = entry.model
        if ref.name is not None and shape.name is None:  # the nearer name wins
            limits.spend(entry.stored_bytes * WORK_PER_STORED_BYTE)
            shape = shape._replace(name=ref.name)
            digest(shape)  # so that a cloud is prepared once, and not for each request
        if ref.pose is None:
            return shape
        limits.spend(_WORK_PER_POSE + entry.terms * 10 + (ref.pose.dimension or 0) ** 3 / 1000)
        return shape._with_pose(compose(ref.pose, shape.pose))


def decomposed(model: T) -> T:
    """`model` with each mesh that is to be decomposed replaced by its pieces."""
    return rewrite(model, Mesh, _decompose)


def _decompose(mesh: Mesh) -> Mesh:
    from standoff.geometry.meshes import resolve_decomposition

    return resolve_decomposition(mesh) if mesh.mode == "decompose" else mesh


def rewrite(value: T, kind: type, change: Callable[[Any], Shape]) -> T:
    """Change each shape of one kind. Only what holds one is rebuilt, and so checked again."""
    rewritten: Any = value
    if isinstance(value, kind):
        rewritten = change(value)
    elif isinstance(value, Model) and not isinstance(value, Pose):
        if changed := _rewrite_each(value.__dict__, kind, change):
            rewritten = value._parse(value.__dict__ | changed)
    elif isinstance(value, dict):
        if changed := _rewrite_each(value, kind, change):
            rewritten = value | changed
    elif isinstance(value, tuple):
        items = dict(enumerate(value))
        if changed := _rewrite_each(items, kind, change):
            rewritten = tuple((items | changed).values())
    result: T = rewritten
    return result


def _rewrite_each(
    items: Mapping[Any, Any], kind: type, change: Callable[[Any], Shape]
) -> dict[Any, Any]:
    changed = {}
    for key, item in items.items():
        if isinstance(item, Model | dict | tuple):
            with located(key):
                if (new := rewrite(item, kind, change)) is not item:
                    changed[key] = new
    return changed
