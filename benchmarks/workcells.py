"""A Panda in planning problems, and the configurations and edges that a planner would try there.

Set STANDOFF_PROBLEMS to a folder to use other problems than the shelf, table and cage made here.
It has panda/panda.urdf, panda/panda.srdf and problems.json. That has `problems`, each with a
`scenario`, a `start`, `goals` and `obstacles`. An obstacle is a `box` with a `size` or a `cylinder`
with a `radius` and a `height`, and has a `position` and a `quat_xyzw`.
"""

import json
import os
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

import standoff as so
from tests.robot_data import PACKAGE_DIRS
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF

FOLDER = os.environ.get("STANDOFF_PROBLEMS")
HOME = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
NEAR_GOAL = 0.15  # radians, as a standard deviation
KINDS = "uniform", "near the goal"


class Problem(NamedTuple):
    bodies: dict
    start: np.ndarray
    goal: np.ndarray


@cache
def panda(mesh_mode="hull"):
    """With seven joints: its fingers are fixed wide open."""
    if FOLDER:
        files = Path(FOLDER, "panda")
        urdf, srdf, folders = files / "panda.urdf", files / "panda.srdf", [FOLDER, files]
        return so.Robot.from_urdf(urdf, srdf=srdf, package_dirs=folders, mesh_mode=mesh_mode)
    robot = so.Robot.from_urdf(
        PANDA_URDF, srdf=PANDA_SRDF, package_dirs=PACKAGE_DIRS, mesh_mode=mesh_mode
    )
    joints = [_opened(joint) if joint.type == "prismatic" else joint for joint in robot.joints]
    return robot.model_copy(update={"joints": joints})


def _opened(finger):
    origin = so.Pose(finger.origin.position + 0.04 * finger.axis)
    return finger.model_copy(update={"type": "fixed", "origin": origin, "mimic": None})


@cache
def problems(each=3):
    """So many of each scenario."""
    if not FOLDER:
        rng = np.random.default_rng(0)
        return [_posed(*make(rng), rng) for make in (_shelf, _table, _cage) for _ in range(each)]
    listed = json.loads(Path(FOLDER, "problems.json").read_text())["problems"]
    scenarios = (list(group)[:each] for _, group in groupby(listed, lambda p: p["scenario"]))
    return [_read(problem) for group in scenarios for problem in group]


def _read(problem):
    def shape(o):
        solid = so.Box(o["size"]) if o["type"] == "box" else so.Cylinder(o["radius"], o["height"])
        return solid.at(o["position"], quat_xyzw=o["quat_xyzw"])

    bodies = {f"obstacle{i}": shape(o) for i, o in enumerate(problem["obstacles"])}
    return Problem(bodies, np.array(problem["start"]), np.array(problem["goals"][0]))


def _cans(rng, count, z):
    places = rng.uniform([0.55, -0.4], [0.8, 0.4], (count, 2))
    return [(so.Cylinder(0.03, 0.14), [x, y, z + 0.09]) for x, y in places]


def _shelf(rng):
    boards = [(so.Box([0.4, 1, 0.04]), [0.7, 0, z]) for z in (0, 0.35, 0.7, 1.05)]
    sides = [(so.Box([0.4, 0.04, 1.1]), [0.7, y, 0.52]) for y in (-0.5, 0.5)]
    back = so.Box([0.04, 1, 1.1]), [0.9, 0, 0.52]
    return [*boards, *sides, back, *_cans(rng, 3, 0.35), *_cans(rng, 3, 0.7)], [0.55, 0, 0.52]


def _table(rng):
    top = so.Box([0.8, 1.4, 0.04]), [0.75, 0, 0.2]
    legs = [(so.Box([0.05, 0.05, 0.7]), [x, y, -0.17]) for x in (0.4, 1.1) for y in (-0.65, 0.65)]
    return [top, *legs, *_cans(rng, 7, 0.2)], [0.55, 0, 0.38]


def _cage(rng):
    decks = [(so.Box([0.6, 0.7, 0.04]), [0.75, 0, z]) for z in (0.2, 0.9)]
    sides = [(so.Box([0.6, 0.04, 0.7]), [0.75, y, 0.55]) for y in (-0.35, 0.35)]
    bars = [(so.Box([0.04, 0.7, 0.04]), [0.45, 0, z]) for z in (0.36, 0.74)]
    back = so.Box([0.04, 0.7, 0.7]), [1.05, 0, 0.55]
    return [*decks, *sides, *bars, back, *_cans(rng, 1, 0.2)], [0.6, 0, 0.55]


def _posed(furniture, target, rng):
    """Turn it about the robot, and find a goal with the hand near the target."""
    turn = so.Pose(rpy=[0, 0, rng.uniform(-1, 1)]).matrix
    placed = (shape.at(turn @ so.Pose(position).matrix) for shape, position in furniture)
    bodies = {f"obstacle{i}": shape for i, shape in enumerate(placed)}
    scene = so.Scene(robots={"arm": panda()}, bodies=bodies)
    qs = rng.uniform(scene.lower, scene.upper, (20_000, len(HOME)))
    qs = qs[~scene.collides(qs, 0.01)]
    reach = scene.clearance_batch(
        qs, bodies={"aim": so.Point(turn[:3, :3] @ target)}, only=[("aim", "arm/panda_link7")]
    )
    return Problem(bodies, HOME, qs[reach.distance.argmin()])


def trials(scene, goal, kind, count, seed=0):
    """Configurations, free edges and blocked edges. An edge is 1 rad long, from a free start."""
    rng, shape = np.random.default_rng(seed), (count, len(goal))
    lower, upper = np.maximum(scene.lower, -np.pi), np.minimum(scene.upper, np.pi)
    qs = (
        rng.uniform(lower, upper, shape)
        if kind == "uniform"
        else rng.normal(goal, NEAR_GOAL, shape)
    )
    qs = qs.clip(lower, upper)
    starts = qs[~scene.collides(qs)]
    steps = rng.normal(size=starts.shape)
    ends = starts + steps / np.linalg.norm(steps, axis=1, keepdims=True)
    edges = np.stack([starts, ends], axis=1)
    free = np.array([bool(motion) for motion in scene.check_motions(edges)], bool)
    return qs, edges[free], edges[~free]
