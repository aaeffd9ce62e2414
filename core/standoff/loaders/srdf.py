"""The pairs of links that an SRDF file says need no check."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from standoff.errors import InvalidInput
from standoff.loaders.description import required


def disabled_pairs(robot: Element, links: Collection[str]) -> tuple[tuple[str, str], ...]:
    """Each pair once. Links that the robot lacks are skipped, as one SRDF serves several models."""
    if robot.find("link") is not None:
        raise InvalidInput("this is a URDF file, not an SRDF")

    def pairs(tag: str) -> set[frozenset[str]]:
        elements = robot.findall(tag)
        return {frozenset((required(e, "link1"), required(e, "link2"))) for e in elements}

    # As in MoveIt: first a link's default, then the exceptions to it, then single pairs.
    by_default = {
        frozenset((required(element, "link"), other))
        for element in robot.findall("disable_default_collisions")
        for other in links
    }
    disabled = (by_default - pairs("enable_collisions")) | pairs("disable_collisions")
    known = (pair for pair in disabled if len(pair) == 2 and all(name in links for name in pair))
    return tuple(sorted((min(pair), max(pair)) for pair in known))
