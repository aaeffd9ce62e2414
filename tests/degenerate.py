"""A seeded source of pairs at and about contact, in the positions that break distance code.

Each pair is built around a direction along which its gap is known, so its distance is known too:
exactly if the gap is not negative, and within the gap if it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

import standoff as so
from tests import proof

GAPS = [0, 1e-12, -1e-12, 1e-8, -1e-8, 1e-5, -1e-5]
TILTS = [0, 1e-9, 1e-4]
TOLERANCES = [1e-3, 1e-6, 1e-8, 1e-10]
ALIGNED = np.round(Rotation.create_group("O").as_matrix())


def _prism(rng):
    angles = np.linspace(0, 2 * np.pi, rng.choice([3, 8, 32]), endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) / 2
    return np.array([[*point, z] for point in ring for z in (-0.5, 0.5)])


def _grid(rng):
    return np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T / 2


KINDS = {
    "sphere": lambda rng, s: so.Sphere(s[0] / 2),
    "box": lambda rng, s: so.Box(s),
    "capsule": lambda rng, s: so.Capsule(s[0] / 2, s[2]),
    "cylinder": lambda rng, s: so.Cylinder(s[0] / 2, s[2]),
    "cone": lambda rng, s: so.Cone(s[0] / 2, s[2]),
    "ellipsoid": lambda rng, s: so.Ellipsoid(s / 2),
    "hull": lambda rng, s: so.Hull(rng.uniform(-0.5, 0.5, (20, 3)) * s),
    "prism": lambda rng, s: so.Hull(_prism(rng) * s),
    "coplanar hull": lambda rng, s: so.Hull(_grid(rng) * s),
    "flat hull": lambda rng, s: so.Hull(_prism(rng) * s * [1, 1, 0]),
    "needle": lambda rng, s: so.Hull(_prism(rng) * s * [*rng.choice([0, 1e-9], 2), 1]),
    "one point": lambda rng, s: so.Hull([[0, 0, 0]] * 3),
    "padded box": lambda rng, s: so.Box(s) + so.Sphere(s[0] / 8),
    "swept cylinder": lambda rng, s: so.Swept(so.Cylinder(s[0] / 2, s[2]), [s[1], 0, 0]),
}


@dataclass
class Group:
    """Two shapes at many poses. Each true distance is between `least` and `most`."""

    a: so.Shape
    b: so.Shape
    poses_a: np.ndarray
    poses_b: np.ndarray
    least: np.ndarray
    most: np.ndarray
    tolerance: float
    scale: float  # of all coordinates


def _farthest(shape, u, rng):
    """A support point for each row of u. Where a face or an edge ties, any point of it."""

    def sign(x):
        return np.where(x == 0, rng.choice([-1, -0.3, 0, 0, 1], x.shape), np.sign(x))

    def unit(x):
        return x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)

    z = np.array([0, 0, 1])
    match shape:
        case so.Sphere():
            return shape.radius * unit(u)
        case so.Box():
            return sign(u) * shape.size / 2
        case so.Capsule():
            return sign(u) * z * shape.length / 2 + shape.radius * unit(u)
        case so.Cylinder():
            return sign(u) * z * shape.length / 2 + shape.radius * unit(u * (1 - z))
        case so.Cone():
            apex = z * shape.length / 2
            rim = shape.radius * unit(u * (1 - z)) - apex
            return np.where(((rim - apex) * u).sum(axis=1, keepdims=True) > 0, rim, apex)
        case so.Ellipsoid():
            return shape.radii * unit(u * shape.radii)
        case so.Hull():
            reach = u @ shape.points.T
            weights = (reach == reach.max(axis=1, keepdims=True)) * rng.integers(1, 4, reach.shape)
            return weights @ shape.points / weights.sum(axis=1, keepdims=True)
        case so.Sum():
            return sum(_farthest(part, u, rng) for part in shape.parts)
    along = (1 + sign(u @ shape.displacement[:, None])) / 2
    return _farthest(shape.shape, u, rng) + along * shape.displacement


def _matrices(rotations, positions):
    poses = np.tile(np.eye(4), (len(positions), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = rotations, positions
    return poses


def _turned(rotations, vectors):
    return np.einsum("nij,nj->ni", rotations, vectors)


def group(seed, count, concentric=False):
    """Concentric pairs share their centres, to within the gap. Their distances are not known."""
    rng = np.random.default_rng(seed)
    metre = rng.choice([1, 1, 1, 1000])
    sizes = rng.choice([0.1, 0.25, 0.5, 1.0], (2, 3)) * metre
    sizes[rng.integers(2)] *= rng.choice([1, 1, 1, 1e-3, 1e-6])
    a, b = (KINDS[rng.choice(list(KINDS))](rng, size) for size in sizes)
    b = a if rng.random() < 0.1 else b

    axes = rng.normal(size=(count, 3))
    tilts = rng.choice(TILTS, (count, 1)) * axes / np.linalg.norm(axes, axis=1, keepdims=True)
    turn = Rotation.from_rotvec(tilts).as_matrix() @ rng.choice(ALIGNED, count)
    normal = np.eye(3)[rng.integers(3, size=count)] * rng.choice([-1, 1], (count, 1))
    normal += (
        rng.choice([0, 0, 1], (count, 1)) * rng.choice([-1, 0, 0.5, 1], (count, 3)) * (normal == 0)
    )
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    gap = rng.choice(GAPS, count)
    on_b = _turned(turn, _farthest(b, _turned(turn.swapaxes(-1, -2), -normal), rng))
    touch = 0 if concentric else _farthest(a, normal, rng) - on_b
    b_in_a = _matrices(turn, touch + gap[:, None] * normal)

    far = rng.choice([0, 0, 1, 1e5])
    common = Rotation.random(count, rng).as_matrix() if far else np.eye(3)
    poses_a = _matrices(common, far * rng.uniform(-1, 1, (count, 3)))
    scale = far + 3 * sizes.max()
    # A tolerance below the rounding allowance cannot be met, and is not asked for.
    tolerance = rng.choice([t for t in TOLERANCES if t > 3e-14 * scale])
    least, most = np.where(concentric, -np.inf, gap), np.where(concentric, np.inf, abs(gap))
    return Group(a, b, poses_a, poses_a @ b_in_a, least, most, float(tolerance), scale)


def gaps_along(group, normals):
    """The lower bound that each row's normal proves."""
    a, b = group.poses_a, group.poses_b
    centres = ((b[:, :3, 3] - a[:, :3, 3]) * normals).sum(axis=1)
    reach_a = proof.reach(group.a.to_dict(), _turned(a[:, :3, :3].swapaxes(-1, -2), normals))
    return (
        centres
        - reach_a
        - proof.reach(group.b.to_dict(), _turned(b[:, :3, :3].swapaxes(-1, -2), -normals))
    )


