"""A generated SRDF, held against a scene's answers at random configurations."""

from xml.etree import ElementTree

import numpy as np

import standoff as so


def reasons_in(text):
    return {
        (each.get("link1"), each.get("link2")): each.get("reason")
        for each in ElementTree.fromstring(text)
    }


def _limits(robot):
    """Some files write 1e16 for no limit, where a float cannot tell one angle from another."""
    return robot.lower.clip(-100, 100), robot.upper.clip(-100, 100)


def configurations(robot, count, rng):
    """Within the limits. A fifth of the values are at one, where links reach farthest."""
    lower, upper = _limits(robot)
    return lower + (upper - lower) * rng.uniform(-0.125, 1.125, (count, len(lower))).clip(0, 1)


def _scene(robot, disabled):
    return so.Scene(robots={"r": robot.model_copy(update={"disabled_pairs": tuple(disabled)})})


def never_hits(robot, reasons, qs, margin=0):
    """At how many configurations some "Never" pair is within the margin."""
    others = [(a, b) for a in robot.links for b in robot.links if a < b]
    scene = _scene(robot, [pair for pair in others if reasons.get(pair) != "Never"])
    return int(scene.collides(qs, margin=margin, threads=1).sum())


def free_share(robot, reasons, rng, count=10_000):
    qs = rng.uniform(*_limits(robot), (count, len(robot.lower)))
    return 1 - _scene(robot, reasons).collides(qs, threads=1).mean()


def finds_free(robot, reasons, rng):
    """By a search that lessens the overlaps, since few of a humanoid's postures are free."""
    scene, (lower, upper) = _scene(robot, reasons), _limits(robot)
    for _ in range(10):
        qs = configurations(robot, 50, rng)
        for _ in range(200):
            if not scene.collides(qs, threads=1).all():
                return True
            near = scene.near_pairs_batch(qs, within=1e-3, tolerance=1e-4, threads=1)
            best = qs[np.bincount(near.row, 1e-2 - near.distance, len(qs)).argmin()]
            steps = (upper - lower) * rng.normal(0, 0.3, qs.shape) * (rng.random(qs.shape) < 0.1)
            qs = np.r_[[best], (best + steps[1:]).clip(lower, upper)]
    return False
