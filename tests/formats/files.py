"""Small meshes with known answers, and writers that share no code with the readers."""

import itertools
import json
import struct

import numpy as np
import trimesh

# Corner i of a box has the bits of i as its x, y and z. These faces are wound outwards.
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
BOX_FACES = np.array([face for a, b, c, d in QUADS for face in ([a, b, c], [a, c, d])])


def box(low=(0, 0, 0), high=(1, 2, 3)):
    """(12, 3, 3) triangles. The last two are the top."""
    return np.array(list(itertools.product(*zip(low, high, strict=True))), float)[BOX_FACES]


# An open bin of five slabs, around the cavity [−1, 1] × [−1, 1] × [0, 1].
BIN_SLABS = [
    ((-1.25, -1.25, -0.25), (1.25, 1.25, 0)),
    ((-1.25, -1.25, 0), (-1, 1.25, 1)),
    ((1, -1.25, 0), (1.25, 1.25, 1)),
    ((-1, -1.25, 0), (1, -1, 1)),
    ((-1, 1, 0), (1, 1.25, 1)),
]


def voxels(cells):
    """The outer surface of some unit cubes."""
    steps = [(-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1)]
    return np.concatenate(
        [
            box(cell, np.add(cell, 1))[2 * i : 2 * i + 2]
            for cell in cells
            for i, step in enumerate(steps)
            if tuple(np.add(cell, step)) not in cells
        ]
    )


def indexed(triangles):
    vertices, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def words(values):
    return " ".join(map(repr, np.ravel(values).tolist()))


def binary_stl(triangles, header=b"made by a test"):
    records = b"".join(struct.pack("<12x9f2x", *triangle.ravel()) for triangle in triangles)
    return header.ljust(80) + struct.pack("<I", len(triangles)) + records


def ascii_stl(*solids):
    lines = []
    for triangles in solids:
        lines.append("solid part")
        for triangle in triangles:
            corners = [f"  vertex {words(corner)}" for corner in triangle]
            lines += ["facet normal 0 0 0", " outer loop", *corners, " endloop", "endfacet"]
        lines.append("endsolid part")
    return "\n".join([*lines, ""]).encode()


def obj(*objects):
    lines, start = ["mtllib missing.mtl"], 1
    for vertices, faces in map(indexed, objects):
        lines += ["o part", "usemtl steel", *(f"v {words(vertex)}" for vertex in vertices)]
        lines += [f"f {words(face + start)}" for face in faces]
        start += len(vertices)
    return "\n".join([*lines, ""]).encode()


def exported(file_type, **options):
    def write(triangles):
        mesh = trimesh.Trimesh(*indexed(triangles), process=False)
        data = mesh.export(file_type=file_type, **options)
        return data.encode() if isinstance(data, str) else data

    return write


def dae(triangles, nodes='<node><instance_geometry url="#g"/></node>', asset=""):
    vertices, faces = indexed(triangles)
    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>{asset}</asset>
<library_images><image id="i"><init_from>missing.png</init_from></image></library_images>
<library_geometries><geometry id="g" name="part"><mesh>
<source id="s"><float_array id="a" count="{vertices.size}">{words(vertices)}</float_array>
<technique_common><accessor source="#a" count="{len(vertices)}" stride="3">
<param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
</accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<triangles count="{len(faces)}" material="missing">
<input semantic="VERTEX" source="#v" offset="0"/><p>{words(faces)}</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="top">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#top"/></scene>
</COLLADA>
""".encode()


def edited_glb(triangles, **changes):
    """A GLB with one mesh, and other values for some of its top-level keys."""
    data = exported("glb")(triangles)
    end = 20 + int.from_bytes(data[12:16], "little")
    text = json.dumps(json.loads(data[20:end]) | changes).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + data[end:]
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


# By a name that ends with the format.
TEXT_WRITERS = {
    "ascii stl": ascii_stl,
    "obj": obj,
    "ascii ply": exported("ply", encoding="ascii"),
    "off": exported("off"),
    "dae": dae,
}
WRITERS = TEXT_WRITERS | {
    "binary stl": binary_stl,
    "binary ply": exported("ply"),
    "glb": exported("glb"),
}
