"""Random edges past a cloud, tried for a false verdict. `faults` lists what it finds.

The judge is the search for the nearest point, which has none of the planes that drop points.
"""

from collections import Counter

import numpy as np

import standoff as so
from tests.scenes.edge_trials import Trial
from tests.scenes.random_scenes import link_poses, placed_shapes

SAMPLES = 12


def faults(seed, count, tally=None):
    trial, tally = Trial(seed), Counter() if tally is None else tally
    found = [fault for _ in range(3) for fault in _faults(trial, count // 3, tally)]
    return [f"cloud seed {seed}: {fault}" for fault in found]


def _added(rng, size):
    """What is added to each point, and how far that reaches along z."""
    shapes = so.Point([0, 0, 0]), so.Sphere(size), so.Box([2 * size] * 3)
    shapes += so.Ellipsoid([3 * size, size / 2, size]), so.Sphere(size).at([0, 0, -size])
    choice = rng.integers(len(shapes))
    return shapes[choice], (0, size, size, size, 2 * size)[choice]


def _faults(trial, count, tally):
    """A rough wall stands clear of a link at one configuration, but for one point that touches."""
    rng, q, scale, margin = trial.rng, trial.configurations(1)[0], trial.scale, trial.margin
    shapes = placed_shapes(trial.scene, q)
    name = str(rng.choice([name for name in shapes if name not in trial.scene.bodies]))
    aim = link_poses(trial.scene, q)["r/0"][:3, 3] + 100 * scale * rng.normal(size=3)
    tip = so.distance(shapes[name], so.Point(aim), tolerance=trial.tolerance)
    across = np.linalg.svd(tip.normal[None])[2][1]
    axes = np.c_[across, np.cross(tip.normal, across), tip.normal]
    rounding = 1e-11 * (scale + abs(tip.point_a).max())
    place = so.Pose(tip.point_a + (margin - rounding) * tip.normal, rotation=axes)

    added, reach = _added(rng, scale * 10 ** rng.uniform(-3, -1))
    wall = scale * rng.normal(size=(rng.choice([20, 300, 3000]), 3)) * 10 ** rng.uniform(-1.5, 0, 3)
    wall[:, 2] = abs(wall[:, 2]) + scale * 10 ** rng.uniform(-3, -0.5)
    is_fixed = rng.random() < 0.5

    def scene_with(points):
        cloud = so.Cloud(points + np.array([0, 0, reach]), 2 * rounding) + added
        where = {"bodies": {"wall": cloud.at(place)}} if is_fixed else {"moving": {"wall": cloud}}
        return trial.scene.edit(only=[("wall", name)], **where)

    bare, pinned = scene_with(wall), scene_with(np.vstack([wall, np.zeros(3)]))
    if not bare.pairs():
        return
    poses = None if is_fixed else {"wall": place.matrix}
    options = trial.options | {"poses": poses, "threads": 1}
    at_rest = {"poses": poses, "threads": 1, "tolerance": trial.tolerance}
    steps, shares = trial.steps(count), rng.random((count, 1))
    edges = np.stack([q - shares * steps, q + (1 - shares) * steps], axis=1)
    are_free = bare.motion_free(edges, margin, **options)
    tally["pinned in a cloud"] += int(are_free.sum())
    tally["blocked by a cloud"] += count - int(are_free.sum())
    for i in np.flatnonzero(pinned.motion_free(edges, margin, **options)):
        yield f"pinned edge {i} is free"

    some = edges[::8]
    qs = some[:, :1] + rng.random((len(some), SAMPLES, 1)) * (some[:, 1:] - some[:, :1])
    qs = qs.reshape(-1, len(q))
    least, hits = bare.clearance_batch(qs, **at_rest), bare.collides(qs, margin, **at_rest)
    is_hit = least.upper_bound < margin
    is_clear = least.lower_bound > margin + options["contact_tolerance"]
    for i in np.flatnonzero((is_hit & ~hits) | (is_clear & hits)):
        yield f"`collides` is {hits[i]} at a distance of {least.distance[i]}"
    for i in np.flatnonzero(are_free[::8] & is_hit.reshape(-1, SAMPLES).any(axis=1)):
        yield f"edge {8 * i} is free, but comes within the margin"
