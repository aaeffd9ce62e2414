"""YAML as the data that JSON would give. Only this module imports PyYAML, which is slow to load."""

import re
from typing import Any

import yaml

from standoff.errors import InvalidInput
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


def read_yaml(data: bytes) -> list[Any]:
    """The file's documents, but for empty ones: `rostopic echo` ends with one."""
    try:
        documents = list(yaml.load_all(_FROM_CODE_PAGE.sub("\ufffd", decode(data)), _Loader))
    except InvalidInput:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, RecursionError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise InvalidInput(f"not valid YAML: {cause:.300}") from None
    return [document for document in documents if document is not None]
