"""A planner's checks on a Panda, against MuJoCo, and against VAMP where that can be imported."""

from collections import defaultdict
from functools import partial

import numpy as np

import standoff as so
from benchmarks import workcells
from benchmarks.report import Row, best_times
from benchmarks.samplers import Mujoco, Vamp, vamp, vamp_paths

CONFIGURATIONS = 1500  # for each problem and kind
FEW = 40  # edges, for MuJoCo
TARGETS = {
    ("configurations in a batch", "VAMP, net"): 1,
    ("free edges in a batch", "VAMP, net"): 1 / 1.5,
    ("blocked edges in a batch", "VAMP, net"): 1 / 4,
    ("one collides", "VAMP"): 1 / 2,
    ("one collides", "MuJoCo"): 1,
    ("one motion_free, free", "VAMP"): 1 / 2,
}


class _Tally:
    def __init__(self):
        self.seconds, self.wrong = defaultdict(float), defaultdict(int)

    def time(self, work, against, count, ours, theirs, overhead=None):
        if count:
            times = best_times(ours, theirs, *([overhead] if overhead else []))
            self.seconds[work, against] += np.array([times[0], times[1] - sum(times[2:]), count])

    def judge(self, who, what, are_free, truth):
        are_free = np.array(are_free, bool)
        counts = (are_free & ~truth).sum(), (~are_free & truth).sum(), len(truth)
        self.wrong[who, what] += np.array(counts)

    def rows(self, kind):
        for (work, against), (ours, theirs, count) in self.seconds.items():
            target = 1 / 3 if against == "our hulls" else TARGETS.get((work, against))
            yield Row(
                f"{work}, {kind}", against, 1e6 * ours / count, 1e6 * theirs / count, "µs", target
            )


def _each(ask, items):
    return lambda: [ask(item) for item in items]


def _measure(tally, problem, kind):
    scene, exact = (
        so.Scene(robots={"arm": workcells.panda(mode)}, bodies=problem.bodies)
        for mode in ("hull", "surface")
    )
    qs, free, blocked = workcells.trials(scene, problem.goal, kind, CONFIGURATIONS)
    batches = {"configurations": qs, "free edges": free, "blocked edges": blocked}
    edges = np.concatenate([free, blocked])
    # By default a gap of under 0.1 mm may count as a contact, and here only a real one should.
    are_free = exact.motion_free(edges, contact_tolerance=1e-9)
    truths = {"configurations": ~exact.collides(qs), "edges": are_free}
    tally.judge("Standoff's hulls", "configurations", ~scene.collides(qs), truths["configurations"])
    tally.judge("Standoff's hulls", "edges", scene.motion_free(edges), truths["edges"])

    def batch(scene, rows):
        return partial(scene.collides if rows is qs else scene.motion_free, rows, threads=1)

    listed = qs.tolist()
    if vamp:
        peer = Vamp(scene)
        for name, rows in batches.items():
            paths = np.stack([qs, qs], axis=1) if rows is qs else rows
            theirs, empty = (partial(peer.are_valid, vamp_paths(p)) for p in (paths, paths[:, :1]))
            tally.time(
                f"{name} in a batch", "VAMP, net", len(rows), batch(scene, rows), theirs, empty
            )
            if rows is free:
                ours = _each(scene.motion_free, free.tolist())
                tally.time("one motion_free, free", "VAMP", len(free), ours, theirs)
        validate, environment = vamp.panda.validate, peer.environment

        def theirs():
            return [validate(q, environment) for q in listed]

        tally.time("one collides", "VAMP", len(qs), _each(scene.collides, listed), theirs)
        tally.judge("VAMP", "configurations", theirs(), truths["configurations"])
        tally.judge("VAMP", "edges", peer.are_valid(vamp_paths(edges)), truths["edges"])

    peer = Mujoco(scene)
    runs = _each(scene.collides, listed), _each(peer.collides, listed)
    tally.time("one collides", "MuJoCo", len(qs), *runs)
    for work, ask, rows in (
        ("one motion_free, free", scene.motion_free, free[:FEW]),
        ("one motion_free, blocked", scene.motion_free, blocked[:FEW]),
        ("one check_motion, blocked", scene.check_motion, blocked[:FEW]),
    ):
        tally.time(work, "MuJoCo", len(rows), _each(ask, rows), _each(peer.is_free, rows))
    tally.judge("MuJoCo", "configurations", np.logical_not(runs[1]()), truths["configurations"])
    tally.judge("MuJoCo", "edges", _each(peer.is_free, edges)(), truths["edges"])

    for name, rows in batches.items():
        tally.time(
            f"surfaces: {name}", "our hulls", len(rows), batch(exact, rows), batch(scene, rows)
        )


def _slides():
    """The hand, pointing down, swings for 1 rad with its fingertips 1 mm above a table."""
    robot, edge = workcells.panda(), np.array([[s, 0.3, 0, -2, 0, 2.3, 0.785] for s in (-0.5, 0.5)])
    table = so.Box([1, 2, 0.1]).at([0.8, 0, -0.05])
    scene = so.Scene(robots={"arm": robot}, bodies={"table": table}, self_collision=False)
    height = scene.clearance(edge[0], only=[("table", "arm/*finger")]).distance - 0.001
    raised = {"without": ["table"], "bodies": {"table": table.at([0.8, 0, height - 0.05])}}
    motion = scene.check_motion(edge, **raised)
    print(f"sliding 1 mm above a table is {motion.verdict} in {motion.steps} steps")


def run():
    rows, wrong = [], defaultdict(int)
    for kind in workcells.KINDS:
        tally = _Tally()
        tally.wrong = wrong
        for problem in workcells.problems():
            _measure(tally, problem, kind)
        rows += tally.rows(kind)
    print("\n| against the meshes | on | false free | false hit |\n" + "| --- " * 4 + "|")
    for (who, what), (free, hit, count) in sorted(wrong.items()):
        print(f"| {who} | {count:,} {what} | {free:,} | {hit:,} |")
    _slides()
    return rows
