"""Each format, as exporters write it and people save it."""

import codecs
import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import standoff as so
from standoff import limits
from standoff.formats.meshes import read_mesh
from standoff.geometry.meshes import mesh_geometry
from tests.formats.files import (
    QUADS,
    TEXT_WRITERS,
    WRITERS,
    ascii_stl,
    binary_stl,
    box,
    dae,
    edited_glb,
    indexed,
    obj,
    words,
)
from tests.formats.peer import FLOAT32_SHARE, MESH_FILES, difference_from_coal

BOX = box()
CORNERS = indexed(BOX)[0]
ROUNDING = 1e-12  # a few products of numbers under 100, in double precision


def triangles(data, format):
    mesh = read_mesh(data, format)
    return mesh.vertices[mesh.faces]


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_whatever_the_extensions_case(tmp_path, kind):
    path = tmp_path / f"part.{kind[-3:].upper()}"
    path.write_bytes(WRITERS[kind](BOX))
    geometry = mesh_geometry(so.Mesh.load(path, mode="surface"))
    assert (geometry.triangles == BOX).all()
    assert geometry.warnings == []


SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "latin-1": lambda text: text.replace("part", "pièce").encode("latin-1"),
    "shift-jis": lambda text: text.replace("part", "表").replace("steel", "表").encode("shift-jis"),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("kind", TEXT_WRITERS)
def test_text_as_people_save_it(kind, way):
    assert (triangles(SAVED[way](WRITERS[kind](BOX).decode()), kind[-3:]) == BOX).all()


@pytest.mark.parametrize("padding", [b"", b"\r\n", bytes(100)])
def test_binary_stl_whose_header_starts_with_solid(padding):
    assert (triangles(binary_stl(BOX, b"solid part\n") + padding, "stl") == BOX).all()


def test_stl_with_several_solids():
    mesh = read_mesh(ascii_stl(BOX, BOX + 5).upper(), "stl")
    assert (mesh.vertices[mesh.faces] == np.r_[BOX, BOX + 5]).all()
    assert np.flatnonzero(np.diff(mesh.objects)).tolist() == [11]


def test_obj_with_quads_colours_relative_indices_and_continued_lines():
    lines = [f"v {words(corner)} 0.5 0.5 0.5" for corner in CORNERS] + ["# from C:\\parts\\"]
    lines += [f"f {a - 8}/1/1 {b - 8}//1 \\\n {c + 1}/1 {d + 1}" for a, b, c, d in QUADS]
    assert (triangles("\n".join([*lines, ""]).encode(), "obj") == BOX).all()


def test_a_concave_polygon_keeps_its_outline():
    outline = [(3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 0)]  # a U of 7 squares
    text = "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6 7 8\n"
    a, b, c = triangles(text.encode(), "obj").transpose(1, 0, 2)
    assert abs(np.cross(b - a, c - a)[:, 2]).sum() / 2 == 7


def test_big_endian_ply_with_mixed_polygons_and_other_properties():
    header = f"""ply\nformat binary_big_endian 1.0\nelement vertex 8\nproperty uchar red
        {"".join(f"property double {axis}{chr(10)}" for axis in "xyz")}
        element face 7\nproperty list uchar int vertex_indices\nend_header\n"""
    polygons = [[0, 1, 3], [0, 3, 2], *QUADS[1:]]
    body = b"".join(struct.pack(">B3d", 255, *corner) for corner in CORNERS)
    body += b"".join(struct.pack(f">B{len(p)}i", len(p), *p) for p in polygons)
    assert (triangles(header.encode() + body, "ply") == BOX).all()


def test_off_with_counts_on_the_first_line():
    lines = ["OFF8 6 0", *map(words, CORNERS), *(f"4 {words(quad)} 255 0 0" for quad in QUADS)]
    assert (triangles("\n".join(lines).encode(), "off") == BOX).all()


TURN = Rotation.from_rotvec(np.radians(30) * np.array([0.6, 0, 0.8]))
PLACED = (TURN.apply((BOX * [2, 1, 3] + [0, 5, 0]).reshape(-1, 3)) + [1, 2, 3]).reshape(BOX.shape)  # noqa: RUF005


