"""A depth camera watches a simulated cell, and each frame gives the arm's clearance.

The scene knows only the arm. Each line also has the true clearance, from the model's own geoms.
"""

import json
from pathlib import Path

import mujoco
import numpy as np

import standoff as so
from standoff.mujoco import MujocoScene

CELL = Path(__file__).with_name("cell.xml")
EYE, TARGET = np.array([0.5, -2.0, 1.6]), np.array([0.4, 0.0, 0.5])
PADDING = 0.02  # around the arm, for the noise and for errors in the camera's pose
RADIUS = 0.01  # around each point, for the gaps between pixels


def render(model, data, width, height, rng):
    """A float32 frame of points in the world, with 2 mm of noise, and NaN beyond 4 m."""
    ahead = (TARGET - EYE) / np.linalg.norm(TARGET - EYE)
    right = np.cross(ahead, [0, 0, 1]) / np.hypot(*ahead[:2])
    u, v = np.meshgrid(np.linspace(-0.6, 0.6, width), np.linspace(-0.45, 0.45, height))
    rays = ahead + np.outer(u, right) + np.outer(v, np.cross(ahead, right))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    geoms, depths = np.empty(len(rays), np.int32), np.empty(len(rays))
    mujoco.mj_kinematics(model, data)
    mujoco.mj_multiRay(
        model, data, EYE, rays.ravel(), None, True, -1, geoms, depths, None, len(rays), 4.0
    )
    depths[(depths < 0) | (depths > 4)] = np.nan
    depths += rng.normal(0, 0.002, len(rays))
    return (EYE + depths[:, None] * rays).reshape(height, width, 3).astype(np.float32)


def move(data, time):
    """The arm swings, while the visitor walks up to it."""
    data.qpos[:7] = -1.2 + 1.2 * time, 0.5, 0, 1.0, 0, 0.4, time
    data.mocap_pos[0, 0] = 1.6 - 0.55 * time


def main():
    mirror, rng = MujocoScene(CELL), np.random.default_rng(0)
    model, data = mirror.model, mujoco.MjData(mirror.model)
    scene = so.Scene(robots=mirror.scene.robots, self_collision=False)
    others = [("arm", name) for name in (*mirror.scene.bodies, *mirror.scene.moving)]
    # These stay close above the floor, and would always be the nearest.
    low = [(f"arm/{link}", "*") for link in ("arm", "shoulder", "upper_arm", "elbow")]
    for time in np.linspace(0, 1, 11):
        move(data, time)
        frame, state = render(model, data, 320, 240, rng), mirror.state(data)

        own = scene.on_robot(state["q"], frame, PADDING)
        scan = so.Cloud.from_scan(frame[~own], RADIUS)
        seen = scene.clearance(state["q"], bodies={"scan": scan}, ignore=low)

        true = mirror.scene.clearance(**state, only=others, ignore=low)
        line = {"time": round(time, 1), "points": len(scan.points), "link": seen.pair[0]}
        print(json.dumps(line | {"seen": round(seen.distance, 3), "true": round(true.distance, 3)}))


if __name__ == "__main__":
    main()
