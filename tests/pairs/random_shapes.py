"""Seeded shapes of every convex kind, nested and posed in every way."""

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import special_ortho_group

import standoff as so


def _lengths(rng, n):
    return rng.uniform(0.1, 1, n)


def _shape_matrix(rng, n):
    root = rng.normal(size=(n, n)) / 3
    return root @ root.T + 0.01 * np.eye(n)


def _affine(rng, n):
    m = rng.integers(1, 7)
    return so.Affine(rng.normal(size=(n, m)) / 2, nested(rng, m), rng.normal(size=n) / 4)


KINDS = {
    "point": lambda rng, n: so.Point(rng.normal(size=n) / 4),
    "sphere": lambda rng, n: so.Sphere(rng.uniform(0.1, 0.6)),
    "box": lambda rng, n: so.Box(_lengths(rng, n)),
    "ellipsoid": lambda rng, n: so.Ellipsoid(_lengths(rng, n) / 2),
    "ellipsoid by matrix": lambda rng, n: so.Ellipsoid(matrix=_shape_matrix(rng, n)),
    "hull": lambda rng, n: so.Hull(rng.normal(size=(rng.integers(1, 60), n)) / 4),
    "simplex": lambda rng, n: so.Simplex(),
    "l1_ball": lambda rng, n: so.L1Ball(rng.uniform(0.1, 0.6)),
    "capsule": lambda rng, n: so.Capsule(*_lengths(rng, 2) / 2),
    "cylinder": lambda rng, n: so.Cylinder(*_lengths(rng, 2) / 2),
    "cone": lambda rng, n: so.Cone(*_lengths(rng, 2) / 2),
    "affine": _affine,
    "sum": lambda rng, n: so.Sum([nested(rng, n) for _ in range(rng.integers(1, 4))]),
    "swept": lambda rng, n: so.Swept(nested(rng, n), rng.normal(size=n) / 2),
}
ONLY_3D = ("capsule", "cylinder", "cone")


def kinds(n):
    return [kind for kind in KINDS if n == 3 or kind not in ONLY_3D]


def pose(rng, n, spread):
    position = rng.normal(size=n) * spread
    if n != 3:
        return so.Pose(
            position, rotation=special_ortho_group.rvs(n, random_state=rng) if n > 1 else None
        )
    turn = Rotation.random(None, rng)
    forms = {
        "quat_wxyz": turn.as_quat(scalar_first=True),
        "quat_xyzw": turn.as_quat(),
        "rpy": turn.as_euler("xyz"),
        "rotation": turn.as_matrix(),
    }
    key = rng.choice(list(forms))
    return so.Pose(position, **{str(key): forms[key]})


def posed(rng, kind, n=3, spread=0.5):
    return KINDS[kind](rng, n).at(pose(rng, n, spread))


def nested(rng, n):
    shape = KINDS[rng.choice(kinds(n))](rng, n)
    return shape.at(pose(rng, n, 0.2)) if rng.random() < 0.5 else shape


def matrices(rng, count, spread=0.5, n=3):
    return np.array([pose(rng, n, spread).matrix for _ in range(count)])
