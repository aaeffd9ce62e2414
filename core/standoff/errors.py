"""The one tree of exceptions, and errors that list the valid names."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice
from typing import Any

from pydantic import ValidationError
from typing_extensions import Self

Location = Sequence[str | int]

_LISTED = 60  # every link of a humanoid, but not each of a warehouse's boxes


class StandoffError(Exception):
    """Anything that Standoff raises on purpose."""


class InvalidInput(StandoffError, ValueError):
    """Bad input. `detail` lists each fault as the HTTP reply does, with `loc`, `msg` and `type`."""

    def __init__(self, msg: str, loc: Location = (), type: str = "value_error") -> None:
        super().__init__(msg)
        self.detail: list[dict[str, Any]] = [{"loc": list(loc), "msg": msg, "type": type}]

    @classmethod
    def from_detail(cls, detail: list[dict[str, Any]]) -> Self:
        """The error for a list of faults, such as an HTTP reply has."""
        error = cls(detail[0]["msg"])
        error.detail = detail
        return error

    def __str__(self) -> str:
        return "; ".join(
            ".".join(map(str, fault["loc"])) + ": " + fault["msg"] if fault["loc"] else fault["msg"]
            for fault in self.detail
        )


class LimitExceeded(InvalidInput):
    """The input is larger than a stated limit. The message names the limit."""


def from_validation(error: ValidationError) -> InvalidInput:
    """Pydantic's faults as ours, without the input, which may be huge or hold a NaN."""
    detail, kind = [], InvalidInput
    for fault in error.errors(include_url=False, include_input=False):
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InvalidInput):
            detail += [{**inner, "loc": [*fault["loc"], *inner["loc"]]} for inner in cause.detail]
            kind = type(cause) if isinstance(cause, LimitExceeded) else kind
        else:
            msg = str(cause) if isinstance(cause, ValueError) else fault["msg"]
            if fault["type"] == "tuple_type":  # a model keeps a tuple, but its callers write lists
                msg = "Input should be a list"
            detail.append({"loc": list(fault["loc"]), "msg": msg, "type": fault["type"]})
    return kind.from_detail(detail)


class located:  # a class, which is entered four times as fast as a generator
    """Put `loc` in front of the location of any bad input found inside the block."""

    def __init__(self, *loc: str | int) -> None:
        self._loc = loc

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, InvalidInput):
            error.detail = [{**fault, "loc": [*self._loc, *fault["loc"]]} for fault in error.detail]


def each_located(read: Callable[[Any], Any], items: Any) -> Any:
    """A dict with each value read, or else a list. A fault names its key or its index."""
    done = {}
    for key, item in items.items() if isinstance(items, dict) else enumerate(items):
        with located(key):
            done[key] = read(item)
    return done if isinstance(items, dict) else list(done.values())


def require_known(name: str, known: Collection[str], what: str, *loc: str | int) -> None:
    if name not in known:
        listed = ", ".join(map(repr, islice(known, _LISTED))) or "none"
        more = ", …" if len(known) > _LISTED else ""
        raise InvalidInput(f"unknown {what} {name!r}; there are: {listed}{more}", loc)


def require_kind(value: object, kind: Any, what: str, *loc: str | int) -> None:
    if not isinstance(value, kind):
        raise InvalidInput(f"must be {what}, not a {type(value).__name__}", loc)


def require_distinct(names: Iterable[str], what: str, *loc: str | int) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InvalidInput(f"the {what} name {name!r} is used {count} times", loc)
