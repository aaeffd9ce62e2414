"""A damaged file gets an error that names the cause, and never passes for a smaller mesh."""

import random
import re

import numpy as np
import pytest

import standoff as so
from standoff.formats.meshes import read_mesh
from standoff.geometry.meshes import mesh_geometry
from tests.formats.files import TEXT_WRITERS, WRITERS, box

BOX = box((0.5, 0.25, 0.125), (1.5, 2.25, 3.125))
ODD_WORDS = [
    b"",
    b"-1",
    b"0",
    b"nan",
    b"1e999",
    b"1e29",
    b"99999999999",
    b"0.5",
    b"null",
    b"[]",
]


@pytest.mark.parametrize("kind", WRITERS)
def test_errors_name_the_file_and_the_cause(tmp_path, kind):
    whole = WRITERS[kind](BOX)
    if kind in TEXT_WRITERS:
        nan = re.sub(rb"3\.1250*", b"nan", whole)
    else:
        nan = whole.replace(np.float32(3.125).tobytes(), np.float32(np.nan).tobytes())
    path = tmp_path / f"part.{kind[-3:]}"
    for data, cause in [(b"", "empty"), (whole[:-20], "cut off"), (nan, "NaN")]:
        path.write_bytes(data)
        with pytest.raises(so.InvalidInput, match=rf"part\.{kind[-3:]}: .*{cause}"):
            so.Mesh.load(path)


def test_what_is_no_mesh(tmp_path):
    for name, data, cause in [
        ("a.stl", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("b.stl", b"<!DOCTYPE html><html></html>", "not an STL"),
        ("c.step", b"ISO-10303-21;", "'stl', 'obj'"),
        ("d.obj", b"v 0,5 0 0\n", "decimals with a point"),
    ]:
        (tmp_path / name).write_bytes(data)
        with pytest.raises(so.InvalidInput, match=cause):
            so.Mesh.load(tmp_path / name)
    with pytest.raises(so.InvalidInput, match=r"absent\.stl: cannot be read"):
        so.Mesh.load(tmp_path / "absent.stl")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_at_any_byte_never_shrinks_the_mesh_unnoticed(kind):
    whole = WRITERS[kind](BOX)
    for length in range(len(whole)):
        try:
            mesh = read_mesh(whole[:length], kind[-3:])
        except so.InvalidInput:
            continue
        if not np.array_equal(mesh.vertices[mesh.faces], BOX):
            assert kind == "obj"  # it has no counts, so a cut between lines leaves a valid file
            assert mesh.warnings or len(mesh.vertices) == 8


def damaged(data, rng):
    at = rng.randrange(len(data))
    match rng.randrange(4):
        case 0:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 1:
            return data[:at] + data[at + rng.randint(1, 30) :]
        case 2:
            return data[:at] + data[rng.randrange(len(data)) :][:30] + data[at:]
    word = rng.choice(list(re.finditer(rb"[\w.]+", data)))
    new = rng.choice(ODD_WORDS).ljust(len(word[0]))
    return data[: word.start()] + new + data[word.end() :]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", WRITERS)
def test_random_damage_gives_a_mesh_or_our_error(kind):
    rng, whole = random.Random(kind), WRITERS[kind](BOX)
    refused = 0
    for _ in range(300):
        mode = rng.choice(["hull", "pieces", "surface"])
        try:
            geometry = mesh_geometry(so.Mesh(damaged(whole, rng), kind[-3:], mode=mode))
        except so.InvalidInput:
            refused += 1
            continue
        assert geometry.hulls or len(geometry.triangles)
        assert all(np.isfinite(array).all() for array in geometry.arrays)
    assert 0 < refused < 300
