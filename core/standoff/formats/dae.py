"""COLLADA. Its unit applies. Its up axis does not, as in RViz and MoveIt."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats import nodes
from standoff.formats.holes import triangulate_with_holes
from standoff.formats.markup import parse_xml
from standoff.formats.polygons import from_fan, from_polygons, from_strip
from standoff.formats.text import decode, numbers, quoted
from standoff.formats.triangles import (
    Indices,
    TriangleMesh,
    checked_indices,
    joined,
    left_out,
    one_object,
    without_loose_vertices,
)
from standoff.rotations import homogeneous

_TRANSFORM_SIZES = {"matrix": 16, "translate": 3, "scale": 3, "rotate": 4, "lookat": 9, "skew": 7}
_SURFACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
_LINES = ("lines", "linestrips")
_DECIMAL_COMMA = re.compile(r",(?=\d)")


def read_dae(data: bytes) -> TriangleMesh:
    limits.spend(len(data) / 2)
    root = parse_xml(decode(data))
    if prefix := root.tag.rpartition(":")[0]:  # as Python's ElementTree saves a namespace
        for element in root.iter():
            element.tag = element.tag.removeprefix(f"{prefix}:")
    if root.tag != "COLLADA":
        raise InvalidInput(f"not a COLLADA file: its root element is {quoted(root.tag)}")
    scene, metres = _ColladaDocument(root).scene(), 1.0
    if (unit := root.find("asset/unit")) is not None:
        metres = _metres(unit)
        scene = nodes.SceneNode(nodes.scaling(np.full(3, metres)), children=[scene])
    mesh = nodes.flatten(scene)
    for unit in root.iterfind("*//asset/unit"):
        limits.spend(nodes.WORK_PER_NODE)
        if not _is_unit(unit, metres):
            warning = (
                f"a <unit> of {quoted(unit.get('meter', 1))} metres below the top of the file is "
                f"ignored, as in RViz and MoveIt, and all is read in units of {metres:g}"
            )
            return replace(mesh, warnings=(*mesh.warnings, warning))
    return mesh


def _floats(text: str | None) -> Array:
    """Some exporters write their locale's decimal comma. A count always checks the result."""
    text = text or ""
    return numbers(text if "." in text else _DECIMAL_COMMA.sub(".", text))


def _metres(unit: Element) -> float:
    metres = _floats(unit.get("meter", "1"))
    if len(metres) != 1 or not metres[0] > 0:
        raise InvalidInput(f"the unit must be a positive length: {quoted(unit.get('meter'))}")
    return float(metres[0])


def _is_unit(unit: Element, metres: float) -> bool:
    try:
        return _metres(unit) == metres
    except InvalidInput:
        return False


def _child(element: Element, path: str) -> Element:
    if (child := element.find(path)) is None:
        raise InvalidInput(f"a <{element.tag}> has no {path}")
    return child


def _whole(element: Element, key: str, default: int | None = None) -> int:
    text = element.get(key, str(default)).strip()
    if not re.fullmatch(r"[0-9]{1,12}", text):
        raise InvalidInput(f"the {key} of a <{element.tag}> is not a whole number: {quoted(text)}")
    return int(text)


def _transform(element: Element) -> Array:
    values = _floats(element.text)
    if len(values) != _TRANSFORM_SIZES[element.tag]:
        raise InvalidInput(f"a <{element.tag}> has {len(values)} numbers")
    match element.tag:
        case "matrix":
            return values.reshape(4, 4)
        case "translate":
            return homogeneous(values)
        case "scale":
            return nodes.scaling(values)
        case "rotate":
            axis, half = values[:3], np.radians(values[3]) / 2
            if half == 0:  # exporters then leave the axis at zero too
                return np.eye(4)
            return nodes.rotation(
                np.append(axis / np.linalg.norm(axis) * np.sin(half), np.cos(half))
            )
    raise InvalidInput(f"the transform <{element.tag}> is not supported; export matrices")


