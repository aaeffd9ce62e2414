"""A generated SRDF, held against a scene's answers at random configurations."""

from xml.etree import ElementTree

import numpy as np

import standoff as so


def reasons_in(text):
    return {
        (each.get("link1"), each.get("link2")): each.get("reason")
        for each in ElementTree.fromstring(text)
    }


def configurations(robot, count, rng):
    """Within the limits. A fifth of the values are at one, where links reach farthest."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(robot.upper, 0) - 7)
    upper = np.where(np.isfinite(robot.upper), robot.upper, np.maximum(robot.lower, 0) + 7)
    return lower + (upper - lower) * rng.uniform(-0.125, 1.125, (count, len(lower))).clip(0, 1)


def _scene(robot, disabled):
    return so.Scene(robots={"r": robot.model_copy(update={"disabled_pairs": tuple(disabled)})})


def never_hits(robot, reasons, qs, margin=0):
    """At how many configurations some "Never" pair is within the margin."""
    others = [(a, b) for a in robot.links for b in robot.links if a < b]
    scene = _scene(robot, [pair for pair in others if reasons.get(pair) != "Never"])
    return int(scene.collides(qs, margin=margin, threads=1).sum())


def free_count(robot, reasons, qs):
    return int((~_scene(robot, reasons).collides(qs, threads=1)).sum())
