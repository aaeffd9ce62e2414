"""A request just past each limit, whatever the limit is."""

import gzip

import numpy as np

from standoff.model import wire
from tests.service.samples import CUBE, JSON, MSGPACK, ball, chain, mesh, translations


def _json(path, body):
    return {"url": path, "content": wire.encode(body, wire.JSON), "headers": JSON}


def _packed(path, body):
    return {"url": path, "content": wire.encode(body, wire.MSGPACK), "headers": MSGPACK}


def _against(shape, encode=_json):
    return encode("/distance", {"a": shape, "b": ball(1)})


def nested(levels):
    shape = ball(1)
    for _ in range(levels - 1):
        shape = {"type": "sum", "parts": [shape]}
    return shape


def _chunked(size):
    chunks = (b" " * 65536 for _ in range(size // 65536 + 1))
    return {"url": "/distance", "content": chunks, "headers": JSON}


def _compressed(size):
    content = gzip.compress(bytes(size + 1), 1)
    return {"url": "/distance", "content": content, "headers": {"Content-Encoding": "gzip"}}


def _multiplied(terms):
    two = {"type": "union", "parts": [CUBE, ball(1, 5, 0, 0)]}
    return _against({"type": "sum", "parts": [two] * terms.bit_length()})


def _counted_mesh(triangles):
    return _against(
        mesh(
            f"OFF\n3 {triangles + 1} 0\n0 0 0\n1 0 0\n0 1 0\n".encode()
            + b"3 0 1 2\n" * (triangles + 1),
            "off",
        )
    )


def _many_poses(rows):
    request = {"a": CUBE, "b": CUBE, "poses_b": translations(np.zeros(rows + 1))}
    return _packed("/distance/batch", request)


# By name: the setting, and what makes the keywords for httpx from its value.
CASES = {
    "body": ("max_body_bytes", lambda n: {"url": "/distance", "content": bytes(n + 1)}),
    "chunked body": ("max_body_bytes", _chunked),
    "compressed body": ("max_body_bytes", _compressed),
    "JSON values": ("max_values", lambda n: _json("/distance", [0] * n)),
    "MessagePack values": ("max_values", lambda n: _packed("/distance", [[]] * n)),
    "nested shapes": ("max_nesting", lambda n: _against(nested(n + 1))),
    "parts": ("max_terms", lambda n: _against({"type": "sum", "parts": [ball(1)] * n})),
    "unions multiplied out": ("max_terms", _multiplied),
    "points": (
        "max_vertices",
        lambda n: _against({"type": "hull", "points": np.zeros((n + 1, 3), "f4")}, _packed),
    ),
    "triangles": ("max_vertices", _counted_mesh),
    "a box's dimension": ("max_dimension", lambda n: _against(CUBE | {"size": [1] * (n + 1)})),
    "a hull's dimension": (
        "max_dimension",
        lambda n: _against({"type": "hull", "points": [[0] * (n + 1)]}),
    ),
    "poses": ("max_batch", _many_poses),
}


def _many_joints(joints=2000, rows=100_000):
    q = {f"arm/j{i}": 0.0 for i in range(joints)} | {"arm/j0": np.zeros(rows)}
    return {"robots": {"arm": chain(joints)}, "bodies": {"post": CUBE}}, "clearance/batch", {"q": q}


def _many_poses_of_many_bodies():
    moving = {f"ball{i}": ball(1) for i in range(200)}
    poses = {name: {} for name in moving} | {"ball0": translations(np.zeros(100_000))}
    return {"moving": moving}, "collides", {"poses": poses}


def _many_near_pairs():
    bodies = {f"ball{i}": ball(1, i, 5, 0) for i in range(100)}
    scene = {"robots": {"arm": chain(1000)}, "bodies": bodies}
    return scene, "near-pairs/batch", {"q": np.zeros((2000, 1000), "f4"), "within": 1000}


# By name: what makes a scene, a query about it and its body, which would take gigabytes.
AMPLIFIED = {
    "rows times joints": _many_joints,
    "rows times moving bodies": _many_poses_of_many_bodies,
    "near pairs times joints": _many_near_pairs,
}
