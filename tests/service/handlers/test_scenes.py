import json
import math

import numpy as np
import pytest
from websockets.sync.client import connect

from standoff.model import wire
from tests.service.samples import (
    CAROUSEL,
    FIRST_CONTACT,
    ball,
    carousel_clearance,
    fault,
    ref,
    translations,
)


def near(value):
    return pytest.approx(value, abs=1e-6)


def test_storing_gives_the_joints(server):
    stored = server.post("/scenes", CAROUSEL)
    assert server.http.get(f"/scenes/{stored['id']}/joints").json() == stored
    assert (stored["joint_names"], stored["lower"], stored["upper"]) == (
        ["arm/turn"],
        [None],
        [None],
    )


@pytest.mark.parametrize("q", [[0.5], {"arm/turn": 0.5}])
def test_clearance(server, carousel, q):
    answer = server.post(f"{carousel}/clearance", {"q": q})
    assert (answer["distance"], answer["pair"]) == (
        near(carousel_clearance(0.5)),
        ["arm/tip", "post"],
    )
    assert answer["gradient"] == near([-math.cos((math.pi / 2 - 0.5) / 2)])


@pytest.mark.parametrize("q", [[[0], [1.5]], [{"arm/turn": 0}, [1.5]], {"arm/turn": [0, 1.5]}])
def test_batches_of_configurations(server, carousel, q):
    answer = server.post(f"{carousel}/clearance/batch", {"q": q})
    assert answer["distance"] == near(carousel_clearance(np.array([0, 1.5])))
    assert answer["pair"] == [["arm/tip", "post"]] * 2
    assert server.post(f"{carousel}/collides", {"q": q}) == {"collides": [False, True]}


def test_margins_near_pairs_and_motions(server, carousel):
    gap = carousel_clearance(1)
    for margin in (gap - 0.01, gap + 0.01):
        answer = server.post(f"{carousel}/collides", {"q": [1], "margin": margin})
        assert answer["collides"] is bool(margin > gap)
        answer = server.post(f"{carousel}/near-pairs", {"q": [1], "within": margin})
        assert len(answer["near_pairs"]) == (margin > gap)
    blocked = server.post(f"{carousel}/motion", {"waypoints": [[0], [3]]})
    assert blocked["verdict"] == "blocked"
    assert FIRST_CONTACT - 2e-4 <= blocked["q"][0] <= FIRST_CONTACT
    both = server.post(f"{carousel}/motion/batch", {"paths": [[[0], [3]], [[0], [-1], [-3]]]})
    assert [motion["verdict"] for motion in both["motions"]] == ["blocked", "free"]


def test_what_a_query_adds_is_for_that_query_alone(server, carousel):
    stored = server.post("/shapes", ball(0.1))["id"]
    added = {
        "bodies": {"cup": ref(stored, pose={"position": [2, 0, 0]})},
        "attached": {
            "tool": {"link": "arm/tip", "shape": ref(stored, pose={"position": [1.5, 0, 0]})}
        },
    }
    answer = server.post(f"{carousel}/clearance", {"q": [0]} | added)
    assert (answer["distance"], set(answer["pair"])) == (near(0.3), {"tool", "cup"})
    answer = server.post(f"{carousel}/clearance", {"q": [0], "ignore": [["cup", "tool"]]} | added)
    assert answer["distance"] == near(0.8)
    assert len(server.post(f"{carousel}/pairs", added)["pairs"]) == 4
    assert server.post(f"{carousel}/pairs", {}) == {"pairs": [["arm/tip", "post"]]}


def test_moving_bodies_need_no_robot(server):
    scene = {"bodies": {"post": ball(1)}, "moving": {"puck": ball(1)}}
    path = "/scenes/" + server.post("/scenes", scene)["id"]
    one = server.post(f"{path}/clearance", {"poses": {"puck": {"position": [0, 5, 0]}}})
    assert one["distance"] == near(3)
    many = {"poses": {"puck": translations([1, 4]).tolist()}}
    assert server.post(f"{path}/clearance/batch", many)["distance"] == near([-1, 2])
    assert "puck" in fault(server.http.post(f"{path}/clearance", json={}), 422)["msg"]


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"q": [1, 2]}, "q"),
        ({}, "q"),
        ({"q": {"arm/trun": 1}}, "arm/turn"),
        ({"q": [0], "ignore": [["arm/tip", "post"]]}, "no_pairs"),
        ({"q": [0], "bodies": {"post": ball(1)}}, "post"),
    ],
)
def test_bad_queries(server, carousel, request_, cause):
    found = fault(server.http.post(f"{carousel}/clearance", json=request_), 422)
    assert cause in found["loc"] or cause in found["msg"] or cause == found["type"], found


