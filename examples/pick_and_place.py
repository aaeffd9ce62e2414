"""A Panda lifts a part out of a bin, and sets it down on the table. A server proves each leg free.

Start `standoff serve`, then: python examples/pick_and_place.py
"""

import os
import sys

from panda import HOME, load_panda

import standoff as so
from standoff_client import Client

# The seven angles of each taught place. The hand points down, half a metre from the base.
ABOVE_BIN = [0, -0.1101, 0, -2.2727, 0, 2.1626, 0.785]
IN_BIN = [0, 0.3501, 0, -2.3896, 0, 2.7397, 0.785]
ABOVE_TABLE = [1.2, *ABOVE_BIN[1:]]
ON_TABLE = [1.2, 0.3769, 0, -2.3849, 0, 2.7618, 0.785]
OPEN, CLOSED = [0.04], [0.02]

NEAR, FAR = 0.005, 0.02  # margins: at the bin and the table, and on the way
RESTING = -0.001  # a part may touch what it stands on, but cannot pass through it


def open_box():
    """A bin with its floor and walls 1 cm thick. As a surface, its hollow is free space."""
    rings = [(0.16, 0.2, 0), (0.16, 0.2, 0.15), (0.15, 0.19, 0.15), (0.15, 0.19, 0.01)]
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    vertices = [(i * x, j * y, z) for x, y, z in rings for i, j in corners]
    walls = [
        (r + i, r + (i + 1) % 4, r + 4 + (i + 1) % 4, r + 4 + i)
        for r in (0, 4, 8)
        for i in range(4)
    ]
    return so.Mesh.from_arrays(vertices, [(3, 2, 1, 0), *walls, (12, 13, 14, 15)], mode="surface")


def prove(leg, scene, waypoints, margin, **changes):
    motion = scene.check_motion(waypoints, margin, **changes)
    print(f"{leg}: {motion.verdict}")
    if motion.verdict != "free":
        sys.exit(f"stopped {motion.proved:.0%} of the way, by {motion.pair}")


cell = so.Scene(
    robots={"arm": load_panda()},
    bodies={
        "table": so.Box([1.6, 1.6, 0.04]).at([0.2, 0.2, -0.02]),
        "bin": open_box().at([0.5, 0, 0]),
        "part": so.Box([0.04, 0.04, 0.08]).at([0.5, 0, 0.05]),  # on the bin's floor
    },
    margins=[("arm", "arm", 0.002)],  # some links are always within 2 cm of each other
)
fingers = "arm/*finger"

url = os.environ.get("STANDOFF_URL", "http://127.0.0.1:8000")
with Client(url, os.environ.get("STANDOFF_API_KEY")) as remote:
    empty = remote.scene(cell, ttl=3600)
    prove("approach", empty, [HOME, ABOVE_BIN + OPEN, IN_BIN + OPEN], NEAR)
    prove("grasp", empty, [IN_BIN + OPEN, IN_BIN + CLOSED], NEAR, ignore=[(fingers, "part")])

    held = empty.grasp("part", "arm/panda_hand", IN_BIN + CLOSED, touches=[fingers])
    lift = [IN_BIN + CLOSED, ABOVE_BIN + CLOSED]
    prove("lift", held, lift, NEAR, margins=[("part", "bin", RESTING)])
    carry = [ABOVE_BIN + CLOSED, ABOVE_TABLE + CLOSED]
    prove("carry", held, carry, FAR)
    lower = [ABOVE_TABLE + CLOSED, ON_TABLE + CLOSED]
    prove("set down", held, lower, NEAR, margins=[("part", "table", RESTING)])

    placed = held.release("part", ON_TABLE + CLOSED)
    prove("release", placed, [ON_TABLE + CLOSED, ON_TABLE + OPEN], NEAR, ignore=[(fingers, "part")])
    prove("retreat", placed, [ON_TABLE + OPEN, ABOVE_TABLE + OPEN, HOME], NEAR)

    least = held.path_clearance(carry, only=[("part", "bin")])
    print(f"the part passed {least.distance:.3f} m above the bin")
    shortcut = held.check_motion([lift[0], lower[1]], NEAR, margins=[("part", "*", RESTING)])
    print(f"without the lift it would be {shortcut.verdict}: {shortcut.pair}")