def false_rows(group, results):
    """Which answers break a promise, by the known distance and by their own proofs."""
    low, high, normal = results.lower_bound, results.upper_bound, results.normal
    rounding = 1e-15 * group.scale  # in building the poses, and in this check
    span = results.point_b - results.point_a
    holds = (low <= results.distance) & (results.distance <= high)
    holds &= (low <= group.most) & (high >= group.least - rounding)
    holds &= abs(np.linalg.norm(normal, axis=1) - 1) < 1e-12
    holds &= gaps_along(group, normal) >= low
    rng = np.random.default_rng(0)
    for spread in (10, 10, 10, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5):
        other = normal + spread * rng.normal(size=normal.shape)
        holds &= gaps_along(group, other / np.linalg.norm(other, axis=1, keepdims=True)) <= high
    holds &= (low <= 0) | (np.linalg.norm(span, axis=1) <= high + rounding)
    miss = np.linalg.norm(span - results.distance[:, None] * normal, axis=1)
    is_converged = results.status == "converged"
    holds &= ~is_converged | (high - low <= group.tolerance)
    holds &= ~is_converged | (low > 0) | (miss <= group.tolerance + 2 * rounding)
    return ~holds


def solve(group, **options):
    poses = {"poses_a": group.poses_a, "poses_b": group.poses_b}
    return so.distance_batch(group.a, group.b, **poses, tolerance=group.tolerance, **options)
