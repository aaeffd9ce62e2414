"""What exporters write beside the plain form of each format."""

import base64
import json
import random
import re

import numpy as np
import pytest

import standoff as so
from standoff.formats.holes import triangulate_with_holes
from standoff.formats.meshes import read_mesh
from tests.formats.files import ascii_stl, box, dae, obj
from tests.formats.test_damage import damaged

BOX = box((0.5, 0.25, 0.125), (1.5, 2.25, 3.125))
BUFFER = BOX.astype("<f4").tobytes()
INLINE = "data:application/octet-stream;base64," + base64.b64encode(BUFFER).decode()


def gltf(uri=INLINE, **more):
    accessor = {"bufferView": 0, "componentType": 5126, "count": 36, "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [accessor],
        "bufferViews": [{"buffer": 0, "byteLength": len(BUFFER)}],
        "buffers": [{"uri": uri, "byteLength": len(BUFFER)}],
    }
    return json.dumps(document | more, indent=1)


def triangles(data, format):
    mesh = read_mesh(data, format)
    return mesh.vertices[mesh.faces].tolist()


@pytest.mark.parametrize(
    "data",
    [
        gltf().encode("utf-8-sig"),
        gltf().replace("\n", "\r\n").encode("utf-16"),
        re.sub(r"(: \d+)", r"\1.0", gltf()).encode(),
    ],
)
def test_gltf_with_its_buffer_inside(data):
    assert triangles(data, "gltf") == BOX.tolist()


def test_a_buffer_beside_a_gltf_is_packed_into_the_mesh(tmp_path):
    path = tmp_path / "part.gltf"
    path.write_text(gltf("my%20part.bin"))
    (tmp_path / "my part.bin").write_bytes(BUFFER)
    mesh = so.Mesh.load(path)
    assert triangles(mesh.data, mesh.format) == BOX.tolist()
    with pytest.raises(so.InvalidInput, match="in another file"):  # as a server would read it
        read_mesh(path.read_bytes(), "gltf")
    (tmp_path / "my part.bin").write_bytes(BUFFER[:-4])
    with pytest.raises(so.InvalidInput, match="cut off"):
        so.Mesh.load(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gltf("../part.bin"), "must lie in the file's folder"),
        (gltf("Part.GLTF"), "part.gltf differs only in letter case"),
        (gltf(extensionsRequired=["KHR_draco_mesh_compression"]), "Draco.*convert it"),
    ],
)
def test_a_gltf_that_cannot_be_read(tmp_path, text, cause):
    (tmp_path / "part.gltf").write_text(text)
    with pytest.raises(so.InvalidInput, match=cause):
        so.Mesh.load(tmp_path / "part.gltf")


@pytest.mark.filterwarnings("error")
def test_a_damaged_gltf_gives_a_mesh_or_our_error():
    rng, whole = random.Random(0), gltf().encode()
    for length in range(0, len(whole), 7):
        with pytest.raises(so.InvalidInput):
            read_mesh(whole[:length], "gltf")
    refused = 0
    for _ in range(300):
        try:
            assert np.isfinite(read_mesh(damaged(whole, rng), "gltf").vertices).all()
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize(
    ("data", "format", "warning"),
    [
        (obj(BOX) + b"f 1 2\n", "obj", "fewer than three corners"),
        (obj(BOX) + b"t crease 2/1/0 0 1 2.0", "obj", "unknown kind"),
        (obj(BOX) + b"v nan nan nan\n", "obj", None),
        (obj(BOX).rstrip(), "obj", None),
        (ascii_stl(BOX).replace(b"\n", b"\ncolor 1 0 0\n", 1), "stl", "unknown kind"),
        (re.sub(rb"<(/?)(?=[a-zA-Z])", rb"<\1ns0:", dae(BOX)), "dae", None),
        (re.sub(rb"(\d)\.(\d+[ <])", rb"\1,\2", dae(BOX)), "dae", None),
    ],
)
def test_litter_changes_no_triangle(data, format, warning):
    assert triangles(data, format) == BOX.tolist()
    said = read_mesh(data, format).warnings
    assert [warning in text for text in said] == ([True] if warning else [])


def test_holes_are_left_open_and_all_else_is_covered():
    rng = np.random.default_rng(0)

    def ring(centre, radius, count):
        turns = (np.arange(count) + rng.uniform(0, 0.5, count)) * 2 * np.pi / count
        radii = radius * rng.uniform(0.7, 1, count)
        return centre + radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])

    def area(points):
        return np.linalg.norm(np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)) / 2

    for _ in range(20):
        centres = rng.permutation([[-2, 0, 0], [2, 0, 0], [0, 2, 0], [0, -2, 0]])
        rings = [ring(0, 6, 9), *(ring(centre, 1, 5) for centre in centres[: rng.integers(1, 5)])]
        vertices = np.concatenate(rings)
        outline, *holes = np.split(np.arange(len(vertices)), range(9, len(vertices), 5))
        faces = triangulate_with_holes(vertices, outline, holes)
        expected = area(rings[0]) - sum(map(area, rings[1:]))
        assert sum(map(area, vertices[faces])) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["a.step", "a.STP", "a.usdz", "a.3mf", "a.drc"])
def test_another_format_is_told_how_to_convert(tmp_path, name):
    (tmp_path / name).write_text("content")
    with pytest.raises(so.InvalidInput, match=r"is not read\. To convert it, .*export"):
        so.Mesh.load(tmp_path / name)


SECOND_SCENE = b'<visual_scene id="more"><node/></visual_scene></library_visual_scenes>'
ANIMATION = b"<library_animations><animation><channel/></animation></library_animations><scene>"
TWO_NODES = [{"mesh": 0}, {"mesh": 0, "translation": [1, 0, 0]}]
PLY_WITH_CELLS = """ply
format ascii 1.0
element vertex 4
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
element cell 1
property list uchar int vertex_indices
end_header
0 0 0  1 1 0  0 1 1  1 0 1  3 0 1 2  4 0 1 2 3
"""


@pytest.mark.parametrize(
    ("data", "format", "what"),
    [
        (gltf(nodes=TWO_NODES, scenes=[{"nodes": [0]}, {"nodes": [1]}]).encode(), "gltf", "scenes"),
        (gltf(nodes=TWO_NODES, animations=[{"channels": [{}]}]).encode(), "gltf", "animations"),
        (dae(BOX).replace(b"</library_visual_scenes>", SECOND_SCENE), "dae", "scenes"),
        (dae(BOX).replace(b"<scene>", ANIMATION), "dae", "animations"),
        (PLY_WITH_CELLS.encode(), "ply", "'cell'"),
    ],
)
def test_what_is_left_out_is_named(data, format, what):
    [warning] = read_mesh(data, format).warnings
    assert what in warning


def test_facets_do_not_pass_for_the_name_of_a_solid():
    whole = ascii_stl(BOX)
    with pytest.raises(so.InvalidInput, match="where the name goes"):
        read_mesh(whole + whole.replace(b"\n", b" ") + b"\nendsolid\n", "stl")
