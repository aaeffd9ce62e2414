"""The shape in an SDF <geometry>."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput, require_known
from standoff.loaders.sdf.files import ModelFiles, is_remote
from standoff.loaders.sdf.poses import values
from standoff.model.shape import Shape
from standoff.model.shapes import Box, Capsule, Cone, Cylinder, Ellipsoid, Plane, Sphere
from standoff.rotations import basis_along

# Each field's default, as SDFormat has it.
_FIELDS: dict[str, dict[str, list[float]]] = {
    "box": {"size": [1, 1, 1]},
    "sphere": {"radius": [1]},
    "cylinder": {"radius": [1], "length": [1]},
    "capsule": {"radius": [0.5], "length": [1]},
    "cone": {"radius": [1], "length": [1]},
    "ellipsoid": {"radii": [1, 1, 1]},
    "plane": {"normal": [0, 0, 1]},
    "mesh": {"scale": [1, 1, 1]},
}
_OTHER_FIELDS = {"plane": ["size"], "mesh": ["uri", "submesh", "convex_decomposition"]}
_NOT_READ = "heightmap", "polyline", "image"


class NotPlaced(Exception):
    """A shape that is valid SDF, but is left out with a warning. Its text says what it is."""


def read_geometry(element: Element, files: ModelFiles, source: Path) -> Shape:
    """`element` is a child of a <geometry> in the file `source`."""
    kind = element.tag.removeprefix("drake:")
    require_known(kind, [*_FIELDS, *_NOT_READ], "geometry")
    if kind in _NOT_READ:
        raise NotPlaced(f"a <{kind}>")
    given = _fields(element, kind)
    if kind == "mesh":
        return _mesh(element, given["scale"], files, source)
    if kind == "plane":
        if not given["normal"].any():
            raise InvalidInput("a plane's <normal> must not be zero")
        return Plane().at(rotation=basis_along(given["normal"]).T)
    if kind in ("box", "ellipsoid"):
        return (Box if kind == "box" else Ellipsoid)(*given.values())
    shape = {"sphere": Sphere, "cylinder": Cylinder, "capsule": Capsule, "cone": Cone}[kind]
    solid: Shape = shape(*(value.item() for value in given.values()))
    return solid


def _fields(element: Element, kind: str) -> dict[str, Array]:
    """A slip must not leave a default in its place, so what is not known is refused."""
    defaults = _FIELDS[kind]
    for key in defaults.keys() & element.attrib.keys():
        raise InvalidInput(f"in SDF, a {kind}'s {key} is an element: <{key}>...</{key}>")
    for child in element:
        if ":" not in child.tag:
            known = [*defaults, *_OTHER_FIELDS.get(kind, ())]
            require_known(child.tag, known, f"element of a <{kind}>")
    for key in (key for key in (*defaults, "uri") if len(element.findall(key)) > 1):
        raise InvalidInput(f"a <{kind}> must have one <{key}>")
    found = {key: element.find(key) for key in defaults}
    return {
        key: np.array(defaults[key], float) if each is None else values(each, len(defaults[key]))
        for key, each in found.items()
    }


def _mesh(element: Element, scale: Array, files: ModelFiles, source: Path) -> Shape:
    if not (uri := element.findtext("uri", "").strip()):
        raise InvalidInput("a <mesh> has no <uri>")
    if is_remote(uri):
        raise NotPlaced(f"the remote mesh {uri}")
    if element.find("submesh") is not None:
        raise NotPlaced("a <submesh>")
    mesh = files.mesh(uri, source)
    is_hull = element.get("optimization") == "convex_hull"
    is_hull |= element.find("drake:declare_convex") is not None
    if (scale == 1).all() and not is_hull:
        return mesh
    return mesh.model_copy(update={"scale": scale, "mode": "hull" if is_hull else "surface"})
