import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import standoff as so
from standoff import limits
from standoff_client import AccessDenied, AsyncClient, Client, NotFound
from tests.service.samples import CUBE_STL, ZIGZAG, translations
from tests.service.shared import KEY, TIGHT

CUBE, BALL = so.Mesh(CUBE_STL, "stl"), so.Sphere(0.5)
EGG = so.Ellipsoid([0.3, 0.5, 0.9]).at([0.1, 0.2, 0], rpy=[0.3, 0, 0])


def near(value):
    return pytest.approx(value, abs=1e-6)


def random_poses(count):
    rng = np.random.default_rng(0)
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3, :3] = Rotation.random(count, rng).as_matrix()
    poses[:, :3, 3] = rng.normal(size=(count, 3)) * 2
    return poses


def test_a_client_loads_none_of_the_engine(server):
    program = f"""
import sys, standoff as so, standoff_client
with standoff_client.Client({server.url!r}) as remote:
    print(round(remote.distance(so.Sphere(1), so.Point([3, 0, 0])).distance))
print(sys.modules.keys() & {{"numba", "scipy", "trimesh", "fastapi"}})"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.split() == ["2", "set()"], run.stderr


def test_distance_and_projection(remote):
    result = remote.distance(CUBE + BALL, BALL.at([1, 0, 0]), pose_b=translations([3])[0])
    assert type(result) is so.Result and result.distance == near(2) and not result.colliding
    assert sum(c.point for c in result.components_a) == near(result.point_a)
    assert remote.project([0, 0, 3], remote.store(CUBE), method="nesmino").distance == near(2)


def test_poses_compose_as_in_process(remote):
    stored, (first, second) = remote.store(EGG), random_poses(2)
    poses = {"pose_a": first, "pose_b": so.Pose.from_matrix(second)}
    expected = so.distance(EGG, CUBE, **poses).distance
    for a in (EGG, stored, stored + so.Point([0, 0, 0])):
        assert remote.distance(a, CUBE, **poses).distance == near(expected)


@pytest.mark.parametrize("options", [{}, {"warm_start": True}, {"components": True}, {"cutoff": 1}])
def test_a_split_batch_is_the_in_process_one(connect, tight, options):
    poses = random_poses(2 * TIGHT["max_batch"] + 7)
    arguments = {"poses_a": poses, "poses_b": translations([0.5])[0], **options}
    found = connect(tight.url, KEY).distance_batch(EGG, CUBE, **arguments)
    assert type(found) is so.BatchResult
    assert found.to_dict() == so.distance_batch(EGG, CUBE, **arguments).to_dict()


def test_a_batch_is_split_for_the_bodys_size_too(connect, tight):
    poses = np.tile(np.eye(11), (500, 1, 1))  # 484 kB
    poses[:, 0, 10] = xs = np.linspace(2, 3, 500)
    found = connect(tight.url, KEY).distance_batch(BALL, BALL, poses_a=poses)
    assert found.distance == near(xs - 1)


def test_a_batch_is_split_for_its_work_until_one_row_is_too_much(connect, tight):
    remote, options = connect(tight.url, KEY), dict(ZIGZAG)
    shapes = [so.parse_shape(options.pop(key)) for key in "ab"]
    with limits.limited(measured := limits.Limits()):
        so.distance(*shapes, **options | {"max_iterations": 1000})
    half_the_limit = 1000 * TIGHT["max_work"] // measured.spent // 2
    options |= {"poses_a": translations([0, 0, 0, 0]), "max_iterations": half_the_limit}
    refusals = tight.metric("standoff_requests_total", status="422")
    assert list(remote.distance_batch(*shapes, **options).iterations) == [half_the_limit] * 4
    assert tight.metric("standoff_requests_total", status="422") == refusals + 1
    with pytest.raises(so.LimitExceeded, match="max_work"):
        remote.distance_batch(*shapes, **options | {"max_iterations": 10**9})


def test_a_bad_pose_keeps_its_index_in_a_split_batch(connect, tight):
    poses = translations(np.ones(1500))
    poses[1234, 0, 0] = np.nan
    with pytest.raises(so.InvalidInput) as error:
        connect(tight.url, KEY).distance_batch(CUBE, BALL, poses_b=poses)
    assert error.value.detail[0]["loc"][:2] == ["poses_b", 1234]


def test_other_forms_of_batch(remote):
    assert len(remote.distance_batch(CUBE, BALL, poses_a=np.empty((0, 4, 4)))) == 0
    poses = [so.Pose([3, 0, 0]), translations([4])[0], {"position": [5, 0, 0]}]
    assert remote.distance_batch(CUBE, BALL, poses_b=poses).distance == near([1.5, 2.5, 3.5])
    with pytest.raises(so.InvalidInput):
        remote.distance_batch(CUBE, BALL, poses_a=random_poses(2), poses_b=random_poses(3))


def test_a_lost_shape_is_sent_again_with_those_that_it_is_made_of(remote, server):
    inner = remote.store(so.Sphere(0.25))
    outer = remote.store(CUBE + inner)
    for stored in (inner, outer):
        assert server.http.delete(f"/shapes/{stored.id}").status_code == 204
    assert remote.distance(outer, BALL.at([4, 0, 0])).distance == near(2.25)


def test_a_shape_deleted_on_purpose_stays_deleted(remote):
    stored = remote.store(so.Sphere(0.75), ttl=60)
    remote.delete(stored)
    remote.delete(stored)
    with pytest.raises(NotFound, match=stored.id):
        remote.distance(stored, BALL)


def test_errors_are_typed(connect, tight):
    with pytest.raises(AccessDenied, match="STANDOFF_API_KEY"):
        connect(tight.url, "wrong").distance(CUBE, BALL)
    remote = connect(tight.url, KEY)
    with pytest.raises(so.LimitExceeded, match="max_dimension"):
        remote.distance(so.Box(np.ones(11)), BALL)
    for call, cause in [
        (lambda: remote.distance(CUBE, BALL, tolerance=-1), "tolerance"),
        (lambda: remote.distance(CUBE, BALL, history=True), "in-process only"),
        (lambda: remote.distance(CUBE, {"type": "simplex"}), "parse_shape"),
        (lambda: remote.store(CUBE, ttl="soon"), "ttl"),
        (lambda: remote.delete(CUBE), "Ref"),
        (lambda: connect("localhost:8000"), "url"),
    ]:
        with pytest.raises(so.InvalidInput, match=cause):
            call()


def test_threads_and_tasks_may_share_a_client(server):
    points = [[x, 0, 0] for x in range(1, 41)]

    async def gathered():
        async with AsyncClient(server.url) as remote:
            return await asyncio.gather(*(remote.project(point, BALL) for point in points))

    with Client(server.url) as remote, ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda point: remote.project(point, BALL), points))
    for results in (threaded, asyncio.run(gathered())):
        assert [result.distance for result in results] == near(np.arange(1, 41) - 0.5)
