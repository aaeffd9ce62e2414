"""Writes docs/reference.md from the public names' docstrings: `make reference`."""

import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/reference.md"
NAMES = "standoff", "standoff.ros", "standoff.mujoco", "standoff.paper", "standoff_client"
MODULES = [import_module(name) for name in NAMES if find_spec(name)]
PUBLIC = [getattr(module, name) for module in MODULES for name in module.__all__]

_HEAD = """# Python reference

Every public name. `make reference` writes this page from the docstrings, which `help()` shows too.
[The Python library](python.md) is the introduction.
"""


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("standoff")


def members(kind):
    """Its own and its inherited methods and properties, by name."""
    bases = filter(is_ours, kind.__mro__)
    names = {key for base in bases for key in vars(base) if not key.startswith(("_", "model_"))}
    found = {name: getattr(kind, name, None) for name in sorted(names)}
    return {
        name: member
        for name, member in found.items()
        if callable(member) or (hasattr(member, "__get__") and member.__doc__)
    }


def _call(name, function):
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _markdown(docstring):
    """A section such as "Args:" becomes a list, and other indented text stays as it is."""
    blocks = []
    for block in docstring.split("\n\n"):
        title, _, body = block.partition(":\n")
        if title in ("Args", "Attributes", "Raises"):
            entries = [" ".join(each.split()) for each in re.split(r"\n    (?=\S)", body)]
            listed = [re.sub(r"^(.+?):", r"- `\1`:", each) for each in entries]
            block = "\n".join(listed if title == "Args" else [f"{title}:\n", *listed])
        elif title == "Returns":
            block = f"Returns: {' '.join(body.split())}"
        blocks.append(block)
    return "\n\n".join(blocks)


def _link(name):
    return f"[`{name}`](#{name.lower()})"


def _class(name, kind, described):
    """`described` has the class under which each member stands, so that a long text stands once."""
    base = next((each for each in kind.__mro__[1:] if each in PUBLIC), None)
    own_init = is_ours(kind.__init__) and kind.__init__.__doc__
    text = "\n\n".join([inspect.getdoc(kind), *([inspect.cleandoc(own_init)] if own_init else [])])
    if "Args:" in text:  # and otherwise only a query makes one
        yield f"`{_call(name, kind)}`"
    yield _markdown(text)
    if base:
        yield f"It has all that {_link(base.__name__)} has."
    elsewhere = {}
    for key, member in members(kind).items():
        text = inspect.getdoc(member) or ""
        if hasattr(base, key) and text == inspect.getdoc(getattr(base, key)):
            continue
        call = _call(key, member) if callable(member) else key
        owner = described.setdefault((call, text), name)
        if owner == name or ("\n" not in text and name != f"Async{owner}"):
            yield f"**`{name}.{call}`**: {_markdown(text)}"
        else:
            elsewhere.setdefault(owner, []).append(f"`{key}`")
    for owner, keys in elsewhere.items():
        yield f"As for {_link(owner)}: {', '.join(keys)}."


def page():
    blocks, described = [_HEAD.strip()], {}
    for module in MODULES:
        names = sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
        blocks += [f"## {module.__name__}", ", ".join(map(_link, names))]
        entries = {}  # what classes share stands under the plainest of them
        for name in sorted(names, key=lambda name: (name.startswith("Async"), name != "Shape")):
            value = getattr(module, name)
            if inspect.isclass(value):
                entries[name] = list(_class(name, value, described))
            else:
                entries[name] = f"`{_call(name, value)}`", _markdown(inspect.getdoc(value))
        blocks += [block for name in names for block in (f"### {name}", *entries[name])]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
