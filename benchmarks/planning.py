"""OMPL's RRTConnect from Python, with proved edges, against MuJoCo's sampled ones."""

import time

import numpy as np
from ompl import base, geometric, util

import standoff as so
from benchmarks import workcells
from benchmarks.report import Row
from benchmarks.samplers import Mujoco

SECONDS = 5.0  # at most, for one plan


class _Validator(base.MotionValidator):
    def __init__(self, information, is_free, dof):
        super().__init__(information)
        self.is_free, self.dof = is_free, dof

    def checkMotion(self, start, end):
        return self.is_free([start[0 : self.dof], end[0 : self.dof]])


def plan(scene, problem, collides, is_free):
    """The seconds that it takes, and the waypoints, which are None if it found no path."""
    dof = len(problem.start)
    space, bounds = base.RealVectorStateSpace(dof), base.RealVectorBounds(dof)
    bounds.low, bounds.high = scene.lower.tolist(), scene.upper.tolist()
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    information = setup.getSpaceInformation()
    setup.setStateValidityChecker(lambda state: not collides(state[0:dof]))
    information.setMotionValidator(_Validator(information, is_free, dof))
    setup.setPlanner(geometric.RRTConnect(information))
    ends = space.allocState(), space.allocState()
    ends[0][0:dof], ends[1][0:dof] = problem.start.tolist(), problem.goal.tolist()
    setup.setStartAndGoalStates(*ends)
    setup.setup()
    started = time.perf_counter()
    setup.solve(SECONDS)
    seconds = time.perf_counter() - started
    if not setup.haveExactSolutionPath():
        return seconds, None
    return seconds, [state[0:dof] for state in setup.getSolutionPath().getStates()]


def run():
    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(1)
    times, solved, through = [], np.zeros(2, int), np.zeros(2, int)
    for problem in workcells.problems(10):
        scene = so.Scene(robots={"arm": workcells.panda()}, bodies=problem.bodies)
        scene.motion_free([problem.start])  # preparing is not timed, for either
        peer = Mujoco(scene)
        checks = (scene.collides, scene.motion_free), (peer.collides, peer.is_free)
        seconds, paths = zip(*(plan(scene, problem, *check) for check in checks), strict=True)
        times.append(seconds)
        solved += [path is not None for path in paths]
        through += [bool(path) and scene.path_clearance(path).upper_bound < 0 for path in paths]
    print(f"of {len(times)} problems, we and MuJoCo solve {solved}; {through} go through a hull")
    return [Row("RRTConnect, median", "the same on MuJoCo", *1e3 * np.median(times, axis=0), "ms")]
