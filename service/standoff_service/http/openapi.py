"""The OpenAPI document, from the table of routes and the models that check requests."""

import json
import re
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import TupleSchema

from standoff.model import wire
from standoff.model.scenes import SceneSpec
from standoff.model.shapes import AnyShape, parse_shape
from standoff_service.http.routes import ROUTES, STREAM_PATH, Route
from standoff_service.schemas import examples, responses
from standoff_service.schemas.parameters import Expiry, Parameters
from standoff_service.store.catalog import make_id

_DESCRIPTION = f"""\
Collision distances, with bounds that prove them. Bodies are JSON or `{wire.MSGPACK}`.

A WebSocket at `{STREAM_PATH}` takes the scene's queries as messages, each with a `query`
key such as `"clearance"`.
"""
_ERRORS = {
    "4XX": "Bad input, a limit, an unknown id or no access. `detail` names the field and cause.",
    "503": "Busy, or the store cannot be reached. Try again after Retry-After.",
}


class _Schemas(GenerateJsonSchema):
    def tuple_schema(self, schema: TupleSchema) -> JsonSchemaValue:
        """Many tools cannot read `prefixItems`, so it stays only where the items differ."""
        found = super().tuple_schema(schema)
        if items := found.pop("prefixItems", None):
            kinds = [item for i, item in enumerate(items) if item not in items[:i]]
            mixed = {"prefixItems": items, "items": {"anyOf": kinds}}
            found |= mixed if len(kinds) > 1 else {"items": items[0]}
        return found


def _with_shape_named(schema: Any, shape: dict[str, Any]) -> Any:
    """Pydantic lists every kind wherever a shape goes, which tools unfold in every order."""
    if isinstance(schema, list):
        return [_with_shape_named(item, shape) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("oneOf") == shape["oneOf"]:
        return {"$ref": "#/components/schemas/Shape"}
    return {key: _with_shape_named(item, shape) for key, item in schema.items()}


def _with_defaults_in_words(model: dict[str, Any]) -> None:
    """Generators of clients take a field with a `default` for one that is always there."""
    for name, field in model.get("properties", {}).items():
        default = field.pop("default", None)
        if "const" in field:  # a shape's type, which only a Python class may leave out
            model["required"] = [name, *model.get("required", [])]
        elif default not in (None, [], {}):
            words = f"{field.get('description', '')} By default {json.dumps(default)}."
            field["description"] = words.lstrip()


def document(needs_key: bool) -> dict[str, Any]:
    types = [responses.Error, responses.Health]
    types += [kind for route in ROUTES for kind in (route.request, route.response) if kind]
    found, definitions = TypeAdapter.json_schemas(
        [(id(kind), "validation", TypeAdapter(kind)) for kind in types],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Schemas,
    )
    shape = found[id(AnyShape), "validation"]
    schemas = {key: _with_shape_named(schema, shape) for (key, _), schema in found.items()}
    named = _with_shape_named(definitions["$defs"], shape) | {"Shape": shape}
    for model in named.values():
        _with_defaults_in_words(model)
    paths: dict[str, Any] = {}
    for route in ROUTES:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    bearer = {"key": {"type": "http", "scheme": "bearer"}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Standoff", "version": version("standoff"), "description": _DESCRIPTION},
        "paths": paths | _monitoring(schemas),
        "components": {"schemas": named, "securitySchemes": bearer},
        "security": [{"key": []}] if needs_key else [],
    }


def _json(description: str, schema: Any) -> dict[str, Any]:
    return {"description": description, "content": {wire.JSON: {"schema": schema}}}


def _errors(schemas: dict[int, Any]) -> dict[str, Any]:
    return {status: _json(text, schemas[id(responses.Error)]) for status, text in _ERRORS.items()}


def _operation(route: Route, schemas: dict[int, Any]) -> dict[str, Any]:
    group = route.path.split("/")[1]
    by_status = _errors(schemas)
    operation: dict[str, Any] = {
        "operationId": "_".join(re.findall(r"\w+", route.name.lower())),
        "summary": route.summary,
        "tags": [group],
    }
    operation["parameters"] = _in_query(route.parameters)
    if "{id}" in route.path:
        place = {"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}
        operation["parameters"].append(place | {"example": _example_id(group)})
    if route.parameters is Expiry:
        by_status["507"] = _json("The store's disk is full.", schemas[id(responses.Error)])
    if route.request:
        samples = {title: {"value": body} for title, body in route.examples.items()}
        content = {wire.JSON: {"schema": schemas[id(route.request)], "examples": samples}}
        operation["requestBody"] = {"required": True, "content": content}
    if route.response:
        return operation | {
            "responses": {"200": _json("Done.", schemas[id(route.response)])} | by_status
        }
    return operation | {"responses": {"204": {"description": "Done."}} | by_status}


def _in_query(parameters: type[Parameters]) -> list[dict[str, Any]]:
    fields = parameters.model_json_schema()["properties"].items()
    return [
        # A URL has no null, which is the second choice of an optional field.
        {
            "name": name,
            "in": "query",
            "description": f["description"],
            "schema": f.get("anyOf", [f])[0],
        }
        for name, f in fields
    ]


def _example_id(group: str) -> str:
    if group == "shapes":
        return make_id("shape", parse_shape(examples.SHAPE))
    return make_id("scene", SceneSpec._parse(examples.SCENE))


def _monitoring(schemas: dict[int, Any]) -> dict[str, Any]:
    probe = _json("Yes.", schemas[id(responses.Health)])
    text = {
        "description": "The metrics.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
    operations: dict[str, dict[str, Any]] = {
        "/healthz": {"summary": "Alive", "security": []},
        "/readyz": {"summary": "The kernels are compiled and the store answers", "security": []},
        "/metrics": {"summary": "Prometheus metrics, of all workers together"},
    }
    for path, operation in operations.items():
        by_status = {"200": text if path == "/metrics" else probe} | _errors(schemas)
        operation |= {"operationId": f"get_{path[1:]}", "tags": ["monitoring"]}
        operation["responses"] = by_status
    return {path: {"get": operation} for path, operation in operations.items()}
