import http.client
import json
import shutil
import sys
from contextlib import closing

import numpy as np
import pytest

from standoff.model import wire
from standoff_service.settings import Settings
from tests.service.samples import (
    CAROUSEL,
    CUBE,
    CUBE_AND_BALL,
    JSON,
    MSGPACK,
    ZIGZAG,
    ball,
    fault,
    mesh,
    ref,
    stl,
    translations,
)
from tests.service.schemas.past_limits import AMPLIFIED, CASES, nested
from tests.service.servers import STANDOFF, Server
from tests.service.shared import TIGHT


def assert_names(response, setting, value):
    assert response.status_code in (413, 422), response.text
    found = response.json()["detail"][0]
    assert found["type"] == "limit_exceeded" and f"{setting} = {value}" in found["msg"], found


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """The default limits, in 2 GB of address space."""
    if sys.platform != "linux" or not shutil.which("prlimit"):
        pytest.skip("a memory cap needs Linux's prlimit")
    command = ["prlimit", "--as=2000000000", STANDOFF]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "2")  # each thread reserves address space
        patch.setenv("MALLOC_ARENA_MAX", "1")  # 64 MB of it here, which it may never use
        server = Server(tmp_path_factory.mktemp("capped"), command, threads=2)
    with server:
        yield server


@pytest.mark.parametrize("case", CASES)
def test_a_limit_that_is_set(tight, case):
    setting, make = CASES[case]
    assert_names(tight.http.post(**make(TIGHT[setting])), setting, TIGHT[setting])


@pytest.mark.parametrize("case", CASES)
def test_a_default_limit_in_two_gigabytes(capped, case):
    setting, make = CASES[case]
    value = Settings.model_fields[setting].default
    assert_names(capped.http.post(**make(value)), setting, value)
    assert capped.post("/distance", CUBE_AND_BALL)["distance"] == pytest.approx(2.5, abs=1e-6)


def test_what_is_just_within_the_limits_is_answered(tight):
    points = np.random.default_rng(0).normal(size=(TIGHT["max_vertices"], TIGHT["max_dimension"]))
    hull = {"type": "hull", "points": points.tolist()}
    tight.post("/distance", {"a": hull, "b": nested(TIGHT["max_nesting"])})
    poses = translations(range(TIGHT["max_batch"])).tolist()
    tight.post("/distance/batch", CUBE_AND_BALL | {"poses_b": poses})


@pytest.mark.parametrize(("depth", "width"), [(100_000, 1), (900, 400_000)])
def test_nested_lists(capped, depth, width):
    content = '{"a":' + "[" * depth + ",".join(["[]"] * width) + "]" * depth + "}"
    assert "nesting" in fault(capped.http.post("/distance", content=content), 422)["msg"]


def test_text_in_a_long_array_takes_no_memory(capped):
    hull = {"type": "hull", "points": [[0, 0, 0]] * 30_000 + [[0, 0, "x" * 10_000]]}
    response = capped.http.post("/distance", json={"a": hull, "b": CUBE})
    assert "numbers only" in fault(response, 422)["msg"]


def test_many_poses_in_many_dimensions(capped):
    part = {"type": "simplex", "pose": {"position": [0] * 500}}
    request = {"a": {"type": "sum", "parts": [part] * 2000}, "b": ball(1)}  # 4 GB of matrices
    assert "max_work" in fault(capped.http.post("/distance", json=request), 422)["msg"]


def test_xml_entities(capped):
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    text = (
        f'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e0 "ha">{entities}]><COLLADA>&e12;</COLLADA>'
    )
    response = capped.http.post("/shapes", json=mesh(text.encode(), "dae"))
    assert "entit" in fault(response, 422)["msg"].lower()


def test_refs_count_for_what_they_stand_for(tight):
    wide = ref(tight.post("/shapes", {"type": "sum", "parts": [ball(1)] * 15})["id"])
    response = tight.http.post("/shapes", json={"type": "sum", "parts": [wide] * 3})
    assert_names(response, "max_terms", TIGHT["max_terms"])
    deep = ref(tight.post("/shapes", nested(TIGHT["max_nesting"]))["id"])
    response = tight.http.post("/shapes", json={"type": "sum", "parts": [deep]})
    assert_names(response, "max_nesting", TIGHT["max_nesting"])


def test_work(tight):
    response = tight.http.post("/distance", json=ZIGZAG)
    assert_names(response, "max_work", TIGHT["max_work"])


