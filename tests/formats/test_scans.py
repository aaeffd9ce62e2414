"""`Cloud.load`, on files from writers that share no code with it."""

import io
import random
import struct
import sys

import lzf
import numpy as np
import pytest
from pypcd4 import Encoding, PointCloud

import standoff as so
from standoff.formats.points import read_points
from tests.formats.test_damage import damaged

POINTS = np.array([[0.5, 1.25, -2.5], [12.5, 0.125, 3], [-1.5, 2.5, 0.25], [4, 5, 6], [0, 0, 1]])
WITH_MISS = np.insert(POINTS, 2, np.nan, axis=0)


def rows(points, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in points.tolist())


def pcd_header(count, data):
    fields = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1"
    size = f"WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}"
    return (
        f"# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\n{fields}\n{size}\nDATA {data}\n"
    )


def ply_header(count, encoding):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    return f"ply\nformat {encoding} 1.0\nelement vertex {count}\n{axes}end_header\n"


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def compressed_pcd(points):
    fields = np.column_stack([points, np.zeros((len(points), 20))]).astype("f4")
    names = ("x", "y", "z", *(f"zero{i}" for i in range(20)))
    cloud = PointCloud.from_points(fields, names, [np.float32] * len(names))
    cloud.save(file := io.BytesIO(), Encoding.BINARY_COMPRESSED)
    return file.getvalue()


TEXTS = {
    "xyz": rows,
    "headed xyz": lambda p: "id,Z,Y,X,what\n" + rows(p[:, [0, 2, 1, 0]], ",").replace("\n", ",a\n"),
    "ascii pcd": lambda p: pcd_header(len(p), "ascii") + rows(p),
    "ascii ply": lambda p: ply_header(len(p), "ascii") + rows(p),
}
WRITERS = {kind: lambda p, text=text: text(p).encode() for kind, text in TEXTS.items()} | {
    "binary pcd": lambda p: pcd_header(len(p), "binary").encode() + p.astype("<f4").tobytes(),
    "compressed pcd": compressed_pcd,
    "binary ply": lambda p: (
        ply_header(len(p), "binary_big_endian").encode() + p.astype(">f4").tobytes()
    ),
    "npy": npy,
}
WAYS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_without_its_misses(tmp_path, kind):
    path = tmp_path / f"scan.{kind[-3:].upper()}"
    path.write_bytes(WRITERS[kind](WITH_MISS))
    cloud = so.Cloud.load(path, radius=0.25, scale=[1, 2, 0.5])
    assert (cloud.points.tolist(), cloud.radius) == ((POINTS * [1, 2, 0.5]).tolist(), 0.25)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", TEXTS)
def test_text_as_people_save_it(kind, way):
    data = WAYS[way](TEXTS[kind](WITH_MISS))
    assert read_points(data, kind[-3:]).tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    "text",
    [
        rows(POINTS, ";").replace(".", ","),
        rows(POINTS, "\t").replace(".", ","),
        rows(POINTS, ", "),
        ",x,y,z\n" + rows(np.column_stack([range(5), POINTS]), ","),
        "point id;x;y;z\n" + rows(np.column_stack([range(5), POINTS]), ";"),
        "id,x_m,y_m,z_m\n" + rows(np.column_stack([range(5), POINTS]), ","),
        "//X Y Z\n5\n" + rows(POINTS),
        "Scan of cell 4\n\n" + rows(POINTS).replace("\n", " 255 0 0\n\n") + "# end\n",
    ],
)
@pytest.mark.filterwarnings("ignore:of 6 columns")
def test_xyz_with_any_separator_title_or_colours(text):
    assert read_points(text.encode(), "xyz").tolist() == POINTS.tolist()


