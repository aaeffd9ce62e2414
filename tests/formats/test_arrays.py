"""A mesh without a file."""

import numpy as np
import pytest

import standoff as so
from standoff.formats.meshes import read_mesh
from tests.formats.files import BOX_FACES, QUADS, box, indexed

BOX = box((0.1, 0.2, 0.3), (1e6 + 0.1, 2 / 3, np.pi))  # none of which single precision holds
CORNERS = indexed(BOX)[0]


@pytest.mark.parametrize("faces", [BOX_FACES, BOX_FACES.astype(np.uint8), QUADS])
def test_every_digit_is_kept_and_survives_json(faces):
    mesh = so.Mesh.from_arrays(CORNERS, faces, mode="surface", scale=2, name="slab")
    sent = so.parse_shape(mesh.to_dict())
    read = read_mesh(sent.data, sent.format)
    assert (read.vertices[read.faces] == BOX).all()
    assert (sent.mode, sent.scale.tolist(), sent.name) == ("surface", [2, 2, 2], "slab")


@pytest.mark.parametrize(
    ("vertices", "faces", "cause"),
    [
        (CORNERS.T, BOX_FACES, r"vertices: must have the shape \(V, 3\), not \(3, 8\)"),
        (CORNERS * np.nan, BOX_FACES, "vertices: vertex 0 is not finite"),
        (CORNERS, BOX_FACES.ravel(), r"faces: must have the shape \(F, 3\)"),
        (CORNERS, BOX_FACES + 1, "faces: a face uses vertex 8"),
        (CORNERS, BOX_FACES - 1, "faces: a face uses vertex -1"),
        (CORNERS, BOX_FACES / 2, "faces: a face uses vertex 0.5"),
    ],
)
def test_bad_arrays_are_named(vertices, faces, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        so.Mesh.from_arrays(vertices, faces)
