"""An SRDF file's text."""

from collections.abc import Mapping
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from standoff.scenes.srdf.pairs import ADJACENT, ALWAYS, NEVER, Pair
from standoff.scenes.srdf.samples import SAMPLES


def srdf_text(name: str, reasons: Mapping[Pair, str], margin: float) -> str:
    """The pairs by reason, with those to review first. It is ASCII, whatever the names."""
    headings = {
        ALWAYS: f"Review these. They collided in all of {SAMPLES:,} samples, which is no proof.",
        ADJACENT: "These are neighbours, with at most one moving joint between them.",
        NEVER: f"These are proved more than {margin:g} apart, within the joints' limits.",
    }
    root = Element("robot", name=name)
    for reason, heading in headings.items():
        if reason in reasons.values():
            root.append(Comment(f" {heading} "))
        for a, b in (pair for pair in reasons if reasons[pair] == reason):
            SubElement(root, "disable_collisions", link1=a, link2=b, reason=reason)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, "us-ascii").decode()}\n'
