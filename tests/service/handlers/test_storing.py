import math
import time

import pytest

import standoff as so
from tests.service.samples import CAROUSEL, CUBE, CUBE_STL, ball, fault, mesh, ref


def store(server, shape):
    return server.post("/shapes", shape)["id"]


def test_a_shape_is_stored_read_back_and_deleted(server):
    parts = [mesh(CUBE_STL, scale=[1, -2, 3]), {"type": "point", "at": [0.1, 0.2, 0.3]}]
    shape = {"type": "sum", "parts": parts, "name": "Träger"}
    path = "/shapes/" + store(server, shape)
    assert so.parse_shape(server.http.get(path).json()) == so.parse_shape(shape)
    assert server.http.delete(path).status_code == 204
    for method in ("GET", "DELETE"):
        assert fault(server.http.request(method, path), 404)["type"] == "not_found"


def test_the_id_follows_the_content_not_its_spelling(server):
    id = store(server, {"type": "box", "size": [1, 2, 3]})
    assert store(server, {"size": [1.0, 2.0, 3.0], "name": None, "type": "box"}) == id
    assert store(server, ref(id)) == id
    assert store(server, {"type": "box", "size": [1, 2, math.nextafter(3, 4)]}) != id


def test_a_refs_pose_goes_on_top_of_the_stored_one(server):
    turned = ref(store(server, ball(0.5, 4, 0, 0)), pose={"rpy": [0, 0, math.pi / 2]})
    for b in (turned, turned | {"name": "post"}, {"type": "union", "parts": [turned]}):
        answer = server.post("/distance", {"a": {"type": "point", "at": [0, 1, 0]}, "b": b})
        assert answer["distance"] == pytest.approx(2.5, abs=1e-6)
        assert answer["components_b"][0]["name"] == b.get("name")
        assert answer["components_b"][0]["path"] == ([0] if "parts" in b else [])


def test_a_ref_of_another_dimension_is_refused(server):
    flat = ref(store(server, CUBE), pose={"position": [1, 2]})
    response = server.http.post("/distance", json={"a": flat, "b": ball(1)})
    assert "mixed dimensions" in fault(response, 422)["msg"]


def test_deleting_one_thing_breaks_no_other(server):
    inner = store(server, ball(0.125))
    padded = store(server, {"type": "sum", "parts": [CUBE, ref(inner)]})
    post = ref(inner, pose={"position": [0, 1, 0]})
    scene = server.post("/scenes", CAROUSEL | {"bodies": {"post": post}})["id"]
    server.http.delete(f"/shapes/{inner}")
    answer = server.post("/distance", {"a": ref(padded), "b": ball(1, 4, 0, 0)})
    assert answer["distance"] == pytest.approx(1.875, abs=1e-6)
    assert server.http.get(f"/scenes/{scene}").json()["bodies"]["post"]["radius"] == 0.125
    lost = {"a": CUBE, "b": {"type": "sum", "parts": [CUBE, ref(inner)]}}
    found = fault(server.http.post("/distance", json=lost), 404)
    assert (found["loc"], found["ctx"]) == (["b", "parts", 1, "id"], {"id": inner})


def test_a_decomposition_is_resolved_on_storing(server):
    id = store(server, mesh(CUBE_STL, mode="decompose"))
    assert server.http.get(f"/shapes/{id}").json()["mode"] == "pieces"
    answer = server.post("/distance", {"a": ref(id), "b": ball(0.5, 4, 0, 0)})
    assert answer["distance"] == pytest.approx(2.5, abs=1e-5)


def test_expiry_holds_for_what_is_cached_too(server):
    def ask(id):
        return server.http.post("/distance", json={"a": ref(id), "b": CUBE})

    for ttl in (0.5, 2, 8, 32):  # on a busy machine, it may expire before it is cached
        id = server.post(f"/shapes?ttl={ttl}", ball(0.321))["id"]
        if is_cached := ask(id).is_success:
            break
    assert is_cached
    time.sleep(ttl)
    fault(ask(id), 404)


@pytest.mark.parametrize("query", ["ttl=0", "ttl=nan", "ttl=soon", "ttl=", "expires=5"])
def test_a_bad_expiry_is_refused(server, query):
    assert "ttl" in str(fault(server.http.post(f"/shapes?{query}", json=CUBE), 422))


def test_a_bad_mesh_is_refused_on_storing(server):
    fault(server.http.post("/shapes", json=mesh(CUBE_STL[:-9])), 422)
    fault(server.http.post("/scenes", json=CAROUSEL | {"bodies": {"x": mesh(b"")}}), 422)


def test_a_scene_is_no_shape(server, carousel):
    id = carousel.removeprefix("/scenes/")
    fault(server.http.post("/distance", json={"a": ref(id), "b": CUBE}), 404)
    fault(server.http.delete(f"/shapes/{id}"), 404)
    assert so.Scene(**server.http.get(carousel).json()) == so.Scene(**CAROUSEL)
