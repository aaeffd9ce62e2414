"""Putting stored shapes in the place of a request's refs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from standoff import limits
from standoff.errors import located
from standoff.limits import check_limit
from standoff.model.frozen import Model, digest
from standoff.model.pose import Pose, compose
from standoff.model.shape import Shape
from standoff.model.shapes import Mesh, Ref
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

    def expand(self, value: T) -> T:
        """`value` with every ref in it replaced."""
        return cast(T, _rewrite(value, Ref, self._replace)) if self._entries else value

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


def decomposed(model: Model) -> Model:
    """`model` with each mesh that is to be decomposed replaced by its pieces."""
    from standoff.geometry.meshes import resolve_decomposition

    return cast(Model, _rewrite(model, Mesh, resolve_decomposition))


def _rewrite(value: Any, kind: type, change: Callable[[Any], Shape]) -> Any:
    """Change each shape of one kind. Only what holds one is rebuilt, and so checked again."""
    if isinstance(value, kind):
        return change(value)
    items = vars(value) if isinstance(value, Model) else value
    items, changed = dict(enumerate(items) if isinstance(items, tuple) else items), {}
    for key, item in items.items():
        if isinstance(item, Model | dict | tuple) and not isinstance(item, Pose):
            with located(key):
                if (new := _rewrite(item, kind, change)) is not item:
                    changed[key] = new
    if not changed:
        return value
    items |= changed
    if isinstance(value, Model):
        return value._parse(items)
    return items if isinstance(value, dict) else tuple(items.values())
