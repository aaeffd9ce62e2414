"""The shapes of a URDF's links."""

from xml.etree.ElementTree import Element

from standoff.errors import InvalidInput, require_known
from standoff.formats.disk import within
from standoff.formats.meshes import EMPTY_FILE
from standoff.loaders.description import Descriptions, number, origin, required, vector
from standoff.model.shapes import (
    AnyShape,
    Box,
    Capsule,
    Cylinder,
    Ellipsoid,
    Mesh,
    MeshMode,
    Sphere,
    Union,
)

_GEOMETRIES = ("box", "sphere", "cylinder", "capsule", "ellipsoid", "mesh")


def read_links(
    elements: list[Element], files: Descriptions, mode: MeshMode, use_visuals: bool
) -> dict[str, AnyShape | None]:
    links: dict[str, AnyShape | None] = {}
    unchecked = []
    for link in elements:
        name = link.attrib["name"]
        with within(f"link {name!r}"):
            parts = _parts(link, "collision", files, mode)
            if not parts and link.find("visual/geometry/*") is not None:
                if use_visuals:
                    parts = _parts(link, "visual", files, mode)
                else:
                    unchecked.append(name)
        links[name] = Union(tuple(parts)) if len(parts) > 1 else parts[0] if parts else None
    if unchecked:
        files.doubts.append(
            "links with a <visual> and no <collision> shape are not checked: "
            f"{', '.join(map(repr, unchecked))}; use_visuals (--use-visuals) checks their visuals"
        )
    if all(shape is None for shape in links.values()):
        files.doubts.append("the robot has no <collision> element, so it can hit nothing")
    return links


def _parts(link: Element, role: str, files: Descriptions, mode: MeshMode) -> list[AnyShape]:
    parts: list[AnyShape] = []
    doubts: list[str] = []
    # Pinocchio's way to write a capsule: as a cylinder, whose name is listed here.
    capsules = {capsule.get("name") for capsule in link.findall("collision_checking/capsule")}
    for element in link.findall(role):
        name, pose = element.get("name") or None, origin(element)
        for geometry in _geometries(element, doubts):
            try:
                shape = _shape(geometry, name, files, mode)
            except InvalidInput as error:
                if error.detail[0]["type"] != EMPTY_FILE:
                    raise
                # CAD exporters write a placeholder for a link that is only a frame.
                doubts.append(f"the mesh {geometry.get('filename')!r} is empty, and is left out")
                continue
            if isinstance(shape, Cylinder) and name and name in capsules:
                shape = Capsule(shape.radius, shape.length, name=name)
            parts.append(shape.at(pose) if pose else shape)
    files.doubts += [f"link {link.get('name')!r}: {doubt}" for doubt in doubts]
    return parts


def _geometries(element: Element, doubts: list[str]) -> list[Element]:
    """The shapes of a <collision> or a <visual>. ROS takes the first, but any may be meant."""
    children = element.findall("geometry/*")
    shapes = [child for child in children if _kind(child) in _GEOMETRIES]
    if not children:
        raise InvalidInput(f"a <{element.tag}> must have a <geometry> with one shape, not 0")
    if not shapes:
        require_known(_kind(children[0]), _GEOMETRIES, "geometry")
    if len(shapes) > 1:
        doubts.append(f"a <{element.tag}> has {len(shapes)} shapes, and all are checked")
    for child in children:
        if child not in shapes and child.tag not in ("drake:declare_convex", "material"):
            doubts.append(f"the <{child.tag}> in a <geometry> is ignored, as in ROS")
    return shapes


def _kind(geometry: Element) -> str:
    return geometry.tag.removeprefix("drake:")


def _shape(element: Element, name: str | None, files: Descriptions, mode: MeshMode) -> AnyShape:
    kind = _kind(element)
    if kind == "box":
        return Box(vector(element, "size", 3), name=name)
    if kind == "sphere":
        return Sphere(number(element, "radius"), name=name)
    if kind == "ellipsoid":
        return Ellipsoid._parse({"radii": [number(element, key) for key in "abc"], "name": name})
    if kind == "mesh":
        scale = vector(element, "scale", 3, 1) if "scale" in element.attrib else None
        if scale is not None and len(scale) == 1:
            scale = scale.repeat(3)
        path = files.packages.mesh(required(element, "filename"))
        return Mesh.load(path, mode=mode, scale=scale, name=name)
    radius, length = number(element, "radius"), number(element, "length")
    return (Cylinder if kind == "cylinder" else Capsule)(radius, length, name=name)
