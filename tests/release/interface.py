"""Everything public, one fact a line. A release saves its own in this folder:

python -m tests.release.interface > tests/release/VERSION.txt
"""

import dataclasses
import inspect
from importlib import import_module

import typer.main

MODULES = "standoff", "standoff.mujoco", "standoff.paper", "standoff_client"
_PROTOCOLS = {"__add__", "__await__", "__bool__", "__getitem__", "__iter__", "__len__"}
_PROTOCOLS |= {"__enter__", "__exit__", "__aenter__", "__aexit__"}


def _is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("standoff")


def _arguments(name, function):
    yield f"{name} is {'awaited' if inspect.iscoroutinefunction(function) else 'called'}"
    given = inspect.signature(function).parameters.values()
    named = [p for p in given if p.name != "self"]
    for position, each in enumerate(named):
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            place = position if each.kind == each.POSITIONAL_OR_KEYWORD else None
            yield from _argument(name, each.name, place, each.default)


def _argument(owner, name, position, default):
    yield f"{owner} takes {name}"
    if position is not None:
        yield f"{owner} takes {name} at {position}"
    if default is inspect.Parameter.empty:
        yield f"{owner} requires {name}"
    else:
        yield f"{owner} defaults {name} to {default!r}"


def _class(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:] if _is_public(base))
    position = 0
    for key, field in getattr(kind, "model_fields", {}).items():
        default = field.get_default(call_default_factory=True)
        default = inspect.Parameter.empty if field.is_required() else default
        yield from _argument(name, field.alias or key, None if field.kw_only else position, default)
        position += not field.kw_only
    if dataclasses.is_dataclass(kind):
        fields = dataclasses.fields(kind)
        yield from (f"{name}.{field.name}" for field in fields if field.name[0] != "_")
    elif _is_ours(kind.__init__) and "Remote" not in name:  # only a client makes a remote scene
        yield from _arguments(name, kind.__init__)
    for key in {key for base in filter(_is_ours, kind.__mro__) for key in vars(base)}:
        if key in _PROTOCOLS or not key.startswith(("_", "model_")):
            yield f"{name}.{key}"
            if key[0] != "_" and callable(member := getattr(kind, key)):
                yield from _arguments(f"{name}.{key}", member)


def _is_public(base):
    exported = base.__name__ in import_module("standoff").__all__
    exported |= base.__name__ in import_module("standoff_client").__all__
    return exported or (issubclass(base, Exception) and not _is_ours(base))


def python():
    for module in map(import_module, MODULES):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        for key in getattr(module, "__all__", [key for key in own if key[0] != "_"]):
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if callable(value):
                yield from (_class if inspect.isclass(value) else _arguments)(name, value)


def commands(app):
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            for flag in each.opts + each.secondary_opts:
                yield f"standoff {name} {'requires' if each.required else 'takes'} {flag}"


def _fields(schema, document, seen=()):
    """Each field's name, under the kind of shape that has it, and whether it is required."""
    if (ref := schema.get("$ref")) and ref not in seen:
        named = document["components"]["schemas"][ref.rpartition("/")[2]]
        yield from _fields(named, document, (*seen, ref))
    for each in schema.get("oneOf", []):
        yield from _fields(each, document, seen)
    fields = schema.get("properties", {})
    kind = f"{fields['type']['const']}." if "const" in fields.get("type", {}) else ""
    # The server has always needed a shape's type, which the first document did not say.
    required = set(schema.get("required", ())) - ({"type"} if kind else set())
    yield from ((kind + key, key in required) for key in fields)


def routes(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (name := f"{method.upper()} {path}")
            yield from (f"{name} takes {each['name']}" for each in operation.get("parameters", []))
            if body := operation.get("requestBody", {}).get("content"):
                for key, is_required in _fields(body["application/json"]["schema"], document):
                    yield f"{name} takes {key}"
                    yield from [f"{name} requires {key}"] * is_required
            answer = operation["responses"].get("200", {}).get("content", {})
            schema = answer.get("application/json", {}).get("schema", {})
            yield from (f"{name} gives {key}" for key, _ in _fields(schema, document))


def settings(kind):
    return (f"STANDOFF_{name.upper()}" for name in kind.model_fields)


def facts():
    from standoff_cli import app
    from standoff_service.http.openapi import document
    from standoff_service.settings import Settings

    return {*python(), *commands(app), *routes(document(False)), *settings(Settings)}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
