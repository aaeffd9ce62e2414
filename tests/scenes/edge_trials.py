"""Random edges in a random scene, tried for a false verdict. `faults` lists what it finds."""

from collections import Counter

import numpy as np

import standoff as so
from tests.scenes.random_scenes import distances, link_poses, placed_shapes, random_scene, units

SAMPLES = 120


class Trial:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.scale = scale = 10.0 ** rng.choice([-3, 0, 0, 0, 3])
        self.scene = random_scene(rng, scale, scale * rng.choice([0, 0, 1e3]), bodies=10)
        self.units = units(self.scene, scale)
        self.margin = scale * rng.choice([0, 0, 0.01, 0.1])
        self.tolerance = 1e-7 * scale
        self.options = {"tolerance": self.tolerance, "contact_tolerance": 1e-4 * scale}

    def configurations(self, count):
        return self.rng.normal(size=(count, len(self.units))) * self.units

    def steps(self, count):
        """From a twitch to several turns, and often of some joints alone."""
        lengths = 10 ** self.rng.uniform(-2, 0.7, (count, 1))
        moves = self.rng.random((count, len(self.units))) < self.rng.choice([0.3, 1], (count, 1))
        return lengths * moves * self.configurations(count)

    def open_edges(self, count):
        """From free starts, in the scene less the pairs that mostly collide."""
        scene, qs = self.scene, self.configurations(2 * count)
        near = scene.near_pairs_batch(qs[:20], self.margin, tolerance=self.scale / 100, threads=1)
        scene = scene.edit(ignore=[pair for pair, n in Counter(near.pair).items() if n > 6])
        starts = qs[~scene.collides(qs, self.margin, threads=1)][:count]
        return scene, np.stack([starts, starts + self.steps(len(starts))], axis=1)

    def pinned_scene(self):
        """With its poses, and a configuration at which a pin or a wall just touches one link."""
        rng, q, scale = self.rng, self.configurations(1)[0], self.scale
        shapes = placed_shapes(self.scene, q)
        name = str(rng.choice([name for name in shapes if name not in self.scene.bodies]))
        aim = link_poses(self.scene, q)["r/0"][:3, 3] + 100 * scale * rng.normal(size=3)
        tip = so.distance(shapes[name], so.Point(aim), tolerance=self.tolerance)
        # A witness is a point of the link, to the rounding of its place.
        reach = self.margin - 1e-11 * (scale + abs(tip.point_a).max())
        axes = np.linalg.svd(tip.normal[None])[2][[1, 2, 0]].T
        place = so.Pose(tip.point_a + reach * tip.normal, rotation=axes * np.linalg.det(axes))
        pin = so.Box(
            scale * rng.choice([[0, 0, 0], [0, 0, 1], [1, 0, 0], [0.1, 0.1, 0], [5, 5, 0]])
        )
        pin, poses = pin + so.Sphere(2 * (self.margin - reach)), None
        carrier, frame = list(link_poses(self.scene, q).items())[rng.integers(3) - 1]
        match rng.integers(3):
            case 0:
                added = {"bodies": {"pin": pin.at(place)}}
            case 1:
                added, poses = {"moving": {"pin": pin}}, {"pin": place.matrix}
            case _:
                held = pin.at(np.linalg.inv(frame) @ place.matrix)
                added = {"attached": {"pin": so.Attachment(carrier, held)}}
        return self.scene.edit(only=[("pin", name)], **added), poses, q

    def pinned_edges(self, count):
        """Each passes that configuration, at some share of its length."""
        scene, poses, q = self.pinned_scene()
        steps, shares = self.steps(count), self.rng.random((count, 1))
        edges = np.stack([q - shares * steps, q + (1 - shares) * steps], axis=1)
        return scene, poses, edges, shares[:, 0]


def faults(seed, count, tally=None):
    trial, tally = Trial(seed), Counter() if tally is None else tally
    found = [*_open_faults(trial, count, tally)]
    for _ in range(3):
        found += _pinned_faults(trial, count // 3, tally)
    return [f"seed {seed}: {fault}" for fault in found]


def _pinned_faults(trial, count, tally):
    scene, poses, edges, shares = trial.pinned_edges(count)
    if not scene.pairs():
        return
    tally["pinned"] += count
    options = trial.options | {"poses": poses, "threads": 1}
    for i in np.flatnonzero(scene.motion_free(edges, trial.margin, **options)):
        yield f"pinned edge {i} is free"
    for i, motion in enumerate(scene.check_motions(edges, trial.margin, **options)):
        if motion or motion.fraction > shares[i] + 1e-12:
            yield f"pinned edge {i} is proved to {motion.fraction}, past {shares[i]}"


def _open_faults(trial, count, tally):
    (scene, edges), margin, options = trial.open_edges(count), trial.margin, trial.options
    if not len(edges) or not scene.pairs():
        return
    motions = scene.check_motions(edges, margin, threads=1, **options)
    are_free = scene.motion_free(edges, margin, threads=1, **options)
    tally.update(motion.verdict for motion in motions)
    proved = np.where(are_free, 1, [motion.fraction for motion in motions])
    times = proved[:, None, None] * np.linspace(0, 1, SAMPLES)[:, None]
    qs = edges[:, :1] + times * (edges[:, 1:] - edges[:, :1])
    hits = scene.collides(qs.reshape(-1, qs.shape[2]), margin, tolerance=trial.tolerance, threads=1)
    for i in np.flatnonzero(hits.reshape(len(edges), -1).any(axis=1) & (proved > 0)):
        least = scene.clearance_batch(qs[i], tolerance=trial.tolerance).upper_bound.min()
        if least <= margin:
            yield f"edge {i} is proved to {proved[i]}, but comes within {least}"

    near = margin + options["contact_tolerance"]
    blocked = [i for i, motion in enumerate(motions) if motion.verdict == "blocked"]
    for i in blocked[:3]:
        (result,) = distances(scene, motions[i].q, [motions[i].pair], tolerance=trial.tolerance)
        if result.lower_bound > near:
            yield f"edge {i} is blocked where its pair is {result.distance} apart"
    for i in np.flatnonzero(~are_free & list(map(bool, motions))):
        if scene.path_clearance(edges[i], trial.tolerance * 10).lower_bound > near:
            yield f"edge {i} is clear, but motion_free denies it"
    for q, hit in zip(
        edges[:, 1],
        scene.collides(edges[:, 1], margin, tolerance=trial.tolerance, threads=1),
        strict=True,
    ):
        if hit and scene.clearance(q, tolerance=trial.tolerance).lower_bound > near:
            yield f"{q} collides, but is clear"
    for i in np.flatnonzero(are_free)[:1]:  # so that `collides` is not the only judge
        for q in qs[i, :: SAMPLES // 2]:
            if (
                min(r.upper_bound for r in distances(scene, q, scene.pairs(), signed=False))
                < margin
            ):
                yield f"edge {i} is free, but a plain loop finds a hit"
