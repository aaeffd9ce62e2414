"""What the light install has to do. Its arguments are a server's URL and a folder of robots."""

import pickle
import sys
from pathlib import Path

import numpy as np

import standoff as so
from standoff_client import Client

url, panda = sys.argv[1], Path(sys.argv[2], "panda_description")
arm = so.Robot.from_urdf(panda / "urdf/panda.urdf", srdf=panda / "srdf/panda.srdf")
link = so.Mesh.load(panda / "meshes/collision/link3.stl")
cell = so.Scene(robots={"arm": arm}, bodies={"far": link.at([9, 0, 0])})
balls = so.Scene(bodies={"post": so.Sphere(1)}, moving={"puck": so.Sphere(1)})

with Client(url) as client:
    assert client.distance(so.Box([2, 2, 2]), so.Sphere(0.5).at([4, 0, 0])).distance == 2.5
    kept = pickle.loads(pickle.dumps(client.distance(so.Sphere(1), so.Point([4, 0, 0]))))
    assert kept.distance == 3
    assert len(client.scene(cell).clearance_batch(np.array([cell.lower, cell.upper]))) == 2
    held = client.scene(cell).grasp("far", "arm/panda_hand", cell.lower)
    assert held.on_robot(cell.lower, [[9, 0, 0]], 1).all()
    assert held.motion_free([cell.lower, cell.lower], only=[("far", "arm/panda_link0")])
    stay = so.Trajectory([cell.lower] * 2, [0, 1], [0 * cell.lower] * 2)
    assert held.check_motion(stay, only=[("far", "arm/panda_link0")]).time == 1
    with client.scene(balls).stream() as live:
        assert abs(live.clearance(poses={"puck": so.Pose([5, 0, 0])}).distance - 3) < 1e-9

for in_process in (lambda: so.distance(link, link), lambda: cell.collides(cell.lower)):
    try:
        in_process()
    except so.StandoffError as error:
        print(error)
