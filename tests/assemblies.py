"""Convex solids that share, cross and repeat in one file, checked against their plain union."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import standoff as so
from tests.formats.files import ascii_stl, binary_stl, obj

CLEAR = 1e-3  # points nearer to a face are not judged


class Solid(NamedTuple):
    triangles: np.ndarray
    planes: np.ndarray
    winding: int  # 1 outwards, −1 inwards, 0 both ways

    def heights(self, points):
        return points @ self.planes[:, :3].T + self.planes[:, 3]

    def is_hollow_of(self, host):
        is_within = host.heights(self.triangles.reshape(-1, 3)).max() < -1e-9
        return is_within and self.winding * host.winding < 0


def random_solid(rng, grid):
    """Its corners are on a small grid, so that solids often have faces and edges in common."""
    low, high = np.sort([rng.choice(grid + 1, 2, replace=False) for _ in range(3)]).T
    if rng.random() < 0.15:
        low, high = np.zeros(3), np.full(3, grid)
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))), float)
    hull = ConvexHull(rng.permutation(corners)[: rng.choice([8, 8, 8, 6, 5])])
    triangles = hull.points[hull.simplices]
    a, b, c = triangles.transpose(1, 0, 2)
    is_inward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[is_inward] = triangles[is_inward, ::-1]

    some = rng.random(len(triangles)) < 0.3
    some[:2] = True, False
    turned = triangles[:, ::-1]
    variants = [
        *[(triangles, 1), (turned, -1)] * 3,
        (np.r_[triangles, triangles], 1),
        (np.r_[triangles, triangles[some]], 1),
        (np.r_[turned, turned[some]], -1),
        (np.r_[triangles, turned], 0),
        (np.r_[triangles, turned[some]], 0),
        (np.where(some[:, None, None], turned, triangles), 0),
    ]
    triangles, winding = variants[rng.integers(len(variants))]
    return Solid(triangles, hull.equations, winding)


def surely_inside(solids, points):
    """In a solid that is no hollow, and in none of its hollows."""
    inside = np.zeros(len(points), bool)
    for solid in solids:
        if not any(map(solid.is_hollow_of, solids)):
            own = solid.heights(points).max(axis=1) < -CLEAR
            for other in solids:
                if other.is_hollow_of(solid):
                    own &= other.heights(points).max(axis=1) > CLEAR
            inside |= own
    return inside


def surely_outside(solids, points, rng):
    """With a straight way out, past every solid."""
    outside = np.zeros(len(points), bool)
    for direction in rng.normal(size=(6, 3)):
        is_clear = np.ones(len(points), bool)
        for solid in solids:
            speeds = solid.planes[:, :3] @ direction
            times = (CLEAR - solid.heights(points)) / speeds
            is_clear &= times[:, speeds < 0].max(axis=1, initial=0) > times[:, speeds > 0].min(
                axis=1
            )
        outside |= is_clear
    return outside


def colliding(shape, points):
    poses = np.tile(np.eye(4), (len(points), 1, 1))
    poses[:, :3, 3] = points
    point = so.Point([0, 0, 0])
    return so.distance_batch(shape, point, poses_b=poses, signed=False, threads=1).colliding


def faults(seed):
    """What is wrong with the answers for one assembly."""
    rng = np.random.default_rng(seed)
    grid = rng.choice([2, 3, 5])
    solids = [random_solid(rng, grid) for _ in range(rng.integers(2, 9))]
    points = rng.uniform(-0.2, grid + 0.2, (300, 3))
    points[:100] = np.round(points[:100] * 4) / 4  # in line with vertices and edges
    inside, outside = surely_inside(solids, points), surely_outside(solids, points, rng)

    turn = Rotation.random(rng=rng).as_matrix() if rng.random() < 0.5 else np.eye(3)
    parts = [(solid.triangles[..., None] * turn).sum(axis=2) for solid in solids]
    data, format = [
        (binary_stl(np.concatenate(parts)), "stl"),
        (binary_stl(rng.permutation(np.concatenate(parts))), "stl"),
        (ascii_stl(*parts), "stl"),
        (obj(*parts), "obj"),
    ][rng.integers(4)]
    scale = 10.0 ** rng.integers(-2, 4) * rng.choice([-1, 1], 3)
    points = points @ turn * scale
    surface = so.Mesh(data, format, scale, "surface")
    found = colliding(surface, points)
    checks = {
        "free inside": (inside & ~found).any(),
        "colliding outside": (outside & found).any(),
        "called open": any("open" in text for text in so.project(points[0], surface).warnings),
        "free in a piece": not colliding(so.Mesh(data, format, scale, "pieces"), points)[
            inside
        ].all(),
    }
    return [f"seed {seed}: {name}" for name, is_wrong in checks.items() if is_wrong]
