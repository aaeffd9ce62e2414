"""YAML as the data that JSON would give. Only this module imports PyYAML, which is slow to load."""

import re
from typing import Any

import yaml

from standoff.errors import InvalidInput
from standoff.formats.ros.definitions import FIELDS
from standoff.formats.text import decode

_TAG = "tag:yaml.org,2002:"
# YAML 1.2's scalars. PyYAML follows 1.1, where 1e-3 is text, 010 is 8 and a joint "on" is true.
_SCALARS = {
    "null": r"~|null|",
    "bool": r"true|false",
    "int": r"[-+]?(?:0|[1-9][0-9]{0,30})",
    "float": r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}
_FROM_CODE_PAGE = re.compile("[\x80-\x9f]")  # in a comment in Shift-JIS, say; YAML forbids them
_MOST_REPEATED = 2_000_000  # aliases within aliases could make a few lines take hours to read


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(_TAG + tag, re.compile(f"(?i)(?:{form})$")) for tag, form in _SCALARS.items()]
    }

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        """Depth first, which refuses an alias inside its own anchor."""
        return super().construct_object(node, deep=True)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        """Of a repeated key PyYAML keeps the last, which could drop an obstacle unnoticed."""
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                line = key.start_mark.line + 1
                raise InvalidInput(f"line {line}: the key {key.value!r} appears twice in one map")
            seen.add(key.value)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


def _python_data(loader: _Loader, tag: str, node: yaml.Node) -> Any:
    """What `yaml.dump` writes for tuples, ordered dicts and rospy's messages. Nothing is built."""
    is_list = isinstance(node, yaml.SequenceNode)
    if tag == "tuple" and is_list:
        return loader.construct_sequence(node, deep=True)
    if tag == "object/apply:collections.OrderedDict" and is_list:
        [pairs] = loader.construct_sequence(node, deep=True)
        return {str(key): value for key, value in pairs}
    state = (
        loader.construct_mapping(node).get("state") if isinstance(node, yaml.MappingNode) else None
    )
    if tag.startswith("object/new:") and isinstance(state, list) and None not in state:
        kind = tag.rpartition(".")[2]
        if kind in FIELDS and len(state) == len(FIELDS[kind]):
            return {field.name: x for field, x in zip(FIELDS[kind], state, strict=True)}
        if kind in ("Header", "Time", "Duration"):
            keys = ("seq", "stamp", "frame_id") if kind == "Header" else ("secs", "nsecs")
            return dict(zip(keys, state, strict=True))
        if ".msg." in tag:  # such as an action's goal, whose fields' names are not known
            return {f"field {i}": x for i, x in enumerate(state)}
    raise InvalidInput(
        f"line {node.start_mark.line + 1}: yaml.dump has saved a Python object, {tag[:80]!a}; "
        "save plain lists, or a message with str (ROS 1) or message_to_yaml (ROS 2)"
    )


_Loader.add_multi_constructor(_TAG + "python/", _python_data)


def _size(value: Any, known: dict[int, int]) -> int:
    """How many values there are once each alias is written out."""
    if not isinstance(value, dict | list):
        return 1
    if id(value) not in known:
        items = value.values() if isinstance(value, dict) else value
        known[id(value)] = 1 + sum(_size(item, known) for item in items)
    return known[id(value)]


def read_yaml(data: bytes) -> list[Any]:
    """The file's documents, but for empty ones: `rostopic echo` ends with one."""
    try:
        documents = list(yaml.load_all(_FROM_CODE_PAGE.sub("\ufffd", decode(data)), _Loader))
        if b"&" in data and _size(documents, {}) > len(data) + _MOST_REPEATED:
            raise InvalidInput(f"its aliases repeat more than {_MOST_REPEATED} values")
    except InvalidInput:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, RecursionError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise InvalidInput(f"not valid YAML: {cause:.300}") from None
    return [document for document in documents if document is not None]
