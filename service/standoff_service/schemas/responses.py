"""The schemas of the JSON responses. That of a query is derived from its result's class."""

import dataclasses
import inspect
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.model.queries.declaration import SceneQuery
from standoff.model.results import BatchResult
from standoff_service.schemas.requests import schema_name

_INFINITE = Field(description="Null is infinite: a cloud is empty.")
_NUMBERS = list[float] | list[list[float]] | list[list[list[float]]]  # an array of any shape
_DISTANCES = "distance", "lower_bound", "upper_bound"


class _Response(BaseModel):
    model_config = ConfigDict(extra="forbid")


def response_of(query: SceneQuery[..., Any]) -> Any:
    answer = schema_of(query.result(on_wire=True))
    fields: dict[str, Any] = {query.key or "": (answer, ...)}
    return create_model(schema_name(query), __base__=_Response, **fields) if query.key else answer


@cache
def schema_of(kind: Any) -> Any:
    """The type of what `to_dict` makes of a result, or of one of its members."""
    if kind == Array:
        return list[float]
    if get_origin(kind) is list:
        return _list_of(schema_of(get_args(kind)[0]))
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        return kind
    field = _column if issubclass(kind, BatchResult) else _member
    fields: dict[str, Any] = {name: field(kind, name) for name in _members(kind)}
    return create_model(kind.__name__, __base__=_Response, __doc__=inspect.getdoc(kind), **fields)


def _member(kind: type, name: str) -> tuple[Any, Any]:
    if name in _DISTANCES:
        return float | None, _INFINITE
    return schema_of(_members(kind)[name]), ...


def _column(batch: Any, name: str) -> tuple[Any, Any]:
    """A list of what each row has, unless it is one value for the whole batch."""
    hint, row = _members(batch)[name], get_type_hints(batch.__getitem__)["return"]
    if name not in _members(row):
        column: Any = list[int] if "int64" in str(hint) else _NUMBERS
    elif hint == _members(row)[name] != Array:
        column = hint
    else:
        column = _list_of(_member(row, name)[0])
    is_optional = get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint)
    return (column | None, None) if is_optional else (column, ...)


@cache
def _members(kind: type) -> dict[str, Any]:
    """The public fields and properties, with their types. A solver's history is never sent."""
    hints = get_type_hints(kind)
    for name, member in inspect.getmembers(kind):
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member._compute
            hints[name] = get_type_hints(getter)["return"]
    return {name: hint for name, hint in hints.items() if name[0] != "_" and name != "history"}


def _list_of(item: Any) -> Any:
    return list[item]


class StoredShape(_Response):
    id: str


class StoredScene(_Response):
    id: str
    joint_names: list[str]
    lower: list[float | None] = Field(description="Null where a joint has no limit.")
    upper: list[float | None]


class PageEntry(_Response):
    id: str
    size: int = Field(description="In bytes.")
    expires: float | None = Field(description="In Unix time. Null where it never does.")


class Page(_Response):
    items: list[PageEntry] = Field(description="In the order of their ids.")
    next: str | None = Field(description="The `after` of the next page. Null on the last.")


class Health(_Response):
    status: str


class Fault(_Response):
    loc: list[str | int]
    msg: str
    type: str
    ctx: dict[str, Any] = {}


class Error(_Response):
    detail: list[Fault]
