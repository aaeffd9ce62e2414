"""A message in one form, from an object of rclpy, rospy or rosbags, or from a dict or a list."""

import array
import base64
import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from standoff.errors import InvalidInput, each_located, located, require_known
from standoff.formats.ros.definitions import FIELDS, MessageField

SHORTENED = "`ros2 topic echo` has left out the rest of this list; echo it with --full-length"
_VECTORS = {"Point": 3, "Point32": 3, "Vector3": 3, "Quaternion": 4, "MeshTriangle": 3}
_SEQUENCES = (list, tuple, np.ndarray, array.array)
_PLAIN_VALUES = (*_SEQUENCES, str, bytes, int, float, np.generic, type(None), type)
_FRACTIONS = ("nanosec", "nsec", "nsecs")
_DECIMAL_COMMA = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[^,.]*,[^,.]*")  # and not of thousands


class Message(SimpleNamespace):
    """Has each field of its `kind` as an attribute, whether or not it was given.

    A stamp or a duration is in seconds, and a list of numbers is an array. So is a point, a vector,
    a triangle or a quaternion (x, y, z, w), and a list of those has a row for each.
    """

    kind: str


@lru_cache(1000)
def plain_key(key: object) -> str:
    """The same for `joint_names`, `jointNames` and `JOINT NAMES`."""
    return re.sub(r"[ _-]", "", str(key)).lower()


def fields_of(value: Any) -> dict[str, Any]:
    """A dict's items or an object's fields, by `plain_key`. Anything else has none."""
    if isinstance(value, _PLAIN_VALUES):
        return {}
    if isinstance(value, Mapping):
        return {plain_key(key): item for key, item in value.items() if key != "__msgtype__"}
    names = _declared(value.__class__) or list(getattr(value, "__dict__", ()))
    if isinstance(value, Message):
        names = [field.name for field in FIELDS[value.kind]]
    return {plain_key(name): getattr(value, name, None) for name in names if name[0] != "_"}


@lru_cache(1000)
def _declared(cls: Any) -> list[str]:
    if hasattr(cls, "get_fields_and_field_types"):  # rclpy
        return list(cls.get_fields_and_field_types())
    if dataclasses.is_dataclass(cls):  # rosbags
        return [field.name for field in dataclasses.fields(cls) if not field.name.isupper()]
    return [name for base in cls.__mro__ for name in vars(base).get("__slots__", ())]  # rospy


def _class_kind(value: Any) -> str:
    return value.kind if isinstance(value, Message) else type(value).__name__.split("__")[-1]


def kind_of(value: Any, kinds: Iterable[str]) -> str | None:
    """Which of these a message is: by its class, or else the first that has most of its fields."""
    kinds = list(kinds)
    if (named := _class_kind(value)) in FIELDS:
        return named if named in kinds else None
    given = fields_of(value).keys() - {"header"}
    shared = {kind: len(given & _by_key(kind).keys()) for kind in kinds}
    best = max(kinds, key=shared.__getitem__)
    return best if 2 * shared[best] > len(given) else None


@lru_cache
def _by_key(kind: str) -> dict[str, MessageField]:
    return {plain_key(field.name): field for field in FIELDS[kind]}


def as_message(value: Any, kind: str) -> Message:
    """A field that is missing has its default. A list gives the fields in their order."""
    if isinstance(value, Message) and value.kind == kind:
        return value
    given, fields = _given(value, kind), {}
    for key, field in _by_key(kind).items():
        with located(field.name):
            item = given.get(key)
            fields[field.name] = _list(item, field) if field.is_list else _single(item, field)
    return Message(kind=kind, **fields)


def _given(value: Any, kind: str) -> dict[str, Any]:
    known = _by_key(kind)
    if isinstance(value, _SEQUENCES):
        items = list(value)
        if len(known) == 1 and not (len(items) == 1 and isinstance(items[0], _SEQUENCES)):
            items = [items]  # the one field itself, as in `[[0, 1, 2], ...]` for triangles
        if kind == "Header" and len(items) == 3:  # ROS 1 starts with a serial number
            items = items[1:]
        if len(items) != len(known):
            raise InvalidInput(f"a {kind} has {len(known)} fields, not {len(items)}")
        return dict(zip(known, items, strict=True))
    given = fields_of(value)
    if not given and not isinstance(value, Mapping | None):
        raise InvalidInput(f"must be a {kind}, not {value!r:.40}")
    # A later release may add a field to a class. In a dict it may as well be misspelt.
    for key in () if _class_kind(value) == kind else given:
        if key not in known and (kind, key) != ("Header", "seq"):
            names = ", ".join(field.name for field in known.values())
            spelt = [k for k in value if plain_key(k) == key] if isinstance(value, dict) else [key]
            raise InvalidInput(f"a {kind} has no field {spelt[0]!r}; it has {names}")
    return given


