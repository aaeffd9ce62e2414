"""The examples on the OpenAPI page. Each runs as it stands; a scene's, once that is stored."""

from typing import Any

Examples = dict[str, dict[str, Any]]

_BALL = {"type": "sphere", "radius": 0.1}
_CUBE = {"type": "box", "size": [0.2, 0.2, 0.2]}
_TETRAHEDRON = (  # an OBJ file
    "diAwIDAgMAp2IDEgMCAwCnYgMCAxIDAKdiAwIDAgMQpmIDEgMyAyCmYgMSAyIDQKZiAxIDQgMwpmIDIgMyA0Cg=="
)

FIRST = {"a": _CUBE, "b": _BALL | {"pose": {"position": [1, 0, 0]}}}
DISTANCE: Examples = {
    "A box and a ball": FIRST,
    "A swept box": {
        "a": {"type": "swept", "shape": _CUBE, "displacement": [1, 0, 0]},
        "b": _BALL | {"pose": {"position": [1.5, 0, 0]}},
    },
    "A padded mesh, by NESMINO": {
        "a": {
            "type": "sum",
            "parts": [{"type": "mesh", "format": "obj", "data": _TETRAHEDRON}, _BALL],
        },
        "b": _CUBE | {"pose": {"position": [1, 1, 1], "rpy": [0, 0, 0.5]}},
        "method": "nesmino",
    },
}
DISTANCE_BATCH: Examples = {
    "A ball at three places": {
        "a": _CUBE,
        "b": _BALL,
        "poses_b": [{"position": [x, 0, 0]} for x in (0.5, 1, 1.5)],
    }
}

SHAPE = {"type": "capsule", "radius": 0.05, "length": 0.4, "name": "forearm"}
SCENE = {
    "robots": {
        "arm": {
            "links": {
                "base": None,
                "boom": {"type": "box", "size": [1, 0.1, 0.1], "pose": {"position": [0.5, 0, 0]}},
            },
            "joints": [
                {
                    "name": "turn",
                    "type": "revolute",
                    "parent": "base",
                    "child": "boom",
                    "axis": [0, 0, 1],
                    "lower": -3,
                    "upper": 3,
                }
            ],
        }
    },
    "bodies": {"post": _BALL | {"pose": {"position": [0, 0.8, 0]}}},
    "attached": {"tool": {"link": "arm/boom", "shape": _BALL | {"pose": {"position": [1, 0, 0]}}}},
}

EDIT: Examples = {"A cube for the post": {"without": ["post"], "bodies": {"cube": _CUBE}}}
GRASP: Examples = {"The post": {"body": "post", "link": "arm/boom", "q": [1.3]}}
RELEASE: Examples = {"The tool": {"name": "tool", "q": [0]}}
