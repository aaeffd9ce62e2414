"""The layouts for queries that change their scene, kept for the next with the same changes."""

from collections.abc import Hashable

from standoff.cache import ByteCache, prepared
from standoff.geometry.prepared import has_new_cloud
from standoff.model.edits import edited
from standoff.model.frozen import digest, memoized, unposed
from standoff.model.names import ReadOnly
from standoff.model.scenes import Changes, Edit, Extras, SceneSpec, shapes_in
from standoff.model.shape import Shape
from standoff.scenes.layout import Layout

# With no capacity it keeps the latest alone: a camera's frames would push all else out of a cache.
_with_new_cloud = ByteCache(0)


def layout_for(scene: SceneSpec, changes: Changes) -> Layout:
    def make() -> Layout:
        edit = Edit.model_construct(**dict(changes))
        return Layout(edited(scene, edit), {*edit.bodies, *edit.attached})

    if _has_new_cloud(scene) or _has_new_cloud(changes):
        key = unposed(scene).serial, _identity(changes)
        return _with_new_cloud.fetch(key, make, lambda _: 1)
    return prepared.fetch(
        ("layout", digest(scene), digest(changes)), make, lambda made: made.nbytes
    )


@memoized
def _has_new_cloud(group: Extras) -> bool:
    return any(has_new_cloud(shape) for _, shape in shapes_in(group))


def _identity(changes: Changes) -> Hashable:
    """Equal only for equal changes, and found without hashing a new cloud."""

    def of(shape: Shape) -> Hashable:
        return (unposed(shape).serial, shape.pose) if has_new_cloud(shape) else shape

    return (
        changes._replace(bodies=ReadOnly(), attached=ReadOnly()),
        tuple((name, of(shape)) for name, shape in changes.bodies.items()),
        tuple((name, a.link, a.touches, of(a.shape)) for name, a in changes.attached.items()),
    )