def _single(value: Any, field: MessageField) -> Any:
    if field.type in _VECTORS:
        return _vector(value, field.type)
    if field.type in FIELDS:
        return as_message(value, field.type)
    if field.type in ("time", "duration"):
        return as_seconds(value)
    if field.type == "string":
        if not isinstance(value, str | int | float | None):
            raise InvalidInput(f"must be text, not {value!r:.40}")
        return "" if value is None else str(value)
    if field.type == "bool":
        if (word := str(value).lower()) not in ("true", "1", "false", "0", "none"):
            raise InvalidInput(f"must be true or false, not {value!r:.40}")
        return word in ("true", "1")
    if value is None:
        return 0.0 if field.type.startswith("float") else 0
    return _number(value) if field.type.startswith("float") else _whole(value, field)


def _number(value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, str) and "," in value and _DECIMAL_COMMA.fullmatch(value.strip()):
        value = value.replace(",", ".")
    if not isinstance(value, bool | np.bool_ | bytes) and "_" not in str(value):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value.replace("−", "-") if isinstance(value, str) else value)
    raise InvalidInput(f"{value!r:.40} is not a number")


def _whole(value: Any, field: MessageField) -> int:
    # rclpy holds a byte as `bytes`, and echoes it as a character.
    if isinstance(value, bytes | str) and len(value) == 1 and ord(value) < ord(" "):
        return ord(value)
    if isinstance(value, str) and value.isalpha() and field.constants:
        require_known(value.upper(), field.constants, field.name)
        return field.constants[value.upper()]
    if not (number := _number(value)).is_integer() or (number < 0 and field.type[0] == "u"):
        raise InvalidInput(f"{value!r:.40} is not a {field.type}")
    return int(number)


def as_seconds(value: Any) -> float:
    """A stamp or a duration: in two parts, as either ROS names them, or as one number."""
    if type(value) is float:
        return value
    parts = fields_of(value)
    if isinstance(value, list | tuple) and len(value) == 2:
        parts = {"sec": value[0], "nanosec": value[1]}
    if not parts:
        return 0.0 if isinstance(value, Mapping | None) else _number(value)
    for key in parts:
        require_known(key, ("sec", "secs", *_FRACTIONS), "part of a time")
    return sum(_number(part) / (1e9 if key in _FRACTIONS else 1) for key, part in parts.items())


def _vector(value: Any, kind: str) -> Any:
    given = _given(value, kind)
    if kind == "MeshTriangle":
        return _list(given.get("vertexindices"), FIELDS[kind][0])
    vector = np.array([_number(given.get(key, 0)) for key in _by_key(kind)])
    if kind == "Quaternion" and not vector.any():  # ROS 1's default, which MoveIt takes as no turn
        vector[3] = 1
    return vector


def _list(value: Any, field: MessageField) -> Any:
    is_bytes = field.type in ("int8", "uint8")
    if is_bytes and isinstance(value, str):  # as rosbridge puts it in JSON
        with suppress(ValueError):
            value = base64.b64decode(value, validate=True)
    if is_bytes and isinstance(value, bytes | bytearray | memoryview):
        return np.frombuffer(value, field.type)
    if value is None and field.type == "float64":
        return np.zeros(field.length or 0)
    value = [0] * (field.length or 0) if value is None else value
    if not isinstance(value, _SEQUENCES) or getattr(value, "ndim", 1) == 0:
        raise InvalidInput(f"must be a list, not {value!r:.40}")
    if len(value) and isinstance(value[-1], str) and value[-1] == "...":
        raise InvalidInput(SHORTENED)
    if field.length not in (None, len(value)):
        raise InvalidInput(f"must have {field.length} numbers, not {len(value)}")
    if field.type == "string" and set(map(type, value)) <= {str}:
        return list(value)
    if field.type in FIELDS or field.type in ("string", "bool"):
        items = each_located(lambda item: _single(item, field), value)
        if field.type in _VECTORS:
            dtype = np.int64 if field.type == "MeshTriangle" else float
            return np.array(items, dtype).reshape(-1, _VECTORS[field.type])
        return items
    return _numbers(value, field)


def _numbers(values: Any, field: MessageField) -> Any:
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {int, float}:
        values = [math.nan if x is None else _number(x) for x in values]  # JSON has no NaN
    numbers = np.asarray(values)
    if numbers.dtype.kind not in "fiu" or numbers.ndim != 1:
        raise InvalidInput("must be a list of numbers")
    if field.type.startswith("float"):
        return numbers.astype(float)
    if numbers.dtype == field.type:
        return numbers
    low, high = (-128, 255) if field.type in ("int8", "uint8") else (0, 2**32 - 1)
    if not ((low <= numbers) & (numbers <= high) & (numbers == np.floor(numbers))).all():
        raise InvalidInput(f"must be a list of {field.type}")
    return numbers.astype(np.int64).astype(field.type)
