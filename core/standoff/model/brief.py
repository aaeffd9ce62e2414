"""Short reprs, for objects that hold meshes, batches and whole robots."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

_NUMBERS = 9  # a rotation matrix is shown whole
_ITEMS = 4
_CHARACTERS = 300


class Brief:
    """Its repr is a short form of the value's."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __repr__(self) -> str:
        value = self._value
        if isinstance(value, np.ndarray):
            if value.size > _NUMBERS:
                return f"<array {value.shape}>"
            return f"[{', '.join(repr(Brief(each)) for each in value)}]"
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float):
            return f"{value:.6g}"
        if isinstance(value, Mapping):
            return "{" + _some([f"{key!r}: …" for key in islice(value, _ITEMS)], len(value)) + "}"
        if isinstance(value, list | tuple):
            text = _some([repr(Brief(each)) for each in value[:_ITEMS]], len(value))
            text = text if len(text) <= _CHARACTERS else f"<{len(value)} items>"
            is_list = isinstance(value, list) or len(value) == 1  # (x) would not read as a tuple
            return f"[{text}]" if is_list else f"({text})"
        return repr(value)


def _some(shown: list[str], count: int) -> str:
    return ", ".join(shown + [f"and {count - len(shown)} more"] * (count > len(shown)))


def brief_repr(answer: object, *names: str) -> str:
    """These attributes, and the answer's warnings if it has any."""
    names += ("warnings",) * bool(getattr(answer, "warnings", None))
    fields = ", ".join(f"{name}={Brief(getattr(answer, name))!r}" for name in names)
    return f"{type(answer).__name__}({fields})"