def test_collada_nodes_and_unit_apply():
    nodes = """<node><translate>1 2 3</translate><rotate>3 0 4 30</rotate>
        <node><matrix>1 0 0 0  0 1 0 5  0 0 1 0  0 0 0 1</matrix><scale>2 1 3</scale>
        <instance_geometry url="#g"/></node></node><node><instance_geometry url="#g"/></node>"""
    found = triangles(dae(BOX, nodes, '<unit meter="0.0254"/>'), "dae")
    np.testing.assert_allclose(found, 0.0254 * np.r_[PLACED, BOX], rtol=0, atol=ROUNDING)


@pytest.mark.parametrize("axis", ["X_UP", "Y_UP", "Z_UP"])
def test_colladas_up_axis_turns_nothing(axis):
    assert (triangles(dae(BOX, asset=f"<up_axis>{axis}</up_axis>"), "dae") == BOX).all()


def test_a_matrix_must_be_affine_to_single_precision():
    node = '<node><matrix>1 0 0 5 0 1 0 5 0 0 1 5 {}</matrix><instance_geometry url="#g"/></node>'
    assert (triangles(dae(BOX, node.format("1e-9 0 0 0.99999994")), "dae") == BOX + 5).all()
    with pytest.raises(so.InvalidInput, match="not affine"):
        read_mesh(dae(BOX, node.format("5 0 0 1")), "dae")


def test_glb_nodes_apply():
    nodes = [
        {"translation": [1, 2, 3], "rotation": TURN.as_quat().tolist(), "children": [1]},
        {"matrix": [2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 3, 0, 0, 5, 0, 1], "mesh": 0},
        {"scale": [2, 2, 2], "mesh": 0},
    ]
    found = triangles(edited_glb(BOX, nodes=nodes, scenes=[{"nodes": [0, 2]}]), "glb")
    np.testing.assert_allclose(found, np.r_[PLACED, 2 * BOX], rtol=0, atol=ROUNDING)


def test_a_mesh_cannot_name_another_file(tmp_path):
    other = tmp_path / "other.dae"
    other.write_bytes(dae(BOX))
    entity = f'<!DOCTYPE COLLADA [<!ENTITY e SYSTEM "{other.as_uri()}">]><COLLADA>&e;</COLLADA>'
    for data, format, cause in [
        (dae(BOX, f'<node><instance_geometry url="{other}#g"/></node>'), "dae", "another file"),
        (entity.encode(), "dae", "entities"),
        (edited_glb(BOX, buffers=[{"uri": str(other), "byteLength": 9}]), "glb", "another file"),
        (f"call {other}\n".encode(), "obj", "is not OBJ"),
    ]:
        with pytest.raises(so.InvalidInput, match=cause):
            read_mesh(data, format)


def test_nodes_in_a_loop_are_refused():
    with pytest.raises(so.InvalidInput, match="loop"):
        read_mesh(dae(BOX, '<node id="n"><instance_node url="#n"/></node>'), "dae")


@pytest.mark.parametrize("kind", WRITERS)
def test_the_limit_on_triangles_holds_even_for_a_cached_file(kind):
    data = WRITERS[kind](BOX + 7)
    for _ in range(2):
        with limits.limited(limits.Limits(vertices=11)), pytest.raises(so.LimitExceeded):
            read_mesh(data, kind[-3:])
        assert len(read_mesh(data, kind[-3:]).faces) == 12


def test_points_beyond_the_faces_are_left_out_with_a_warning():
    mesh = read_mesh(b"v 9 9 9\n" + obj(BOX).replace(b"\nf ", b"\n# ") + b"f 2 3 4\n", "obj")
    assert len(mesh.vertices) == 3
    assert "belong to no face" in mesh.warnings[0]


@pytest.mark.parametrize("path", MESH_FILES[::12], ids=lambda path: path.name)
def test_real_files_have_coals_bounds(path):
    mesh = so.Mesh.load(path)
    assert difference_from_coal(path, read_mesh(mesh.data, mesh.format).vertices) < FLOAT32_SHARE
