"""OMPL plans a Panda's reach into a shelf. A Standoff server proves each edge free.

Start `standoff serve`, then: python examples/plan_into_shelf.py > path.csv
"""

import json
import os
import sys
from pathlib import Path

from ompl import base, geometric, util
from panda import HOME, load_panda

import standoff as so
from standoff_client import Client

IN_SHELF = [-1.14, 1.58, 1.29, -1.97, 2.8, 2.27, -0.45, 0.04]  # the hand in the lower bay
MARGIN = 0.005


class ProvedMotions(base.MotionValidator):
    """OMPL's own validator tests points along an edge, and can step over a thin board."""

    def __init__(self, information, scene):
        super().__init__(information)
        self.scene, self.dof = scene, len(scene.joint_names)

    def checkMotion(self, start, end):
        edge = [start[0 : self.dof], end[0 : self.dof]]
        return self.scene.motion_free(edge, MARGIN)


def plan(scene, start, goal):
    dof = len(scene.joint_names)
    space, bounds = base.RealVectorStateSpace(dof), base.RealVectorBounds(dof)
    bounds.low, bounds.high = scene.lower.tolist(), scene.upper.tolist()
    space.setBounds(bounds)

    setup = geometric.SimpleSetup(space)
    information = setup.getSpaceInformation()
    setup.setStateValidityChecker(lambda state: not scene.collides(state[0:dof], MARGIN))
    information.setMotionValidator(ProvedMotions(information, scene))
    setup.setPlanner(geometric.RRTConnect(information))
    ends = space.allocState(), space.allocState()
    ends[0][0:dof], ends[1][0:dof] = start, goal
    setup.setStartAndGoalStates(*ends)

    setup.solve(60.0)
    if not setup.haveExactSolutionPath():
        sys.exit("no path was found")
    path = setup.getSolutionPath()
    setup.getPathSimplifier().reduceVertices(path)
    return [state[0:dof] for state in path.getStates()]


util.setLogLevel(util.LOG_WARN)
panda = load_panda()
bodies = json.loads(Path(__file__).with_name("shelf.json").read_text())["bodies"]
url = os.environ.get("STANDOFF_URL", "http://127.0.0.1:8000")

with Client(url, os.environ.get("STANDOFF_API_KEY")) as remote:
    # The meshes travel once. After that, a query is a few numbers on a WebSocket.
    stored = remote.scene(so.Scene(robots={"arm": panda}, bodies=bodies), ttl=3600)
    with stored.stream() as scene:
        direct = scene.check_motion([HOME, IN_SHELF], MARGIN)
        print(f"the straight way is {direct.verdict}: {direct.pair}", file=sys.stderr)
        waypoints = plan(scene, HOME, IN_SHELF)
        planned = scene.check_motion(waypoints, MARGIN)
        print(f"the plan of {len(waypoints)} waypoints is {planned.verdict}", file=sys.stderr)

print(*panda.joint_names, sep=",")
for q in waypoints:
    print(*q, sep=",")
