from contextlib import nullcontext

import numpy as np
import pytest

import standoff as so
from standoff_client import Client, NotFound
from tests.robot_data import ROBOTS
from tests.service.samples import CAROUSEL, FIRST_CONTACT, carousel_clearance, translations
from tests.service.servers import Server
from tests.service.shared import KEY, TIGHT


def near(value):
    return pytest.approx(value, abs=1e-6)


@pytest.fixture(params=["HTTP", "WebSocket"])
def scene(request, connect, tight):
    """On a server that wants a key, and takes only short batches."""
    scene = connect(tight.url, KEY).scene(so.Scene(**CAROUSEL))
    with scene.stream() if request.param == "WebSocket" else nullcontext(scene) as scene:
        yield scene


def test_single_queries(scene):
    found = scene.clearance({"arm/turn": np.float64(1)})
    assert type(found) is so.Clearance and found.pair == ("arm/tip", "post")
    assert found.distance == near(carousel_clearance(1)) and found.gradient.shape == (1,)
    assert scene.collides([1]) is False and scene.collides([1], 0.5) is True
    assert [each.pair for each in scene.near_pairs([1], within=0.5)] == scene.pairs()
    motion = scene.check_motion(np.array([[0], [3]]))
    assert motion.verdict == "blocked" and FIRST_CONTACT - 2e-4 <= motion.q[0] <= FIRST_CONTACT
    assert scene.motion_free([[0], [1]]) is True and scene.motion_free([[0], [1]], 0.5) is False
    least = scene.path_clearance([[0], [1], [-1]], 1e-6)
    assert type(least) is so.PathClearance and least.distance == near(carousel_clearance(1))
    assert (scene.joint_names, scene.lower[0], scene.upper[0]) == (["arm/turn"], -np.inf, np.inf)


def test_batches_above_the_servers_limit(scene):
    angles = np.linspace(-3, 3, TIGHT["max_batch"] * 2 + 1)
    expected = carousel_clearance(angles)
    for qs in (angles[:, None], {"arm/turn": angles}, [{"arm/turn": x} for x in angles]):
        found = scene.clearance_batch(qs)
        assert found.distance == near(expected) and found[-1].pair == ("arm/tip", "post")
        assert (scene.collides(qs) == (expected <= 0)).all()
    motions = scene.check_motions([[0], [x]] for x in angles)
    assert [m.verdict == "free" for m in motions] == list(angles < FIRST_CONTACT)
    edges = np.stack([0 * angles, angles], axis=1)[..., None]
    for paths in (edges, edges.tolist()):
        assert scene.motion_free(paths).tolist() == list(angles < FIRST_CONTACT)
    found = scene.near_pairs_batch(angles[:, None], 1.5)
    assert found.row.tolist() == np.flatnonzero(expected <= 1.5).tolist()
    assert type(found) is so.NearPairsBatch and found.distance == near(expected[found.row])
    angles[1000] = np.nan
    with pytest.raises(so.InvalidInput) as error:
        scene.collides(angles[:, None])
    assert error.value.detail[0]["loc"][1] == 1000


def test_a_query_adds_its_own_things(scene):
    extras = {
        "bodies": {"cup": so.Sphere(0.1).at([2, 0, 0])},
        "attached": {"tool": so.Attachment("arm/tip", so.Sphere(0.1).at([1.5, 0, 0]))},
    }
    assert scene.clearance([0], **extras).distance == near(0.3)
    assert scene.clearance([0], ignore=[("tool", "cup")], **extras).distance == near(0.8)


def test_a_query_chooses_its_pairs(scene):
    slot = {"slot": so.Union([so.Point([1, 0, 0.3]), so.Point([1, 0, -0.4])])}
    found = scene.near_pairs([0], 9, parts=True, bodies=slot, only=iter([("arm", "slot")]))
    assert [each.distance for each in found] == near([0.2, 0.3])
    assert len(scene.near_pairs_batch([[0]], 9, True, bodies=slot, without=["post"])) == 2
    assert scene.collides([1], margins=[("arm", "post", 0.5)]) is True
    assert scene.motion_free([[0], [3]], without={"post"}) is True


def test_a_frame_is_filtered_on_the_server(scene):
    frame = np.array([[[1.1, 0, 0], [np.nan] * 3], [[1.5, 0, 0], [0, -1.1, 0]]], np.float32)
    assert scene.on_robot([0], frame, 0.01).tolist() == [[True, False], [False, False]]
    scan = {"points": frame, "radius": 0.1}
    assert scene.collides([0], scans={"frame": scan}) is True
    scan["padding"] = 0.01
    assert scene.clearance([0], scans={"frame": scan}).distance == near(0.3)
    ends = [[[0], [-1]], [[0], [-2]]]
    assert scene.motion_free(ends, scans={"frame": scan | {"q": [0]}}).tolist() == [True, False]
    tool = {"tool": so.Attachment("arm/tip", so.Point([1.5, 0, 0]))}
    assert scene.clearance([0], scans={"frame": scan}, attached=tool).distance > 1
    blank = {"frame": {"points": frame * np.nan}}
    assert scene.clearance([1], scans=blank).distance == near(carousel_clearance(1))
    assert scene.clearance([1], scans=blank, without=["post"]).distance == np.inf