class _ColladaDocument:
    def __init__(self, root: Element) -> None:
        self.root = root
        # By tag too, as exporters give a node and its geometry the same id.
        self.by_id: dict[tuple[str, str], list[Element]] = {}
        for element in root.iter():
            if name := element.get("id"):
                self.by_id.setdefault((element.tag, name), []).append(element)
        self.meshes: dict[Element, TriangleMesh] = {}
        self.positions: dict[Element, Array] = {}
        self.arrays: dict[Element, Array] = {}
        self.allowance = nodes.Allowance()

    def target(self, tag: str, url: str | None, near: set[Element] | None = None) -> Element:
        """What a URL names. Of elements that share an id, one in `near` is meant."""
        url = url or ""
        found = self.by_id.get((tag, url.removeprefix("#")), [])
        limits.spend(len(found))
        if len(found) > 1 and near:
            found = [element for element in found if element in near]
        if len(found) == 1:
            return found[0]
        if not found and "#" in url[1:]:
            raise InvalidInput(f"its geometry is in another file, {quoted(url)}; embed it")
        raise InvalidInput(f"{len(found)} <{tag}> elements have the id {quoted(url)}")

    def scene(self) -> nodes.SceneNode:
        if (chosen := self.root.find("scene/instance_visual_scene")) is not None:
            top: Element | None = self.target("visual_scene", chosen.get("url"))
        else:
            top = self.root.find("library_visual_scenes/visual_scene")
        if top is None:
            return nodes.SceneNode(
                meshes=[self.mesh(shape) for shape in self.root.iter("geometry")]
            )
        made = {top: nodes.SceneNode()}
        pending = [top]
        while pending:
            element = pending.pop()
            limits.spend(nodes.WORK_PER_NODE * len(element))
            for child in self.fill(made[element], element):
                if child not in made:
                    made[child] = nodes.SceneNode()
                    pending.append(child)
                made[element].children.append(made[child])
        scenes = self.root.iterfind("library_visual_scenes/visual_scene")
        if any(other is not top and other.find("node") is not None for other in scenes):
            made[top].meshes.append(left_out(nodes.OTHER_SCENES))
        if self.root.find("library_animations//channel") is not None:
            made[top].meshes.append(left_out(nodes.ANIMATED))
        return made[top]

    def fill(self, node: nodes.SceneNode, element: Element) -> list[Element]:
        """Give a node its transform and meshes, and return its children."""
        children = []
        for child in element:
            if child.tag == "node":
                children.append(child)
            elif child.tag == "instance_node":
                children.append(self.target("node", child.get("url")))
            elif child.tag == "instance_geometry":
                node.meshes.append(self.mesh(self.target("geometry", child.get("url"))))
            elif child.tag == "instance_controller":
                raise InvalidInput("skinned and morphed meshes are not supported; apply the pose")
        if children or node.meshes:  # a camera's <lookat> does not matter
            for child in element:
                if child.tag in _TRANSFORM_SIZES:
                    node.matrix = node.matrix @ _transform(child)
        return children

    def mesh(self, geometry: Element) -> TriangleMesh:
        if geometry.find("mesh") is None and geometry.find("spline") is not None:
            return left_out("a curve (<spline>) has no surface, and is left out")
        if geometry not in self.meshes:
            mesh = _child(geometry, "mesh")
            near = set(mesh.iter())
            limits.spend(2 * nodes.WORK_PER_NODE * len(near))
            parts = [self.primitive(part, near) for part in mesh if part.tag in _SURFACES + _LINES]
            if not parts and (points := mesh.find("vertices")) is not None:
                parts = [one_object(self.vertices(points, near))]
            self.allowance.take(sum(len(part.vertices) for part in parts))
            self.meshes[geometry] = joined(parts)
        return self.meshes[geometry]

    def vertices(self, element: Element, near: set[Element]) -> Array:
        if element not in self.positions:
            url = _child(element, "input[@semantic='POSITION']").get("source")
            accessor = _child(self.target("source", url, near), "technique_common/accessor")
            array = self.target("float_array", accessor.get("source"), near)
            if array not in self.arrays:
                self.arrays[array] = _floats(array.text)
            values = self.arrays[array]
            count, stride = _whole(accessor, "count"), _whole(accessor, "stride", 3)
            used = values[_whole(accessor, "offset", 0) :][: count * stride]
            columns = _named_columns(accessor)
            is_short = stride <= columns[-1] or len(used) < count * stride
            if is_short or len(values) != _whole(array, "count"):
                raise InvalidInput(f"the positions in {quoted(url)} do not match their count")
            self.allowance.take(count)
            self.positions[element] = used.reshape(count, stride).take(columns, axis=1)
        return self.positions[element]

    def primitive(self, element: Element, near: set[Element]) -> TriangleMesh:
        source = _child(element, "input[@semantic='VERTEX']")
        vertices = self.vertices(self.target("vertices", source.get("source"), near), near)
        limits.spend(len(vertices) / 20)
        stride = 1 + max(_whole(given, "offset", 0) for given in element.findall("input"))
        rings = [p for p in element.iter() if p.tag in ("p", "h")]
        lists = [numbers(p.text or "") for p in rings]
        if any(len(values) % stride for values in lists):
            raise InvalidInput(f"the indices of a <{element.tag}> are cut off")
        offset = _whole(source, "offset", 0)
        runs = [checked_indices(values[offset::stride], len(vertices)) for values in lists]
        if not sum(map(len, runs)) and not _whole(element, "count", 0):
            return one_object(np.empty((0, 3)))
        if element.tag in _LINES:
            return one_object(vertices[np.concatenate([np.empty(0, np.int64), *runs])])
        runs_by_ring = dict(zip(rings, runs, strict=True))
        return without_loose_vertices(_surface(element, vertices, runs_by_ring))


