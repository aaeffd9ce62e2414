"""A Panda's hand moves along a slot, and scrapes a wall. A QP bends its spline until it is free.

python examples/push_out_of_collision.py [clearance.png] > plan.json

It needs the packages clarabel and matplotlib.
"""

import json
import sys

import clarabel
import numpy as np
from matplotlib.figure import Figure
from panda import load_panda
from scipy import sparse
from scipy.interpolate import BSpline

import standoff as so

POINTS, DEGREE = 14, 3  # of the spline, whose control points are the variables
KNOTS = np.pad(np.linspace(0, 1, POINTS - DEGREE + 1), DEGREE, "edge")
MOVABLE = slice(2, -2)  # two at each end hold it there, at rest
SPARE = 0.015  # metres that are sought beyond the margin
LOOK_AHEAD = 0.04  # more, for the pairs that a step may bring that near
PRICE = 20.0  # of each metre that a row lacks, against the squares of the bends in radians
BENDS = np.diff(np.eye(POINTS), 2, axis=0)


def trajectory(points):
    return so.Trajectory.from_spline(BSpline(KNOTS, points, DEGREE))


def rows_along(scene, path, within):
    """Without `parts`, a link would get only its nearer wall, and be pushed towards the other."""
    near = scene.near_pairs_along(path, within, parts=True, tolerance=1e-3)
    return near.time, near.distance, near.gradient


def best_step(scene, points, rows, wanted, limit):
    """Of the movable points, by at most `limit`. Each row has a slack, for what it still lacks."""
    time, distance, gradient = rows
    bends, dof, count = BENDS[:, MOVABLE], points.shape[1], len(distance)
    weights = BSpline(KNOTS, np.eye(POINTS), DEGREE)(time)[:, MOVABLE]
    size = weights.shape[1] * dof
    jacobian = sparse.csr_matrix((weights[:, :, None] * gradient[:, None]).reshape(count, size))
    steps, slacks = sparse.identity(size), sparse.identity(count)
    # distance + jacobian·step + slack ≥ wanted, slack ≥ 0, and the step's limits: as A x ≤ b.
    blocks: list = [[-jacobian, -slacks], [None, -slacks], [steps, None], [-steps, None]]
    room = np.minimum([scene.upper - points[MOVABLE], points[MOVABLE] - scene.lower], limit)
    b = np.concatenate([distance - wanted, np.zeros(count), room.ravel()])
    p = sparse.block_diag([sparse.kron(bends.T @ bends, sparse.identity(dof)), 0 * slacks])
    q = np.concatenate([(bends.T @ BENDS @ points).ravel(), np.full(count, PRICE)])
    settings, cones = clarabel.DefaultSettings(), [clarabel.NonnegativeConeT(len(b))]
    settings.verbose = False
    cost = sparse.triu(p, format="csc"), q
    solver = clarabel.DefaultSolver(*cost, sparse.bmat(blocks, format="csc"), b, cones, settings)
    return np.reshape(solver.solve().x[:size], (-1, dof))


def optimise(scene, points, margin, find_rows=rows_along, most_steps=60):
    """Control points whose spline is proved free, or None. The step's limit is a trust region."""
    wanted, limit = margin + SPARE, 0.1

    def look(points):
        rows = find_rows(scene, trajectory(points), wanted + LOOK_AHEAD)
        lack = np.maximum(wanted - rows[1], 0).sum()
        return rows, np.square(BENDS @ points).sum() / 2 + PRICE * lack

    rows, cost = look(points)
    for _ in range(most_steps):
        if scene.check_motion(trajectory(points), margin):
            return points
        tried = points.copy()
        tried[MOVABLE] += best_step(scene, points, rows, wanted, limit)
        new_rows, new_cost = look(tried)
        if new_cost < cost:
            points, rows, cost, limit = tried, new_rows, new_cost, min(1.5 * limit, 0.5)
        elif (limit := limit / 4) < 1e-4:
            break
    return None


def straight(start, goal):
    return np.pad(np.linspace(start, goal, POINTS - 2), [(1, 1), (0, 0)], "edge")


def draw(scene, paths, margin, file):
    figure, times = Figure(figsize=(7, 3), layout="constrained"), np.linspace(0, 1, 400)
    axes = figure.subplots()
    for label, path in paths.items():
        axes.plot(times, 1000 * scene.clearance_batch(path.at(times)).distance, label=label)
    axes.axhline(1000 * margin, color="grey", linestyle=":", label="margin")
    axes.set(xlabel="time (s)", ylabel="clearance (mm)")
    axes.legend()
    figure.savefig(file)


def main(margin=0.01):
    panda, wall = load_panda(), so.Box([0.06, 0.8, 0.15])
    slot = so.Union([wall.at([-0.08, 0, 0]), wall.at([0.08, 0, 0])]).at([0.46, 0, 0.075])
    scene = so.Scene(robots={"arm": panda}, bodies={"slot": slot})
    # Both ends are in the slot. Between them the base turns, so the hand swings out into a wall.
    start = [-0.4, 0.3501, 0, -2.3896, 0, 2.7397, 0.385, 0.02]
    goal = [0.4, 0.3501, 0, -2.3896, 0, 2.7397, 1.185, 0.02]
    first = straight(start, goal)
    if (points := optimise(scene, first, margin)) is None:
        sys.exit("the path is still not free")

    paths = {"before": trajectory(first), "after": trajectory(points)}
    for label, path in paths.items():
        print(f"{label}: {scene.path_clearance(path).distance:+.4f}", file=sys.stderr)
    draw(scene, paths, margin, sys.argv[1] if len(sys.argv) > 1 else "clearance.png")

    # Each cubic is fixed by its ends and their velocities, so a controller runs this very spline.
    spline = BSpline(KNOTS, points, DEGREE)
    plan = [
        {"positions": [*spline(t)], "velocities": [*spline(t, 1)], "time_from_start": t}
        for t in np.unique(KNOTS)
    ]
    print(json.dumps({"joint_names": panda.joint_names, "points": plan}))


if __name__ == "__main__":
    main()
