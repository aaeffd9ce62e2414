"""What a query's declaration says. It is a method with no body, whose annotations are read."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    Protocol,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

P = ParamSpec("P")
T = TypeVar("T")


class OnWire(NamedTuple):
    """Annotates a Python type with the field that carries it. One with no default is required."""

    type: Any
    default: Any = ...
    description: str | None = None


class _Awaited(Protocol):
    _is_awaited: bool


class Method(Generic[P, T]):
    """A client's method, for type checkers: the asynchronous client's is awaited."""

    if TYPE_CHECKING:

        @overload
        def __get__(self, instance: _Awaited, _: type) -> Callable[P, Coroutine[Any, Any, T]]: ...
        @overload
        def __get__(self, instance: object, _: type) -> Callable[P, T]: ...
        def __get__(self, instance: Any, _: type) -> Any: ...


@dataclass(eq=False)
class SceneQuery(Method[P, T]):
    route: str  # under /scenes/{id}/, and the `query` of a message on the stream
    examples: tuple[dict[str, Any], ...]
    rows: str | None  # the field with a row for each answer, along which a batch may be split
    key: str | None  # under which the answer is sent, unless it is a result's own fields
    declared: Callable[..., T]

    def fields(self) -> dict[str, OnWire]:
        """Those of a request, beside the changes that any query may make to its scene."""
        hints = get_type_hints(self.declared, include_extras=True)
        hints |= get_type_hints(get_args(hints.pop("keywords"))[0], include_extras=True)
        del hints["return"]
        return {
            field_of(k): v.__metadata__[0] for k, v in hints.items() if get_origin(v) is Annotated
        }

    def result(self, on_wire: bool = False) -> Any:
        """The answer's type."""
        hint = get_type_hints(self.declared, include_extras=on_wire)["return"]
        return hint.__metadata__[0].type if get_origin(hint) is Annotated else hint


class _Declare(Protocol):
    def __call__(self, declared: Callable[Concatenate[Any, P], T], /) -> SceneQuery[P, T]: ...


def query(
    route: str, *examples: dict[str, Any], rows: str | None = None, key: str | None = None
) -> _Declare:
    return lambda declared: SceneQuery(route, examples, rows, key, declared)


def field_of(argument: str) -> str:
    return {"qs": "q", "path": "waypoints"}.get(argument, argument)