def _named_columns(accessor: Element) -> list[int]:
    """Where x, y and z are in a row. A <param> without a name marks values to skip."""
    named: list[bool] = []
    for param in accessor.iterfind("param"):
        limits.spend(nodes.WORK_PER_NODE / 10)
        width = re.fullmatch(r"[a-z]+([2-4])", param.get("type", ""))
        named += [bool(param.get("name"))] * (int(width[1]) if width else 1)
    columns = [i for i, is_named in enumerate(named) if is_named][:3]
    return columns if len(columns) == 3 else [0, 1, 2]  # some exporters name none


def _surface(element: Element, vertices: Array, runs: dict[Element, Indices]) -> TriangleMesh:
    polygons = {ring: [run] for ring, run in runs.items()}
    warnings = []
    for pierced in element.iterfind("ph"):
        outline, holes = _child(pierced, "p"), pierced.findall("h")
        faces = triangulate_with_holes(vertices, runs[outline], [runs[hole] for hole in holes])
        if faces is None:
            # Each hole stays as one more polygon, which keeps the surface closed.
            warnings = [
                "a polygon's holes cross its edges or have too many corners, and are filled"
            ]
        else:
            polygons |= {outline: list(faces)} | {hole: [] for hole in holes}
    listed = [polygon for group in polygons.values() for polygon in group]

    corners = np.concatenate([np.empty(0, np.int64), *listed])
    if element.tag == "triangles":
        sizes = np.full(len(corners) // 3, 3.0)
    elif element.tag == "polylist":
        sizes = numbers(_child(element, "vcount").text or "")
    else:
        sizes = np.array([len(polygon) for polygon in listed], float)
    present = (
        len(sizes) if element.tag in ("triangles", "polylist") else len(element.findall(".//p"))
    )
    if present < max(1, count := _whole(element, "count", 0)):
        raise InvalidInput(f"a <{element.tag}> is cut off: it has {present} of {count}")
    if element.tag in ("tristrips", "trifans"):
        expand = from_strip if element.tag == "tristrips" else from_fan
        return one_object(vertices, np.concatenate([expand(run) for run in listed]))
    mesh = from_polygons(vertices, corners, sizes)
    return replace(mesh, warnings=(*mesh.warnings, *warnings))
