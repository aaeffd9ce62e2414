"""Keeping what has been prepared from a shape."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from standoff.cache import prepared
from standoff.model.frozen import digest_unposed, unposed
from standoff.model.shape import Shape
from standoff.model.shapes import Cloud

T = TypeVar("T")


def prepare(what: Hashable, shape: Shape, make: Callable[[], T], size: Callable[[T], int]) -> T:
    """`make()`, shared among equal shapes whatever their own poses.

    A new cloud is an exception. Hashing it takes half as long as preparing it, and a camera's next
    frame is never equal. So what is made of it is kept for its posed copies, while any lives.
    """
    if has_new_cloud(shape):
        owner = unposed(shape)
        return prepared.fetch((what, owner.serial), make, size, owner)
    return prepared.fetch((what, digest_unposed(shape)), make, size)


def has_new_cloud(shape: Shape) -> bool:
    """One that nothing has hashed, as storing it does."""
    if unposed(shape).digest is not None:
        return False
    return isinstance(shape, Cloud) or any(map(has_new_cloud, shape._inner()))
