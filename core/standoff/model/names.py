"""Read-only mappings by name, as fields of models."""

from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator

from standoff.model.numbers import Name

T = TypeVar("T")


class ReadOnly(dict[str, Any]):
    """A change would go unseen by what has been prepared from it, and so is refused."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("scenes and robots never change: make a new one, or add to a query")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)


ByName = Annotated[dict[Name, T], AfterValidator(lambda items: ReadOnly(items))]
