"""Options that several commands share are declared once, as the fields of a dataclass."""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer wants it: with each dataclass's fields in place of the dataclass."""
    run = wraps(command)(lambda **given: _call(command, given))
    vars(run)["__signature__"] = Signature(parameters := _spread(command))
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _spread(function: Any) -> list[Parameter]:
    found = []
    for each in signature(function).parameters.values():
        is_group = is_dataclass(each.annotation)
        found += _spread(each.annotation) if is_group else [each.replace(kind=each.KEYWORD_ONLY)]
    return found


def _call(function: Any, given: dict[str, Any]) -> Any:
    kinds = {key: each.annotation for key, each in signature(function).parameters.items()}
    return function(
        **{k: _call(v, given) if is_dataclass(v) else given[k] for k, v in kinds.items()}
    )
