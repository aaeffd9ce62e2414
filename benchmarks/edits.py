"""What a change to a scene costs, against building the scene again. Each ends with a query."""

from itertools import count

import numpy as np

import standoff as so
from benchmarks.report import Row, best_times
from tests.scenes.peer import boxes_around, panda

READY = np.array([0, -0.8, 0, -2.4, 0, 1.6, 0.8, 0.04])


def run():
    boxes, serial = boxes_around(200), count()

    def build():
        """The shapes are prepared already, so this is the least that building can cost."""
        scene = so.Scene(robots={"arm": panda()}, bodies=boxes)
        scene.collides(READY)
        return scene

    def new():
        return {"new": boxes["box1"].at([2, 0, next(serial)])}

    scene = build()
    held = scene.grasp("box0", "arm/panda_hand", READY, touches=["arm/*finger"])
    held.collides(READY)
    changes = {
        "edit": lambda: scene.edit(without=["box0"], bodies=new()).collides(READY),
        "grasp": lambda: scene.grasp(
            "box0", "arm/panda_hand", READY, touches=["arm/*finger"]
        ).collides(READY),
        "release": lambda: held.release("box0", READY).collides(READY),
        "a query's own body": lambda: scene.collides(READY, bodies=new()),
    }
    built, *times = 1e3 * np.array(best_times(build, *changes.values(), rounds=20))
    return [
        Row(f"{name}, among 200 bodies", "building the scene", ms, built, "ms", 10)
        for name, ms in zip(changes, times, strict=True)
    ]
