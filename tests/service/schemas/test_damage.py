"""Seeded damage gets a 4xx, or the right answer to the request as it then reads."""

import itertools
import re

import numpy as np
import pytest
import trimesh
from scipy.optimize import nnls

import standoff as so
from standoff.model import wire
from standoff_client import Client
from standoff_service.http.routes import ROUTES
from standoff_service.schemas import examples
from tests.service.samples import CORNERS, CUBE_STL, FACES, MSGPACK, fault, mesh, translations

FAR = [7.0, 3.0, 0.5]


def damaged(data, count, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        at, length = rng.integers(len(data)), rng.integers(1, 9)
        yield [
            data[:at],
            data[:at] + data[at + length :],
            data[:at] + rng.bytes(length) + data[at:],
            data[:at] + bytes([data[at] ^ 1 << length - 1]) + data[at + 1 :],
        ][rng.integers(4)]


def distance_to_hull(points, target):
    heavy = 1e5  # on the weights adding up to 1
    weights, _ = nnls(
        np.vstack([(points - target).T, np.full(len(points), heavy)]), [0, 0, 0, heavy]
    )
    return np.linalg.norm(weights @ points / weights.sum() - target)


def ask(server, data, format):
    request = {"a": mesh(data, format), "b": {"type": "point", "at": FAR}}
    return server.http.post("/distance", json=request)


@pytest.mark.parametrize("format", ["stl", "obj", "ply", "off", "glb", "dae"])
def test_meshes(server, format):
    whole = trimesh.Trimesh(CORNERS, FACES).export(file_type=format)
    whole = whole.encode() if isinstance(whole, str) else whole
    assert ask(server, whole, format).json()["distance"] == pytest.approx(40**0.5, abs=1e-6)
    statuses = set()
    for data in damaged(whole, 100):
        statuses.add((response := ask(server, data, format)).status_code)
        if response.status_code == 200:  # the damage may have made another valid file
            local = so.distance(so.Mesh(data, format), so.Point(FAR))
            assert response.json()["distance"] == pytest.approx(local.distance, abs=1e-6)
        else:
            fault(response, 422)
    assert 422 in statuses


def test_a_binary_stl_that_is_still_valid_gets_the_right_answer(server):
    checked = 0
    for data in damaged(CUBE_STL, 200, seed=1):
        if (response := ask(server, data, "stl")).status_code != 200:
            continue
        rows = np.frombuffer(data, np.dtype("3<f4, (3,3)<f4, <u2"), count=12, offset=84)
        points = rows["f1"].reshape(-1, 3).astype(float)
        if abs(points).max() < 100:  # beyond which this check is itself inexact
            expected = distance_to_hull(points, FAR)
            assert response.json()["distance"] == pytest.approx(expected, abs=1e-5)
            checked += 1
    assert checked > 20


def test_messagepack(server):
    request = {"a": so.Sphere(1), "b": so.Sphere(0.5), "poses_b": translations([2.0, 3.0])}
    answered = 0
    for content in damaged(wire.encode(request, wire.MSGPACK), 1000):
        response = server.http.post("/distance/batch", content=content, headers=MSGPACK)
        if response.status_code != 200:
            assert 400 <= response.status_code < 500 and response.json()["detail"]
            continue
        sent, answer = (wire.decode(body, wire.MSGPACK) for body in (content, response.content))
        centres = sent["poses_b"][:, :3, 3]
        expected = np.linalg.norm(centres, axis=1) - sent["a"]["radius"] - sent["b"]["radius"]
        assert answer["distance"] == pytest.approx(expected, rel=1e-12, abs=1e-6)
        answered += 1
    assert answered > 20


ODD = [
    None,
    True,
    0,
    -1,
    1e30,
    -1e30,
    1e-300,
    10**30,
    "",
    "x",
    [],
    {},
    [[]],
    [{}],
    [None],
    [0],
    [[0]],
]
ODD += [[[[0]]], [0, 0], [[0], [0, 0]], {"type": "simplex"}, {"type": "ref", "id": "x"}, {"x": [0]}]


def with_each_place_changed(value, new):
    """`value`, once for each thing in it, with `new` in that thing's place."""
    yield new
    if isinstance(value, dict):
        for key, item in value.items():
            yield from (value | {key: x} for x in with_each_place_changed(item, new))
    elif isinstance(value, list) and value:
        yield from ([*value[:-1], x] for x in with_each_place_changed(value[-1], new))


@pytest.mark.parametrize("route", [r for r in ROUTES if r.request], ids=lambda route: route.path)
def test_an_odd_value_in_any_place_of_an_example(server, route):
    """Unlike requests made from the schema, these are nearly right, and so get far."""
    path = route.path.format(id=server.post("/scenes", examples.SCENE)["id"])
    fields = dict.fromkeys(getattr(route.request, "model_fields", ()))
    for example, new in itertools.product(route.examples.values(), ODD):
        added = (example | {key: new} for key in fields.keys() - example.keys())
        for body in (*with_each_place_changed(example, new), *added):
            response = server.http.post(path, json=body)
            assert response.status_code in (200, 404, 422), body
            if response.status_code == 200:  # a NaN would be written as null
                route.response.model_validate_json(response.content)
                if re.search(r'(distance|bound)":[^"]*null', response.text):  # it must be infinite
                    binary = server.http.post(path, json=body, headers={"Accept": wire.MSGPACK})
                    assert "nan" not in repr(wire.decode(binary.content, wire.MSGPACK)), body


URDF = b"""<robot name="carousel">
  <link name="base"/>
  <link name="tip">
    <collision><origin xyz="1 0 0"/><geometry><sphere radius="0.1"/></geometry></collision>
  </link>
  <joint name="turn" type="revolute">
    <parent link="base"/><child link="tip"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="1" velocity="1"/>
  </joint>
</robot>"""


def test_urdfs(server, tmp_path):
    """The client reads a URDF, so the server has to take whatever that lets through."""
    path, answered = tmp_path / "robot.urdf", 0
    with Client(server.url) as client:
        for data in damaged(URDF, 500):
            path.write_bytes(data)
            try:
                robots = {"arm": so.Robot.from_urdf(path)}
                scene = so.Scene(robots=robots, bodies={"post": so.Point(FAR)})
                local = scene.clearance([0.5])
            except so.InvalidInput:
                continue
            assert client.scene(scene).clearance([0.5]).distance == pytest.approx(local.distance)
            answered += 1
    assert answered > 10
