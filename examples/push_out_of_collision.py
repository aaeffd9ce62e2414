"""A Panda's hand moves along a slot, and scrapes a wall. Gradients bend it until it is proved free.

python examples/push_out_of_collision.py > path.csv
"""

import sys

import numpy as np
from panda import load_panda

import standoff as so

MARGIN = 0.01  # to be proved along the whole path
WANTED = 0.03  # at the waypoints. The slot is too narrow for it, so both walls push at once
SMOOTHNESS = 0.02  # metres of clearance that are worth a bend of one radian
DAMPING = 0.05  # keeps each step short enough for the gradients to hold

panda = load_panda()
wall = so.Box([0.06, 0.8, 0.15])
slot = so.Union([wall.at([-0.08, 0, 0]), wall.at([0.08, 0, 0])]).at([0.46, 0, 0.075])
scene = so.Scene(robots={"arm": panda}, bodies={"slot": slot})

# Both ends are in the slot. Between them the base turns, so the hand swings out into a wall.
start = [-0.4, 0.3501, 0, -2.3896, 0, 2.7397, 0.385, 0.02]
goal = [0.4, 0.3501, 0, -2.3896, 0, 2.7397, 1.185, 0.02]
path = np.linspace(start, goal, 15)
count, dof = path.shape
bends = SMOOTHNESS * np.kron(np.diff(np.eye(count), 2, axis=0), np.eye(dof))
is_movable = np.zeros(path.shape, bool)
is_movable[1:-1, :7] = True  # not the ends, nor the fingers

for step in range(100):
    # Without `parts`, each link would get only its nearer wall, and be pushed towards the other.
    near = scene.near_pairs_batch(path, within=WANTED, parts=True)
    motion = scene.check_motion(path, MARGIN)
    least = near.distance.min(initial=WANTED)
    print(f"step {step}: {motion.verdict}, least at a waypoint {least:+.4f}", file=sys.stderr)
    if motion.verdict == "free":
        break

    # A damped least-squares step, with a row for each near pair of parts and for each bend.
    gradients = np.zeros((len(near), count, dof))
    gradients[np.arange(len(near)), near.row] = near.gradient
    rows = np.vstack([gradients.reshape(len(near), path.size), bends])[:, is_movable.ravel()]
    shortfalls = np.concatenate([WANTED - near.distance, -bends @ path.ravel()])
    normal = rows.T @ rows + DAMPING**2 * np.eye(rows.shape[1])
    path[is_movable] += np.linalg.solve(normal, rows.T @ shortfalls)
    path = path.clip(scene.lower, scene.upper)
else:
    sys.exit("the path is still not free")

print(*panda.joint_names, sep=",")
for q in path:
    print(*q, sep=",")
