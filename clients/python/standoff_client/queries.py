"""From a query's declaration to the method that asks it."""

import inspect
from collections.abc import Callable, Iterator, KeysView, Mapping
from functools import partial, wraps
from typing import Any, get_args, get_origin

import numpy as np

from standoff.errors import located
from standoff.model.queries.declaration import SceneQuery, field_of
from standoff.model.scans import as_scan
from standoff_client import batches


def method_for(query: SceneQuery[..., Any]) -> Callable[..., Any]:
    _self, *arguments = inspect.signature(query.declared).parameters.values()
    positional = [each.name for each in arguments if each.kind != each.VAR_KEYWORD]
    fields, read = list(map(field_of, positional)), _reader(query)

    @wraps(query.declared)
    async def method(scene: Any, /, *args: Any, **keywords: Any) -> Any:
        query.declared(scene, *args, **keywords)  # so that Python refuses a call that does not fit
        data = dict(zip(fields, args, strict=False))
        for name, value in keywords.items():
            data[field_of(name) if name in positional else name] = value
        if len(data) > 1 or not args or type(args[0]) is not np.ndarray:
            data = given(data)
        if "points" in data:
            with located("points"):
                data["points"] = as_scan(data["points"])
        state, stream = scene._state, scene._stream
        if query.rows and _mark_rows(data, query.rows):
            ask = partial(state.ask, query.route, stream=stream)
            return read(await batches.in_chunks(state.session, ask, data))
        return read([await state.ask(query.route, data, stream)])

    method.__doc__ = f"{method.__doc__} As `Scene.{method.__name__}`."
    return method


def given(data: dict[str, Any]) -> dict[str, Any]:
    """Pairs and names may come from any iterable, and each chunk of a batch needs them all."""
    return {
        key: list(value) if isinstance(value, Iterator | KeysView) else value
        for key, value in data.items()
        if value is not None
    }


def _mark_rows(data: dict[str, Any], key: str) -> bool:
    """Returns whether there may be any."""
    data[key] = marked = batches.MARKERS[key](data.get(key))
    if key == "waypoints" and not isinstance(marked, batches.BatchRows):
        return False
    if isinstance(poses := data.get("poses"), Mapping):
        data["poses"] = {name: batches.poses(p, "poses", name) for name, p in poses.items()}
    return bool(poses) or isinstance(marked, batches.BatchRows | dict)


def _reader(query: SceneQuery[..., Any]) -> Callable[[list[Any]], Any]:
    """What makes the result from the replies to consecutive chunks of a request."""
    kind, key = query.result(), query.key
    if key is None:
        return getattr(kind, "_from_columns", None) or (lambda got: kind._from_dict(got[0]))
    if get_origin(kind) is list:
        read = getattr(get_args(kind)[0], "_from_dict", tuple)
        return lambda got: [read(each) for reply in got for each in reply[key]]
    if kind is not Any:
        return lambda got: np.asarray(got[0][key])
    return lambda got: (
        got[0][key] if type(got[0][key]) is bool else np.concatenate([each[key] for each in got])
    )
