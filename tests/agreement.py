"""One pair, asked in many ways. Every answer bounds the same number, so all must overlap."""

import numpy as np
import trimesh

import standoff as so
from tests.assemblies import random_solid
from tests.formats.files import BIN_SLABS, binary_stl, box
from tests.pairs.random_shapes import kinds, matrices, posed

WAYS = [
    {"tolerance": 1e-9},
    {"tolerance": 1e-2},
    {"tolerance": 0.3},
    {"max_iterations": 3},
    {"cutoff": 0.0},
    {"cutoff": -0.05},
]
METHODS = [{"method": "nesmino", "tolerance": 1e-3}, {"method": "gilbert", "tolerance": 1e-2}]
POSES = 24


def surface(triangles, scale=None):
    return so.Mesh(binary_stl(triangles), "stl", scale, "surface")


def closed_surface(rng):
    cube = box((-1, -1, -1), (1, 1, 1))
    choices = [
        cube,
        np.r_[cube, cube[:, ::-1] / 2],
        np.concatenate([box(*slab) for slab in BIN_SLABS]),
        trimesh.creation.torus(0.8, 0.4, 10, 6).triangles,
        np.concatenate([random_solid(rng, 2).triangles for _ in range(3)]) - 1,
    ]
    return surface(choices[rng.integers(len(choices))])


def any_shape(rng):
    def convex():
        return posed(rng, rng.choice(kinds(3)), 3, spread=0.3)

    makers = [
        convex,
        lambda: closed_surface(rng),
        lambda: closed_surface(rng) + so.Sphere(0.05),
        lambda: so.Swept(closed_surface(rng), rng.normal(size=3) / 5),
        lambda: so.Union([convex(), closed_surface(rng).at([1, 0, 0])]),
        lambda: so.Cloud(rng.normal(size=(20, 3)), rng.choice([0, 0.2])),
        lambda: surface(rng.normal(size=(4, 3, 3))),
    ]
    return makers[rng.choice(len(makers), p=[0.34, 0.2, 0.1, 0.06, 0.1, 0.1, 0.1])]()


def faults(seed):
    """What is wrong with the answers for one pair of shapes, at some poses."""
    rng = np.random.default_rng(seed)
    a = closed_surface(rng) if rng.random() < 0.5 else any_shape(rng)
    b = so.Affine(np.eye(3) * rng.choice([0.05, 0.2, 1]), any_shape(rng))
    poses = matrices(rng, POSES, spread=0.6)
    first = so.distance_batch(a, b, poses_b=poses, threads=1)
    # Half of the poses move to a hair from contact, where tolerances are most apt to disagree.
    steps = (first.upper_bound + rng.normal(size=POSES) * 10 ** rng.uniform(-8, -2, POSES))[::2]
    poses[::2, :3, 3] -= steps[:, None] * first.normal[::2]

    batches = [so.distance_batch(a, b, poses_b=poses, threads=1, **way) for way in [{}, *WAYS]]
    batches.append(so.distance_batch(b, a, poses_a=poses, threads=1))
    lower = np.max([each.lower_bound for each in batches], axis=0)
    upper = np.min([each.upper_bound for each in batches], axis=0)
    for row, way in enumerate([{}, {}, *WAYS, *METHODS, *METHODS]):
        single = so.distance(a, b, pose_b=poses[row], **way)
        lower[row], upper[row] = (
            max(lower[row], single.lower_bound),
            min(upper[row], single.upper_bound),
        )
    unsigned = so.distance_batch(a, b, poses_b=poses, threads=1, signed=False)
    scene = so.Scene(bodies={"a": a}, moving={"b": b})
    checks = {
        "bounds that do not overlap": lower > upper,
        "unsigned bounds that differ": (unsigned.lower_bound > np.maximum(upper, 0))
        | (unsigned.upper_bound < lower),
    }
    for margin in (0.02, 0, -0.02):
        checks[f"free at a margin of {margin}"] = (upper < margin) & ~scene.collides(
            poses={"b": poses}, margin=margin
        )
    return [
        f"seed {seed}: {name} at {rows.nonzero()[0]}" for name, rows in checks.items() if rows.any()
    ]
