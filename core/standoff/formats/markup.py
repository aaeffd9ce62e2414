"""XML. Entities are refused, so nothing expands and nothing else is opened."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.possessive import re

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_PLAIN_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]*+>")
_WORK_PER_TAG = 60

_NAME = r"[^\W\d][\w:.-]*+"
_ATTRIBUTE = re.compile(rf"""({_NAME}\s*+=\s*+)("[^"]*+"|'[^']*+'|(?:[^\s"'<>/]|/(?!>))++)""")
_TOKEN = re.compile(
    rf"(?P<aside><!--.*?-->|<\?[^<>]*+>)|(?P<text>[^<]++)|<!\[CDATA\[.*?]]>"
    rf"|(?P<end></{_NAME}\s*+>)|(?P<start><{_NAME}(?:\s*+{_ATTRIBUTE.pattern})*+\s*+/?>)|<",
    re.DOTALL,
)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")
_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f]")


class _Builder(ContentHandler):
    def __init__(self) -> None:
        self.tree = TreeBuilder()

    def startElement(self, name: str, attrs: Mapping[str, str]) -> None:  # type: ignore[override]
        self.tree.start(name, dict(attrs))

    def endElement(self, name: str) -> None:
        self.tree.end(name)

    def characters(self, content: str) -> None:
        self.tree.data(content)


def parse_xml(text: str) -> Element:
    """The root element. A prefix need not be declared, and a comment may hold "--"."""
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    limits.spend(_WORK_PER_TAG * text.count("<") + 5 * text.count("\n"))
    text = _COMMENT.sub(lambda comment: _line_ends(comment[0]), text)
    parser, builder = create_parser(forbid_dtd=True), _Builder()
    parser.setContentHandler(builder)
    try:
        parser.feed(
            _PLAIN_DOCTYPE.sub("", text, count=1).lstrip().encode(errors="replace").decode()
        )
        parser.close()
    except SAXParseException as error:
        where = f"line {error.getLineNumber()}: {error.getMessage()}"
        raise InvalidInput(f"the XML is cut off or damaged at {where}") from None
    except DefusedXmlException:
        raise InvalidInput("XML entities and other DTD declarations are not allowed") from None
    return builder.tree.close()


def parse_loose_xml(text: str) -> tuple[Element, bool]:
    """The root element as ROS's parser would find it, and whether more follow, which ROS ignores.

    That parser takes any declaration anywhere, text outside the root, a bare & or <, and
    attributes without quotes or spaces. Tags must still pair up, so a cut is still noticed.
    """
    if not text.strip():
        raise InvalidInput("the file is empty")
    try:
        return parse_xml(text), False
    except InvalidInput:
        if "<!ENTITY" in text:
            raise
    mended, depth, rest = [], 0, ""
    for token in _TOKEN.finditer(text):
        if token["aside"] or (token["text"] and not depth):
            mended.append(_line_ends(token[0]))
        elif token["text"]:
            mended.append(_CONTROL.sub("", _escaped(token[0])))
        elif token["start"]:
            mended.append(_ATTRIBUTE.sub(_well_formed, token[0]))
            depth += not token[0].endswith("/>")
        else:
            mended.append(token[0])
            depth -= bool(token["end"])
        if not depth and (token["start"] or token["end"]):
            rest = _COMMENT.sub("", text[token.end() :])
            break
    return parse_xml("".join(mended)), re.search(r"<\s*\w", rest) is not None


def _well_formed(attribute: re.Match[str]) -> str:
    value = attribute[2][1:-1] if attribute[2][0] in "\"'" else attribute[2]
    return f' {attribute[1]}"{_escaped(value)}"'


def _escaped(text: str) -> str:
    text = _BARE_AMPERSAND.sub("&amp;", text)
    return text.replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def _line_ends(text: str) -> str:
    """What stands in for text that is left out, so that errors give the right line."""
    return "\n" * text.count("\n")