def test_the_websocket_answers_in_turn_and_outlives_a_bad_message(server, carousel):
    with connect(f"ws://127.0.0.1:{server.port}{carousel}/stream", proxy=None) as socket:
        for text in ('{"q": [0]}', "{", '{"query": "x"}', '{"query": "collides", "q": [1.5]}'):
            socket.send(text)
        socket.send(wire.encode({"q": np.array([1.0])}, wire.MSGPACK))
        first, broken, unknown, last = (json.loads(socket.recv(30)) for _ in range(4))
        binary = wire.decode(socket.recv(30), wire.MSGPACK)
    assert first["distance"] == near(carousel_clearance(0))
    assert (broken["status_code"], broken["detail"][0]["type"]) == (422, "json_invalid")
    assert "'near-pairs'" in unknown["detail"][0]["msg"]
    assert last == {"collides": True}
    assert binary["distance"] == near(carousel_clearance(1))


def test_the_newer_queries_in_json(server, carousel):
    def ask(query, **body):
        return server.post(f"{carousel}/{query}", body)

    assert ask("motion-free", waypoints={"arm/turn": [0, -3]}) == {"free": True}
    paths = [[[0], [3]], {"arm/turn": [0, -1, 1]}, [{"arm/turn": 1.5}]]
    assert ask("motion-free", waypoints=paths) == {"free": [False, True, False]}
    least = ask("path-clearance", waypoints=[[0], [1], [-1]], tolerance=1e-6)
    assert (least["distance"], least["q"]) == (near(carousel_clearance(1)), near([1]))
    columns = ask("near-pairs/batch", q=[[0], [1], [1.2]], within=0.5)
    assert (columns["row"], columns["pair"]) == ([1, 2], [["arm/tip", "post"]] * 2)
    frame = [[[1, 0, 0], [1.15, 0, 0]], [[None, None, None], [0, 1, 0]]]
    assert ask("on-robot", q=[0], points=frame) == {"on_robot": [[True, False], [False, False]]}
    scans = {"frame": {"points": frame, "padding": 0.01}}
    assert ask("clearance", q=[0], scans=scans)["distance"] == near(0.05)


@pytest.mark.parametrize(
    ("query", "body", "cause"),
    [
        ("on-robot", {"q": [0], "points": [[1, 2]]}, "(H, W, 3)"),
        ("on-robot", {"q": [0], "points": [[1, 2, "3"]]}, "numbers"),
        ("collides", {"q": [0], "scans": {"post": {"points": []}}}, "post"),
        ("collides", {"q": [0], "scans": {"s": {"points": []}}, "bodies": {"s": ball(1)}}, "'s'"),
        ("motion", {"waypoints": [[0]], "scans": {"s": {"points": [], "padding": 0}}}, "q"),
        ("collides", {"q": [0], "only": [["arm", "pst"]]}, "'post'"),
        ("collides", {"q": [0], "margins": [["arm", "post", None]]}, "margins"),
        ("grasp", {"body": "arm/tip", "link": "arm/base", "q": [0]}, "'post'"),
        ("release", {"name": "post", "q": [0]}, "post"),
        ("edit", {"without": ["pst"]}, "'post'"),
    ],
)
def test_bad_input_to_the_newer_routes(server, carousel, query, body, cause):
    found = fault(server.http.post(f"{carousel}/{query}", json=body), 422)
    assert cause in found["loc"] or cause in found["msg"], found


def test_a_changed_scene_is_stored_whole(server):
    first = "/scenes/" + server.post("/scenes", CAROUSEL | {"only": [["*", "*"]]})["id"]
    cup = ref(server.post("/shapes", ball(0.1))["id"], pose={"position": [1.5, 0, 0]})
    edit = {"bodies": {"cup": cup}, "only": [["cup", "*"]], "margins": [["cup", "post", 0.4]]}
    second = "/scenes/" + server.post(f"{first}/edit", edit)["id"]
    held = server.post(f"{second}/grasp", {"body": "cup", "link": "arm/tip", "q": [0]})
    assert server.http.delete(first).is_success and server.http.delete(second).is_success
    assert server.post("/scenes", server.http.get(path := f"/scenes/{held['id']}").json()) == held
    assert server.post(f"{path}/pairs", {}) == {"pairs": [["cup", "post"]]}
    assert server.post(f"{path}/collides", {"q": [[0], [math.pi / 2]]})["collides"] == [False, True]


def test_a_rule_that_each_edit_states_again_is_kept_once(server, carousel):
    rules = {"ignore": [["arm/base", "post"]], "only": [["arm", "*"]]}
    path, paths = carousel, []
    for margin in (0.5, 0.1, 0.3, 0.1):
        edit = rules | {"margins": [["*", "*", 0.9], ["arm", "post", margin]]}
        paths.append(path := "/scenes/" + server.post(f"{path}/edit", edit)["id"])
        for angle in (0.8, 1.2):
            expected = bool(carousel_clearance(angle) <= margin)
            assert server.post(f"{path}/collides", {"q": [angle]}) == {"collides": expected}
    stored = server.http.get(path).json()
    assert paths[3] == paths[1] and "narrowed" not in stored
    assert {key: stored[key] for key in edit} == edit