@pytest.mark.filterwarnings("ignore:of 4 columns")
def test_npy_as_an_image_or_as_records():
    records = np.rec.fromarrays([np.ones(5), *POINTS.T], names="intensity,x,y,z")
    for array in (WITH_MISS.reshape(2, 3, 3), records, np.column_stack([POINTS, np.ones(5)])):
        assert read_points(npy(array), "npy").tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("data", "format", "cause"),
    [
        (b"1 2 3\n4 5\n", "xyz", "line 2 is cut off"),
        (b"3\n1 2 3\n4 5 6\n", "xyz", "2 of 3 points"),
        (b"#DIV/0!,2,3\n4,5,6\n", "xyz", "#DIV/0!"),
        (b"n/a,2,3\n4,5,6\n", "xyz", "damaged"),
        (b"1,,3,4\n4,,6,7\n", "xyz", "empty cell"),
        (b"1;;3;4\n4;;6;7\n", "xyz", "empty cell"),
        (b"1,234 2,000 3,500\n", "xyz", "decimals or thousands"),
        (b"nan nan nan\n", "xyz", "no points that are finite"),
        (npy(POINTS.T), "npy", "a point in each row"),
        (npy(np.ones((24, 32), "f4")), "npy", "depth image"),
        (npy(np.ones((640, 480), "u2")), "npy", "depth image"),
        (npy(np.ones((5, 24, 32))), "npy", "depth image"),
        (npy(np.ones((24, 32, 3), "u1")), "npy", "uint8"),
        (npy(np.tile(np.eye(4), (30, 1, 1))), "npy", "a point in each row"),
        (rows(np.ones((24, 32))).encode(), "xyz", "depth image"),
        (b"point id x y z\n7 1 2 3\n", "xyz", "a label for each column"),
        (pcd_header(1, "ascii").encode() + b"1 2 3 4\n", "pcd", "4 values, not 3"),
        (pcd_header(1, "ascii").replace("x y z", "x x z").encode() + b"1 2 3", "pcd", "one number"),
        (
            ply_header(1, "ascii").replace("float y", "float x").encode() + b"1 2 3",
            "ply",
            "2 times",
        ),
        (npy(np.array([None])), "npy", "pickled"),
        (pcd_header(6, "ascii").encode() + rows(POINTS).encode(), "pcd", "counts 6 .* holds 5"),
        (pcd_header(1, "binary").encode() + struct.pack("<6f", *range(6)), "pcd", "holds more"),
        (pcd_header(1, "ascii").replace("COUNT 1", "COUNT 20000").encode(), "pcd", "COUNT"),
        (b"LASF", "las", "CloudCompare"),
    ],
)
def test_what_could_be_misread_is_refused(data, format, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        read_points(data, format)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
@pytest.mark.parametrize("name", ["Roughness_(0.02)", "#neighbours", "x[1]", "Höhe", "rgb"])
def test_pcd_whatever_its_other_fields(encoding, name):
    fields = f"FIELDS {name} z _ y rgb x\nSIZE 2 8 1 4 4 4\nTYPE U F U F U F\nCOUNT 3 1 0 1 1 1"
    head = f"{fields}\nWIDTH 5\nHEIGHT 1\nPOINTS 5\nDATA {encoding}\n".encode()
    records = np.ones(5, [("a", "u2", 3), ("z", "f8"), ("y", "f4"), ("b", "u4"), ("x", "f4")])
    records["x"], records["y"], records["z"] = POINTS.T
    columns = b"".join(records[key].tobytes() for key in records.dtype.names)
    packed = lzf.compress(columns, 1000)
    body = {
        "ascii": "".join(f"1 -1 n/a {z} {y} 3.5e+06 {x}\n" for x, y, z in POINTS).encode(),
        "binary": records.tobytes(),
        "binary_compressed": struct.pack("<II", len(packed), len(columns)) + packed,
    }
    assert read_points(head + body[encoding], "pcd").tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("data", "format", "doubt"),
    [
        (WRITERS["binary pcd"](POINTS).replace(b"POINT 0 0 0", b"POINT 0 0 2"), "pcd", "VIEWPOINT"),
        (npy(np.ones((8, 8))), "npy", "depth image"),
        (rows(np.column_stack([range(50), np.ones((50, 3))])).encode(), "xyz", "counts the rows"),
        (b"x (mm),y (mm),z (mm)\n1,2,3\n", "xyz", "in mm"),
    ],
)
def test_what_may_be_misread_gets_a_warning(data, format, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read_points(data, format)


def test_pcd_without_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "lzf", None)
    with pytest.raises(so.InvalidInput, match="extra 'pcd'"):
        read_points(WRITERS["compressed pcd"](POINTS), "pcd")


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if not kind.endswith("xyz")])
def test_a_cut_at_any_byte_never_loses_a_point(kind):
    """XYZ has no count, so a cut between its lines leaves a valid file."""
    whole = WRITERS[kind](POINTS)
    for length in range(len(whole)):
        try:
            points = read_points(whole[:length], kind[-3:])
        except so.InvalidInput:
            continue
        assert points.tolist() == POINTS.tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", WRITERS)
def test_random_damage_gives_points_or_our_error(kind):
    rng, whole = random.Random(kind), WRITERS[kind](POINTS)
    refused = 0
    for _ in range(200):
        try:
            points = read_points(damaged(whole, rng), kind[-3:])
        except so.InvalidInput:
            refused += 1
            continue
        assert points.shape[1] == 3 and np.isfinite(points).all()
    assert 0 < refused < 200
