import gzip
import json
import re
import subprocess
import zlib

import numpy as np
import pytest

from standoff.model import wire
from standoff.model.results import BatchResult, Result
from standoff_service.schemas import responses
from tests.service.samples import (
    CUBE,
    CUBE_AND_BALL,
    CUBE_STL,
    JSON,
    MSGPACK,
    ball,
    fault,
    mesh,
    translations,
)


def near(value):
    return pytest.approx(value, abs=1e-6)


def test_the_printed_curl_line_works(server):
    assert "Kernels compiled" in server.output
    line = re.search("curl .*", server.output).group() + " --noproxy '*'"
    printed = subprocess.run(line, shell=True, capture_output=True, check=True).stdout
    assert json.loads(printed)["distance"] == near(1 - 0.1 - 0.1)


def test_the_whole_answer(server):
    small = {"type": "box", "size": [0.2, 0.2, 0.2], "name": "hand"}
    swept = {"type": "swept", "shape": small, "displacement": [1, 0, 0]}
    answer = server.post("/distance", {"a": swept, "b": ball(0.1, 1.5, 0, 0)})
    responses.schema_of(Result).model_validate(answer)
    assert answer["lower_bound"] <= 0.3 <= answer["upper_bound"] + 1e-15
    assert answer["distance"] == near(0.3)
    assert (answer["colliding"], answer["status"]) == (False, "converged")
    for key, x in {"point_a": 1.1, "point_b": 1.4, "normal": 1}.items():
        assert answer[key] == pytest.approx([x, 0, 0], abs=1e-3)
    assert [(c["path"], c["name"]) for c in answer["components_a"]] == [([0], "hand"), ([1], None)]
    assert answer["components_a"][1]["local_point"] == near([1])


@pytest.mark.parametrize("method", ["nesmino", "gjk", "gilbert"])
def test_the_method_reaches_the_engine(server, method):
    b = {"type": "ellipsoid", "radii": [1, 2, 3], "pose": {"position": [3, 0, 0]}}
    answer = server.post("/distance", {"a": ball(1), "b": b, "method": method, "fallback": False})
    assert (answer["method"], answer["distance"]) == (method, near(1))


def test_the_other_options_reach_the_engine(server):
    overlapping = {"a": CUBE, "b": ball(0.5, 1.25, 0, 0)}
    assert server.post("/distance", overlapping)["distance"] == near(-0.25)
    assert server.post("/distance", overlapping | {"signed": False})["distance"] == near(0)
    corner = {"a": CUBE, "b": {"type": "point", "at": [4, 5, 1]}}
    gauge = {"type": "ref", "id": server.post("/shapes", ball(2))["id"]}
    for norm, expected in [("l2", 5), ("l1", 7), ("linf", 4), (gauge, 2.5)]:
        assert server.post("/distance", corner | {"norm": norm})["distance"] == near(expected)


