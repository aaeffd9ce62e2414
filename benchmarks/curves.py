"""Curves through RRTConnect's plans for a Panda, against the lines through the same points."""

import tracemalloc
from collections import Counter
from functools import partial

import numpy as np
from ompl import util
from scipy.interpolate import CubicSpline

import standoff as so
from benchmarks import workcells
from benchmarks.planning import plan
from benchmarks.report import Row, best_times

MARGIN = 0.005  # of the plans, so that a curve through close points on them is free too
SPACING = 0.15  # radians between those points
TRACKING_ERROR = 0.002


def plans(each=6):
    util.setLogLevel(util.LOG_NONE)
    for problem in workcells.problems(each):
        scene = so.Scene(robots={"arm": workcells.panda()}, bodies=problem.bodies)
        checks = (partial(ask, margin=MARGIN) for ask in (scene.collides, scene.motion_free))
        if scene.collides([problem.start, problem.goal], MARGIN).any():
            continue
        if (waypoints := plan(scene, problem, *checks)[1]) is not None:
            yield scene, _shortened(scene, np.array(waypoints))


def _shortened(scene, waypoints):
    kept = [0]
    while kept[-1] < len(waypoints) - 1:
        ends = range(kept[-1] + 1, len(waypoints))
        kept.append(max(i for i in ends if scene.motion_free(waypoints[[kept[-1], i]], MARGIN)))
    return waypoints[kept]


def _lengths(waypoints):
    return np.append(0, np.linalg.norm(np.diff(waypoints, axis=0), axis=1).cumsum())


def cubic(waypoints):
    """From rest to rest."""
    time = _lengths(waypoints)
    return so.Trajectory(waypoints, time, CubicSpline(time, waypoints, bc_type="clamped")(time, 1))


def quintic(waypoints, count):
    """As a time parametrisation gives it: evenly spaced in time, from rest to rest."""
    lengths = _lengths(waypoints)
    knots = np.linspace(0, lengths[-1], 2 + int(lengths[-1] / SPACING))
    close = np.transpose([np.interp(knots, lengths, joint) for joint in waypoints.T])
    spline, time = CubicSpline(knots, close), np.linspace(0, np.pi, count)[:, None]
    s, rate, change = lengths[-1] / 2 * np.array([1 - np.cos(time), np.sin(time), np.cos(time)])
    q, slope, bend = (spline(s[:, 0], order) for order in range(3))
    return so.Trajectory(q, time[:, 0], slope * rate, bend * rate**2 + slope * change)


def _compare(work, against, calls, target=None):
    """Each of the calls is a pair: ours, and theirs."""
    ours, theirs = best_times(*(partial(_call_each, side) for side in zip(*calls, strict=True)))
    micro = 1e6 / len(calls)
    return Row(f"{work} ({len(calls)} plans)", against, micro * ours, micro * theirs, "µs", target)


def _call_each(calls):
    for call in calls:
        call()


def _against_lines(work, paths, target):
    free = [(s, p) for s, p in paths if s.motion_free(p) and s.motion_free(p.waypoints)]
    calls = [(partial(s.motion_free, p), partial(s.motion_free, p.waypoints)) for s, p in free]
    return _compare(work, "its lines", calls, target)


def _peak_bytes(scene, waypoints, count):
    path = quintic(waypoints, count)
    given = path.waypoints, path.time, path.velocities, path.accelerations
    tracemalloc.start()
    scene.motion_free(so.Trajectory(*given))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _growth(found):
    free = [(s, w) for s, w in found if s.motion_free(quintic(w, 300))]
    calls = [[partial(s.motion_free, quintic(w, n)) for n in (3000, 300)] for s, w in free]
    yield _compare("quintic of 3,000 points", "300 points", calls, 1 / 10)
    sizes = (_peak_bytes(*free[0], count) / 1e3 for count in (3000, 300))
    yield Row("memory to build and prove 3,000 points", "300 points", *sizes, "kB", 1 / 10)


def _rows_along(found):
    for count in (20, 200):
        paths = [(s, quintic(w, count)) for s, w in found]
        for name, form in (("lines", lambda p: p.waypoints), ("quintic", lambda p: p)):
            calls = [
                (
                    partial(s.near_pairs_along, form(p), 0.05, threads=1),
                    partial(s.near_pairs_batch, p.waypoints, 0.05, threads=1),
                )
                for s, p in paths
            ]
            yield _compare(
                f"near_pairs_along, {name}, {count} points", "the waypoints", calls, 1 / 6
            )


def run():
    found, rng = list(plans()), np.random.default_rng(0)
    dense = [(scene, quintic(waypoints, rng.integers(100, 301))) for scene, waypoints in found]
    sparse = [(scene, cubic(waypoints)) for scene, waypoints in found if 3 <= len(waypoints) <= 6]
    print(f"{sum(not s.motion_free(p) for s, p in sparse)} of {len(sparse)} sparse plans collide")
    for error in (TRACKING_ERROR, 5 * TRACKING_ERROR):
        verdicts = Counter(s.check_motion(p, tracking_error=error).verdict for s, p in dense)
        print(f"with a tracking error of {error}: {dict(verdicts)}")
    tracked = [
        (partial(s.motion_free, p, tracking_error=TRACKING_ERROR), partial(s.motion_free, p))
        for s, p in dense
    ]
    return [
        _against_lines("free quintic of 100 to 300 points", dense, 1 / 2),
        _against_lines("free cubic through 3 to 6 waypoints", sparse, 1 / 3),
        _compare(f"quintic with a tracking error of {TRACKING_ERROR}", "none", tracked),
        *_growth(found),
        *_rows_along(found),
    ]
