"""What a format or a command needs beyond the plain install."""

from importlib.util import find_spec

from standoff.errors import InvalidInput


def require_extra(extra: str, module: str, user: str) -> None:
    if find_spec(module) is None:
        how = f"pip install '.[{extra}]' in a clone"
        raise InvalidInput(f"{user} needs {module}, which the extra {extra!r} brings: {how}")
