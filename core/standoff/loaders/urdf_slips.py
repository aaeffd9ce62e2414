"""Slips in a URDF that ROS passes over in silence, though each moves a shape or leaves one out."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

# The attributes that have a default, which a misspelt one would leave in force.
_ATTRIBUTES = {
    "origin": ("xyz", "rpy", "quat_xyzw"),
    "axis": ("xyz",),
    "mimic": ("joint", "multiplier", "offset"),
    "mesh": ("filename", "scale"),
}
# What is read in each element. Anywhere else, or in other letters, it would do nothing.
_CHILDREN = {
    "robot": ("link", "joint"),
    "link": ("collision",),
    "collision": ("origin", "geometry"),
    "joint": ("origin", "axis", "mimic"),
}
_MEANINGFUL = {tag for tags in _CHILDREN.values() for tag in tags} | {"pose", "include"}


def overlooked(robot: Element) -> Iterator[str]:
    yield from _in_element(robot, "the <robot>")
    for owner in (*robot.findall("link"), *robot.findall("joint")):
        where = f"{owner.tag} {owner.get('name')!r}"
        for element in (owner, *owner.findall("collision")):
            yield from _in_element(element, where)
    for gazebo in robot.findall("gazebo"):
        if gazebo.find(".//collision/geometry/*") is not None:
            yield "a collision shape inside <gazebo> is ignored, as in ROS"


def _in_element(element: Element, where: str) -> Iterator[str]:
    read = _CHILDREN[element.tag]
    for child in element:
        is_idle = child.tag == "origin" and not "".join(child.attrib.values()).strip("-0. ")
        if child.tag not in read and child.tag.lower() in _MEANINGFUL and not is_idle:
            yield f"{where}: the <{child.tag}> in a <{element.tag}> is ignored, as in ROS"
    for tag in _ATTRIBUTES:
        given = element.findall(tag) if tag in read else []
        if any(other.attrib != given[0].attrib for other in given):
            yield f"{where}: only the first <{tag}> of {len(given)} is read, as in ROS"
    for child in (*(each for each in element if each.tag in read), *element.findall("geometry/*")):
        for key in child.attrib if child.tag in _ATTRIBUTES else ():
            if key not in _ATTRIBUTES[child.tag] and not key.startswith("xmlns"):
                yield f"{where}: {key!r} in a <{child.tag}> is ignored, as in ROS"
