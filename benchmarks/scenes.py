"""The Panda among boxes, against Pinocchio with Coal on the same hulls and the same pairs."""

from functools import partial

import numpy as np
import pinocchio as pin

import standoff as so
from benchmarks.report import Row, best_times
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF, Peer, boxes_around, configurations, panda

CONFIGURATIONS = 2000


def run():
    robot, boxes = panda(), boxes_around(20)
    scene, peer = so.Scene(robots={"arm": robot}, bodies=boxes), Peer(PANDA_URDF, robot, boxes)
    peer.pair_all_but(PANDA_SRDF)
    qs = configurations(robot, CONFIGURATIONS, seed=0)
    theirs = [peer.configuration(q) for q in qs]
    clearance = partial(scene.clearance_batch, qs, threads=1)
    collides = partial(scene.collides, qs, threads=1)

    def distances():
        nearest = (pin.computeDistances(*peer.arguments, q) for q in theirs)
        return [peer.results.distanceResults[i].min_distance for i in nearest]

    def one_by_one():
        for q in qs:
            scene.clearance(q)

    def collisions(stop_at_first):
        return [pin.computeCollisions(*peer.arguments, q, stop_at_first) for q in theirs]

    difference = abs(clearance().distance - distances()).max()
    assert difference < 1e-5
    assert (collides() == collisions(True)).all()
    print(
        f"{len(peer.geometry.collisionPairs)} pairs, {collides().mean():.0%} of the configurations "
        f"colliding; the largest difference from Pinocchio is {difference:.1e}"
    )
    runs = clearance, distances, collides, partial(collisions, True)
    runs += (
        partial(scene.near_pairs_batch, qs, 9, threads=1),
        one_by_one,
    )
    nearest, every, ours, first, all_ours, one = np.array(best_times(*runs)) * 1e6 / CONFIGURATIONS
    rows = [
        Row(
            "near_pairs_batch: every pair",
            "computeDistances: every pair",
            all_ours,
            every,
            "µs",
            1.5,
        ),
        Row(
            "clearance_batch: the nearest", "computeDistances: every pair", nearest, every, "µs", 20
        ),
        Row("collides", "computeCollisions, to the first", ours, first, "µs", 20),
        Row("one clearance", "our row in a batch", one, nearest, "µs", nearest / (nearest + 6)),
    ]

    # The same room and the same share of it filled, by more and smaller boxes.
    crowds = [so.Scene(robots={"arm": robot}, bodies=boxes_around(n)) for n in (2000, 200)]
    runs = [partial(crowd.clearance_batch, qs, threads=1) for crowd in crowds]
    times = np.array(best_times(*runs)) * 1e6 / CONFIGURATIONS
    return [*rows, Row("clearance_batch, 2,000 boxes", "our 200 boxes", *times, "µs", 1 / 5)]