def test_grasping_and_releasing(scene, tight):
    stocked = scene.edit(bodies={"cup": so.Sphere(0.1).at([1.5, 0, 0])})
    held = stocked.grasp("cup", "arm/tip", [0], touches=["arm"])
    placed = held.release("cup", [np.pi])
    back = stocked.edit(without=["cup"]).edit(bodies={"cup": so.Sphere(0.1).at([1.5, 0, 0])})
    assert back.id == stocked.id and placed.joint_names == ["arm/turn"]
    for each in (scene, stocked, held, placed):  # they come back, each from the one before
        assert tight.http.delete(f"/scenes/{each.id}").status_code == 204
    with placed.stream() as live:
        assert live.clearance([np.pi], only=[("arm", "cup")]).distance == near(0.3)
    assert held.clearance([np.pi / 2], only=[("cup", "post")]).distance == near(0.3)
    assert scene.pairs() == [("arm/tip", "post")]


def test_a_query_past_the_limit_on_bytes(scene):
    with pytest.raises(so.LimitExceeded, match="max_body_bytes"):
        scene.clearance([0], bodies={"scan": so.Cloud(np.full((10_000, 3), 0.1))})
    assert scene.collides([0]) is False


def test_a_lost_scene_is_sent_again_but_not_a_deleted_one(scene, tight):
    scene.clearance([0])
    assert tight.http.delete(f"/scenes/{scene.id}").status_code == 204
    assert scene.clearance([1]).distance == near(carousel_clearance(1))
    scene.delete()
    with pytest.raises(NotFound):
        scene.clearance([1])


def test_a_batch_is_split_for_its_memory(tmp_path):
    bodies = {f"post{i}": so.Sphere(0.1).at([0, 0, i]) for i in range(50)}
    local, qs = so.Scene(**CAROUSEL | {"bodies": bodies}), np.linspace([0], [1], 400)
    with Server(tmp_path, max_query_bytes=5_000_000) as server, Client(server.url) as client:
        found = client.scene(local).near_pairs_batch(qs, 100)
        assert server.metric("standoff_requests_total", status="413")
    assert found.to_dict() == local.near_pairs_batch(qs, 100).to_dict()


def test_poses_of_moving_bodies_are_split_together(connect, tight):
    local = so.Scene(moving={"puck": so.Sphere(1), "bat": so.Sphere(1)})
    xs = np.linspace(1, 9, 1500)
    poses = {"puck": translations(xs), "bat": so.Pose([-1, 0, 0])}
    scene = connect(tight.url, KEY).scene(local)
    assert scene.clearance_batch(poses=poses).distance == near(xs - 1)


def test_a_real_robot_needs_no_files_on_the_server(remote, server):
    folder = ROBOTS / "panda_description"
    arm = so.Robot.from_urdf(folder / "urdf/panda.urdf", srdf=folder / "srdf/panda.srdf")
    local = so.Scene(robots={"arm": arm}, bodies={"table": so.Box([1, 1, 0.1]).at([0.8, 0, 0.2])})
    qs = np.random.default_rng(0).uniform(local.lower, local.upper, (100, len(local.lower)))
    before = server.metric("standoff_requests_total", route="POST /scenes")
    assert remote.scene(local).clearance_batch(qs).to_dict() == local.clearance_batch(qs).to_dict()
    assert remote.scene(local).clearance(qs[0]).to_dict() == local.clearance(qs[0]).to_dict()
    assert server.metric("standoff_requests_total", route="POST /scenes") == before + 1


def test_each_chunk_of_a_batch_gets_the_whole_of_an_iterator(scene):
    qs = np.full((TIGHT["max_batch"] * 2, 1), np.pi / 2)
    assert scene.collides(qs, only=iter([("arm", "post")])).all()


def test_an_edited_scene_comes_back_in_one_request_without_its_parents(remote, server):
    scenes = [remote.scene(so.Scene(**CAROUSEL).edit(bodies={"cup": so.Sphere(0.1).at([9, 0, 0])}))]
    for x in (4, 3, 1.5):
        scenes.append(
            scenes[-1].edit(without=["cup"], bodies={"cup": so.Sphere(0.1).at([x, 0, 0])})
        )
    held = scenes[-1].grasp("cup", "arm/tip", [0], touches=["arm"])
    for parent in scenes:
        parent.delete()
    assert server.http.delete(f"/scenes/{held.id}").status_code == 204
    before = server.metric("standoff_requests_total", status="200")
    assert held.clearance([np.pi / 2], only=[("cup", "post")]).distance == near(0.3)
    assert server.metric("standoff_requests_total", status="200") == before + 2


def test_frames_push_out_nothing_that_a_scene_in_use_needs(connect, server, monkeypatch):
    monkeypatch.setattr("standoff_client.session._REMEMBERED_BYTES", 10_000)
    remote = connect(server.url)
    post = remote.store(so.Sphere(0.1, name="kept for its scene").at([0, 1, 0]))
    scene = remote.scene(so.Scene(**CAROUSEL | {"bodies": {"post": post}}))
    frames = [so.Cloud(np.full((300, 3), 5.1 + i)) for i in range(3)]
    first, *_ = [remote.store(frame, ttl=60) for frame in frames]
    for frame in frames:
        scene.edit(bodies={"frame": frame}).delete()
    for path in (f"/scenes/{scene.id}", f"/shapes/{post.id}", f"/shapes/{first.id}"):
        assert server.http.delete(path).status_code == 204
    assert scene.clearance([1]).distance == near(carousel_clearance(1))
    with pytest.raises(NotFound):  # the copies of what nothing needs are bounded
        remote.project([0, 0, 0], first)