BODY = json.dumps({"a": mesh(CUBE_STL, name="Träger"), "b": ball(0.5, 4, 0, 0)}, ensure_ascii=False)


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        *[(BODY.encode(code), JSON) for code in ("utf-8-sig", "utf-16", "utf-16-be")],
        (BODY.encode(), {}),
        (BODY.encode(), {"Content-Type": "Application/JSON; charset=UTF-8"}),
        (gzip.compress(BODY.encode()), JSON | {"Content-Encoding": "gzip"}),
        (zlib.compress(BODY.encode()), JSON | {"Content-Encoding": "deflate"}),
        ([BODY.encode()[:50], BODY.encode()[50:]], JSON),
        (wire.encode(json.loads(BODY), wire.MSGPACK), MSGPACK | {"Accept": wire.JSON}),
    ],
    ids=["bom", "utf-16", "utf-16-be", "bare", "charset", "gzip", "deflate", "chunked", "msgpack"],
)
def test_every_form_of_body(server, content, headers):
    answer = server.http.post("/distance", content=content, headers=headers).json()
    assert (answer["distance"], answer["components_a"][0]["name"]) == (near(2.5), "Träger")


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"b": ball(float("nan"))}, "radius", "finite"),
        ({"b": ball(1, 0, float("inf"), 0)}, "position", "finite"),
        ({"b": ball(-1)}, "radius", "greater than or equal to 0"),
        ({"b": ball(1, 0, 0)}, "b", "mixed dimensions"),
        ({"b": mesh(CUBE_STL[:-9])}, "b", "cut off"),
        ({"b": {"type": "mesh", "format": "stl", "data": "/meshes/a.stl"}}, "data", "not a path"),
        ({"b": ball(1) | {"raduis": 1}}, "raduis", "not permitted"),
        ({"b": ball(1) | {"pose": {"quaternion": [1, 0, 0, 0]}}}, "quaternion", "quat_xyzw"),
        ({"b": {"type": "blob"}}, "b", "sphere"),
        ({"tolerence": 1}, "tolerence", "not permitted"),
        ({"method": "fast"}, "method", "nesmino"),
        ({"norm": ball(1, 5, 0, 0)}, "norm", "origin"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(server, change, field, cause):
    content = json.dumps(CUBE_AND_BALL | change)
    found = fault(server.http.post("/distance", content=content, headers=JSON), 422)
    assert field in found["loc"] and cause in found["msg"], found


def test_what_is_no_request_at_all(server):
    for content in (b"", b"[]", b"null", b"{", b"\xff\xfe\x00"):
        fault(server.http.post("/distance", content=content, headers=JSON), 422)
    cut = gzip.compress(BODY.encode())[:-4]
    fault(server.http.post("/distance", content=cut, headers={"Content-Encoding": "gzip"}), 400)
    fault(server.http.post("/distance", content=b"", headers={"Content-Encoding": "br"}), 415)
    fault(server.http.get("/distance"), 405)
    fault(server.http.post("/distances", json=CUBE_AND_BALL), 404)


def test_a_batch_in_json_takes_every_form_of_pose(server):
    poses = [{"position": [3, 0, 0]}, translations([5])[0].tolist(), {"rpy": [0, 0, np.pi]}]
    request = {"a": CUBE, "b": ball(0.5, 1, 0, 0), "poses_b": poses, "components": True}
    answer = server.post("/distance/batch", request | {"poses_a": {"position": [0.5, 0, 0]}})
    responses.schema_of(BatchResult).model_validate(answer)
    assert answer["distance"] == near([2, 4, 0]) and answer["colliding"] == [False, False, True]
    assert answer["status"] == ["converged"] * 3
    assert answer["components_b"][1][0]["point"] == pytest.approx([5.5, 0, 0], abs=1e-3)


def test_a_batch_in_messagepack_has_raw_columns(server):
    xs = np.linspace(0.6, 5, 5000)
    request = {"a": CUBE, "b": ball(0.5), "poses_b": translations(xs)}
    content = wire.encode(request, wire.MSGPACK)
    response = server.http.post("/distance/batch", content=content, headers=MSGPACK)
    assert response.headers["Content-Type"] == wire.MSGPACK
    answer = wire.decode(response.content, wire.MSGPACK)
    assert answer["distance"] == near(xs - 1.5) and answer["point_a"].shape == (5000, 3)
    assert not answer["status"].any()


@pytest.mark.parametrize("bad", [{"position": [0, 0]}, (2 * np.eye(4)).tolist()])
def test_a_bad_pose_is_reported_by_its_index(server, bad):
    poses = [*translations([3, 4]).tolist(), bad]
    response = server.http.post("/distance/batch", json=CUBE_AND_BALL | {"poses_b": poses})
    assert fault(response, 422)["loc"][:2] == ["poses_b", 2]


def test_an_empty_batch_and_one_in_two_dimensions(server):
    assert server.post("/distance/batch", CUBE_AND_BALL | {"poses_a": []})["distance"] == []
    flat = {"a": ball(1), "b": ball(1, 3, 0), "poses_b": [{"position": [0, 4]}, {}]}
    assert server.post("/distance/batch", flat)["distance"] == near([3, 1])


def test_metrics_count_queries_fallbacks_and_unconverged_answers(server):
    names = [f"standoff_{name}_total" for name in ("queries", "fallbacks", "unconverged")]
    before = [server.metric(name) for name in names]
    a = {"type": "ellipsoid", "radii": [1, 2, 9]}
    hard = {"a": a, "b": a | {"pose": {"position": [9, 8, 7], "rpy": [1, 2, 3]}}}
    hard |= {"method": "gilbert", "max_iterations": 1}
    server.post("/distance", CUBE_AND_BALL)
    assert server.post("/distance", hard | {"fallback": False})["status"] == "max_iterations"
    batch = server.post("/distance/batch", hard | {"poses_a": [{}, {}]})
    assert (batch["method"], batch["status"]) == (["gjk"] * 2, ["max_iterations"] * 2)
    assert [server.metric(name) - n for name, n in zip(names, before, strict=True)] == [4, 2, 3]
