import struct

import msgspec
import numpy as np
import pytest

import standoff as so
from standoff.model import wire


def extension(payload, code=1):
    return msgspec.msgpack.encode(msgspec.msgpack.Ext(code, payload))


def test_an_array_has_the_documented_layout():
    packed = extension(struct.pack("<cB2I6d", b"d", 2, 2, 3, 1, 2, 3, 4, 5, 6))
    transposed = np.array([[1.0, 4], [2, 5], [3, 6]]).T
    assert wire.encode(transposed, wire.MSGPACK) == packed
    assert wire.decode(packed, wire.MSGPACK).tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", "<i8", "<i4", "u1", "?", "<f2"])
@pytest.mark.parametrize("shape", [(6,), (3, 2), (0, 4, 4)])
def test_arrays_keep_their_values(dtype, shape):
    array = np.arange(np.prod(shape)).reshape(shape).astype(dtype)
    back = wire.decode(wire.encode({"x": array}, wire.MSGPACK), wire.MSGPACK)["x"]
    assert back.shape == shape and (back == array).all() and back.flags.aligned


@pytest.mark.parametrize(
    "packed",
    [
        extension(b"d"),
        extension(struct.pack("<cBId", b"d", 1, 2, 1.0)),
        extension(struct.pack("<cBId", b"O", 1, 1, 1.0)),
        extension(struct.pack("<cB2I", b"d", 2, 4_000_000_000, 0)),
        extension(struct.pack("<cBId", b"d", 1, 1, 1.0), code=9),
        b"\x92\x01",
    ],
)
def test_damaged_messagepack_is_refused(packed):
    with pytest.raises(so.InvalidInput, match="not valid MessagePack"):
        wire.decode(packed, wire.MSGPACK)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_as_people_save_it(encoding):
    assert wire.decode('{"name": "Träger: 1"}\r\n'.encode(encoding), wire.JSON) == {
        "name": "Träger: 1"
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b'{"wall": 1, "wall": 2}', "'wall' appears 2 times"),
        (b'{"a": 1,\n "b": }', "line 2 column 7"),
        ('{\n"name": "Träger"}'.encode("cp1252"), "0xe4 on line 2 is not UTF-8"),
        (rb'{"name": "\ud800"}', "surrogate"),
    ],
)
def test_bad_json_is_refused_with_its_cause(text, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        wire.decode(text, wire.JSON)


@pytest.mark.parametrize("media_type", [wire.JSON, wire.MSGPACK])
def test_a_shape_survives_to_the_last_bit(media_type):
    points = np.random.default_rng(0).normal(size=(20, 3))
    shape = so.Union([so.Point([0.1, 1e-300, 3]), so.Hull(points), so.Mesh(b"\0\xff", "stl")])
    shape = shape.at([1 / 3, 0, 0], rpy=[0.1, 0.2, 0.3])
    assert so.parse_shape(wire.decode(wire.encode(shape, media_type), media_type)) == shape


def test_a_request_has_float32_where_that_loses_nothing():
    frame = np.random.default_rng(0).normal(size=(40, 30, 3)).astype(np.float32)
    frame[0, 0] = np.nan
    body = wire.encode_request({"frame": so.Cloud.from_scan(frame)})
    assert len(body) < 12 * 1200 + 100
    assert (wire.decode(body, wire.MSGPACK)["frame"]["points"] == frame.reshape(-1, 3)[1:]).all()
    for odd in (0.1, 1e300, 1e-300):
        (points := frame.astype(float))[5, 5, 0] = odd
        assert wire.decode(wire.encode_request(points), wire.MSGPACK)[5, 5, 0].item() == odd
