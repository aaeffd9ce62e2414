"""The pairs of links that need no check, as an SRDF or Drake's tags in a URDF give them."""

from collections.abc import Collection
from itertools import product
from xml.etree.ElementTree import Element

from standoff.errors import InvalidInput
from standoff.loaders.description import required

Pairs = set[frozenset[str]]


def from_srdf(
    robot: Element, links: Collection[str], doubts: list[str]
) -> tuple[Pairs, tuple[str, ...]]:
    """The disabled pairs, and the links that are checked against their own robot alone."""
    if robot.find("link") is not None:
        raise InvalidInput("this is a URDF file, not an SRDF")

    def pairs(tag: str) -> Pairs:
        elements = robot.findall(tag)
        return {frozenset((required(e, "link1"), required(e, "link2"))) for e in elements}

    # As in MoveIt: first a link's default, then the exceptions to it, then single pairs.
    exempt = {required(element, "link") for element in robot.findall("disable_default_collisions")}
    by_default = {frozenset(pair) for pair in product(exempt, links)}
    single = pairs("disable_collisions")
    self_only = tuple(link for link in links if link in exempt)
    if (exempt or single) and not self_only and not in_order(single, links):
        unknown = sorted(exempt.union(*single).difference(links))
        named = ", ".join(map(repr, unknown[:3]))
        doubts.append(f"the SRDF matches no pair of the robot's links; it names {named}")
    return (by_default - pairs("enable_collisions")) | single, self_only


def from_drake(robot: Element) -> Pairs:
    """Each filter group's members, against those of the groups that it ignores."""
    groups = {
        required(group, "name"): group
        for group in robot
        if group.tag == "drake:collision_filter_group"
        and group.get("ignore", "false").strip().lower() not in ("true", "1")
    }

    def listed(name: str, tag: str, key: str) -> list[str]:
        return [required(e, key) for e in groups.get(name, ()) if e.tag == f"drake:{tag}"]

    def members(name: str) -> list[str]:
        nested = [name]
        for outer in nested:  # grows as it is walked
            nested += [
                inner for inner in listed(outer, "member_group", "name") if inner not in nested
            ]
        return [link for group in nested for link in listed(group, "member", "link")]

    return {
        frozenset(pair)
        for name in groups
        for ignored in listed(name, "ignored_collision_filter_group", "name")
        for pair in product(members(name), members(ignored))
    }


def in_order(pairs: Pairs, links: Collection[str]) -> tuple[tuple[str, str], ...]:
    """Links that the robot lacks are skipped, as one SRDF serves several models."""
    known = (pair for pair in pairs if len(pair) == 2 and all(name in links for name in pair))
    return tuple(sorted((min(pair), max(pair)) for pair in known))