def test_batches_of_a_scene(tight):
    scene = "/scenes/" + tight.post("/scenes", CAROUSEL)["id"]
    rows = [[0]] * (TIGHT["max_batch"] + 1)
    timed = {"waypoints": rows, "time": list(range(len(rows)))}
    for query, body in [
        ("collides", {"q": rows}),
        ("clearance/batch", {"q": {"arm/turn": [0] * len(rows)}}),
        ("near-pairs/batch", {"q": rows, "within": 1}),
        ("path-clearance", {"waypoints": rows}),
        ("motion-free", {"waypoints": rows}),
        ("motion-free", {"waypoints": [[[0], [1]]] * len(rows)}),
        ("motion", {"waypoints": rows}),
        ("motion/batch", {"paths": [[[0], [1]]] * len(rows)}),
        ("motion/batch", {"paths": [[[0], [1]], rows]}),
        ("motion/batch", {"paths": [{"arm/turn": [0] * len(rows)}]}),
        ("motion/batch", {"paths": np.array([rows], float)}),
        ("motion-free", {"waypoints": [rows]}),
        ("motion", {"waypoints": timed}),
        ("motion/batch", {"paths": [{"arm": timed | {"waypoints": {"turn": timed["time"]}}}]}),
        ("motion-free", {"waypoints": [timed]}),
        ("near-pairs/along", {"waypoints": {"arm": timed}, "within": 1}),
        ("motion", {"waypoints": [[0]], "poses": {"x": {"poses": [{}] * len(rows), "time": []}}}),
        ("motion-free", {"waypoints": np.array([rows], float)}),
        ("motion-free", {"waypoints": np.array(rows, float)}),
    ]:
        content = wire.encode(body, wire.MSGPACK)
        response = tight.http.post(f"{scene}/{query}", content=content, headers=MSGPACK)
        assert_names(response, "max_batch", TIGHT["max_batch"])


def test_the_points_of_a_frame(tight):
    scene, frame = tight.post("/scenes", CAROUSEL)["id"], np.zeros((11, 10, 3)).tolist()
    for query, body in [
        ("on-robot", {"points": frame}),
        ("collides", {"scans": {"frame": {"points": frame}}}),
    ]:
        response = tight.http.post(f"/scenes/{scene}/{query}", json=body | {"q": [0]})
        assert_names(response, "max_vertices", TIGHT["max_vertices"])


def test_edits_cannot_grow_a_scene_past_the_limits(tight):
    def edit(scene, bodies):
        return tight.http.post(f"/scenes/{scene}/edit?ttl=60", json={"bodies": bodies})

    heavy = mesh(b"#" * 70_000 + b"\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "obj")
    scene = tight.post("/scenes", CAROUSEL)["id"]
    assert_names(
        edit(scene, {f"ball{i}": ball(1) for i in range(TIGHT["max_terms"])}),
        "max_terms",
        TIGHT["max_terms"],
    )
    for name in "ab":
        before, scene = scene, edit(scene, {name: heavy}).json()["id"]
        tight.http.delete(f"/scenes/{before}")
    assert_names(edit(scene, {"c": heavy}), "max_body_bytes", TIGHT["max_body_bytes"])
    tight.http.delete(f"/scenes/{scene}")


@pytest.mark.parametrize("case", AMPLIFIED)
def test_a_small_request_for_gigabytes(capped, case):
    scene, query, body = AMPLIFIED[case]()
    path = f"/scenes/{capped.post('/scenes', scene)['id']}/{query}"
    response = capped.http.post(path, content=wire.encode(body, wire.MSGPACK), headers=MSGPACK)
    assert_names(response, "max_query_bytes", Settings.model_fields["max_query_bytes"].default)


def test_the_stores_size(tight):
    paths, rng = [], np.random.default_rng(0)
    for _ in range(100):
        cloud = {"type": "hull", "points": rng.normal(size=(100, 10)).tolist()}
        if (response := tight.http.post("/shapes", json=cloud)).status_code != 200:
            break
        paths.append("/shapes/" + response.json()["id"])
    assert_names(response, "max_store_bytes", TIGHT["max_store_bytes"])
    assert all(tight.http.delete(path).status_code == 204 for path in paths)
    tight.post("/shapes", cloud)


def test_a_body_that_never_ends(tmp_path):
    with (
        Server(tmp_path, max_body_seconds=0.2) as server,
        closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection,
    ):
        headers = JSON | {"Content-Length": "100"}
        connection.request("POST", "/distance", b"{", headers)
        response = connection.getresponse()
        assert response.status == 408
        assert "max_body_seconds" in json.load(response)["detail"][0]["msg"]


def test_what_a_request_prepares_is_added_up(tmp_path):
    points = np.random.default_rng(0).normal(size=(1000, 3))
    surface = mesh(stl(points[:999].reshape(-1, 3, 3)), mode="surface")
    with Server(tmp_path, max_prepared_bytes=1_000_000) as server:
        for shape in (
            surface,
            {"type": "cloud", "points": points.tolist()},
            {"type": "hull", "points": points.tolist()},
            {"type": "hull", "points": np.hstack([points, points[::-1]]).tolist()},
        ):
            one = ref(server.post("/shapes", shape)["id"])
            n = len(shape.get("points", points)[0])
            maps = [(np.eye(n) * (1 + i)).tolist() for i in range(35)]
            parts = [{"type": "affine", "matrix": matrix, "shape": one} for matrix in maps]
            request = {"a": {"type": "union", "parts": parts}, "b": ball(1)}
            response = server.http.post("/distance", json=request)
            assert_names(response, "max_prepared_bytes", 1_000_000)
