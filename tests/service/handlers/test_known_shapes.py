"""A shape that the server knows is not built again, which no user should be able to tell."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.service.samples import CORNERS, JSON, ball, ref

BRICK = CORNERS * [0.1, 0.4, 0.9]


@pytest.fixture(scope="module", params=["stored", "inline"])
def ask(server, request):
    """With `anew` the body is padded, since a large request's shapes are always built."""
    brick = {"type": "hull", "points": BRICK.tolist(), "pose": {"position": [0.5, 0, 0]}}
    a, b = {"type": "union", "parts": [brick]}, ball(0.25)
    if request.param == "stored":
        a, b = (ref(server.post("/shapes", shape)["id"]) for shape in (brick, b))

    def ask(pose_a, pose_b, anew=False, **options):
        body = json.dumps({"a": a | {"pose": pose_a}, "b": b | {"pose": pose_b}, **options})
        return server.http.post("/distance", content=body + " " * 5000 * anew, headers=JSON)

    return ask


@pytest.mark.parametrize("seed", range(10))
def test_every_form_of_pose_gives_the_closed_form(ask, seed):
    rng = np.random.default_rng(seed)
    turn, shift, centre = Rotation.random(None, rng), rng.normal(size=3), rng.normal(size=3)
    beyond = abs(turn.inv().apply(centre - shift) - [0.5, 0, 0]) - BRICK.max(axis=0)
    expected = np.linalg.norm(beyond.clip(0)) + min(beyond.max(), 0) - 0.25
    forms = {
        "quat_wxyz": turn.as_quat(scalar_first=True) * 1.0005,
        "quat_xyzw": turn.as_quat(),
        "rpy": turn.as_euler("xyz"),
        "rotation": turn.as_matrix() * 1.0005,
    }
    for key, value in forms.items():
        poses = {"position": shift.tolist(), key: value.tolist()}, {"position": centre.tolist()}
        for options in ({}, {"anew": True}, {"method": "nesmino"}):
            assert ask(*poses, **options).json()["distance"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("pose", "options"),
    [
        ({"position": [float("nan"), 0, 0]}, {}),
        ({"rpy": [float("inf"), 0, 0]}, {}),
        ({"position": [1e31, 0, 0]}, {}),
        ({"position": [True, 0, 0]}, {}),
        ({"position": ["1", 0, 0]}, {}),
        ({"position": [1, 0]}, {}),
        ({"quat_wxyz": [0, 0, 0, 0]}, {}),
        ({"quat_xyzw": [0, 0, 0, 1], "rpy": [0, 0, 0]}, {}),
        ({"rotation": [[1, 0, 0], [0, 1, 0], [0, 0, -1]]}, {}),
        ({"rotation": [[1.002, 0, 0], [0, 1, 0], [0, 0, 1]]}, {}),
        ({"positon": [1, 0, 0]}, {}),
        ({}, {"tolerance": 0}),
        ({}, {"tolerance": None}),
        ({}, {"method": None}),
        ({}, {"signed": 1}),
        ({}, {"cutoff": float("nan")}),
        ({}, {"history": True}),
    ],
)
def test_faults_are_those_of_a_shape_that_is_built(ask, pose, options):
    short, long = ask(pose, None, **options), ask(pose, None, **options, anew=True)
    assert (short.status_code, short.json()) == (422, long.json())
