"""Requests whose answers are known in closed form."""

import base64
import math
import struct

import numpy as np

JSON = {"Content-Type": "application/json"}
MSGPACK = {"Content-Type": "application/msgpack"}


def ball(radius, *position):
    pose = {"pose": {"position": list(position)}} if position else {}
    return {"type": "sphere", "radius": radius} | pose


def ref(id, **fields):
    return {"type": "ref", "id": id, **fields}


CUBE = {"type": "box", "size": [2, 2, 2]}
CUBE_AND_BALL = {"a": CUBE, "b": ball(0.5, 4, 0, 0)}  # 2.5 apart
# Gilbert's method zigzags on flat faces, so this would run for minutes.
ZIGZAG = {
    "a": CUBE,
    "b": {
        "type": "box",
        "size": [1, 1, 1],
        "pose": {"position": [1.9, 0.3, 0.2], "rpy": [0.1, 0.2, 0.3]},
    },
    "method": "gilbert",
    "fallback": False,
    "tolerance": 1e-12,
    "max_iterations": 10**9,
}

CORNERS = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
_QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
FACES = np.array([face for a, b, c, d in _QUADS for face in ((a, b, c), (a, c, d))])


def stl(triangles):
    rows = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in triangles)
    return bytes(80) + struct.pack("<I", len(triangles)) + b"".join(rows)


CUBE_STL = stl(CORNERS[FACES])


def mesh(data, format="stl", **fields):
    return {"type": "mesh", "format": format, "data": base64.b64encode(data).decode(), **fields}


def translations(xs):
    poses = np.tile(np.eye(4), (len(xs), 1, 1))
    poses[:, 0, 3] = xs
    return poses


# A ball of radius 0.1 goes round the unit circle, and another stands on that circle at 90°.
CAROUSEL = {
    "robots": {
        "arm": {
            "links": {"base": None, "tip": ball(0.1, 1, 0, 0)},
            "joints": [
                {
                    "name": "turn",
                    "type": "continuous",
                    "parent": "base",
                    "child": "tip",
                    "axis": [0, 0, 1],
                }
            ],
        }
    },
    "bodies": {"post": ball(0.1, 0, 1, 0)},
}
FIRST_CONTACT = math.pi / 2 - 2 * math.asin(0.1)


# A drum turns inside a larger one. Their depth has no one direction, so it is slow to find.
DRUMS = {
    "robots": {
        "arm": CAROUSEL["robots"]["arm"]
        | {"links": {"base": None, "tip": {"type": "cylinder", "radius": 1, "length": 10}}}
    },
    "bodies": {"drum": {"type": "cylinder", "radius": 2, "length": 10}},
}
DRUMS_DEPTH = 3


def chain(joints):
    """A robot of many joints on one axis, with a ball at its tip."""
    turn = {"type": "continuous", "axis": [0, 0, 1]}
    return {
        "links": {f"l{i}": None for i in range(joints)} | {f"l{joints}": ball(0.1, 1, 0, 0)},
        "joints": [
            turn | {"name": f"j{i}", "parent": f"l{i}", "child": f"l{i + 1}"} for i in range(joints)
        ],
    }


def turns(count):
    """A batch about the drums. Twenty rows are too much work for the event loop."""
    return {"q": [[0.1]] * count, "tolerance": 1e-12, "threads": 1}


# Each of these ties with the drum, so none can be passed over. It would take many minutes.
ENDLESS = turns(50_000) | {"bodies": {f"drum{i}": DRUMS["bodies"]["drum"] for i in range(300)}}


def carousel_clearance(angle):
    return 2 * abs(np.sin((math.pi / 2 - angle) / 2)) - 0.2


def fault(response, status):
    """The first fault of an error reply, which has to have the documented form."""
    assert response.status_code == status, response.text
    detail = response.json()["detail"]
    assert all(each.keys() - {"ctx"} == {"loc", "msg", "type"} for each in detail)
    return detail[0]
