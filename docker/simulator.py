"""A headless MuJoCo simulation that streams its state to Standoff and logs the clearance.

A two-link pendulum swings between a post and a wall. Each line also has MuJoCo's own distance for
the nearest pair. The server is at STANDOFF_URL, and its key, if it has one, in STANDOFF_API_KEY.
"""

import argparse
import json
import math
import os
import time
from typing import Any

import mujoco
import numpy as np

import standoff as so
from standoff.mujoco import MujocoScene
from standoff_client import Client

WORLD = """
<mujoco>
  <option timestep="0.002" integrator="RK4"/>
  <worldbody>
    <body name="wall" pos="1.05 0 0.8"><geom type="box" size="0.05 0.5 0.8"/></body>
    <body name="post" pos="-0.4 0.16 0.4"><geom type="cylinder" size="0.05 0.4"/></body>
    <body name="upper" pos="0 0 1.2" euler="0 100 0">
      <joint axis="0 1 0"/>
      <geom type="capsule" size="0.04" fromto="0 0 0 0 0 -0.45"/>
      <body name="lower" pos="0 0 -0.45">
        <joint axis="0 1 0"/>
        <geom type="capsule" size="0.03" fromto="0 0 0 0 0 -0.4"/>
        <geom type="sphere" size="0.07" pos="0 0 -0.4"/>
      </body>
    </body>
  </worldbody>
</mujoco>
"""
STEPS_PER_QUERY = 5  # 100 queries a second
QUERIES_PER_LINE = 10


def distance_in_mujoco(model: Any, data: Any, pair: tuple[str, str]) -> float:
    mujoco.mj_kinematics(model, data)  # a step leaves the poses of the one before
    a, b = (np.flatnonzero(model.geom_bodyid == model.body(n.split("/")[-1]).id) for n in pair)
    return min(mujoco.mj_geomDistance(model, data, i, j, 10.0, None) for i in a for j in b)


def simulate(client: Client, seconds: float) -> None:
    model = mujoco.MjModel.from_xml_string(WORLD)
    data, mirror = mujoco.MjData(model), MujocoScene(model)
    started, queries = time.monotonic(), 0
    with client.scene(mirror.scene).stream() as live:
        while data.time < seconds:
            mujoco.mj_step(model, data, STEPS_PER_QUERY)
            nearest = live.clearance(**mirror.state(data))
            if queries % QUERIES_PER_LINE == 0:
                line = {
                    "time": round(data.time, 3),
                    "clearance": nearest.distance,
                    "pair": nearest.pair,
                    "gradient": nearest.gradient.tolist(),
                    "mujoco": distance_in_mujoco(model, data, nearest.pair),
                }
                print(json.dumps(line), flush=True)
            queries += 1
            time.sleep(max(0.0, started + data.time - time.monotonic()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=math.inf, help="by default, until stopped")
    seconds = parser.parse_args().seconds
    url = os.environ.get("STANDOFF_URL", "http://127.0.0.1:8000")
    try:
        with Client(url, os.environ.get("STANDOFF_API_KEY"), retries=10) as client:
            simulate(client, seconds)
    except so.StandoffError as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    main()
