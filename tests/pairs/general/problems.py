"""The paper's problems, and seeded random ones in any dimension."""

import numpy as np

import standoff as so

TRIANGLE = so.Hull([[-2, 1], [2, 1], [1, 2]])
POLYGON_AND_ELLIPSES = (
    so.Hull([[4, 2], [4, 5], [2, 4], [3, 1]])
    + so.Ellipsoid(matrix=[[1, 0], [0, 0.5]]).at([4, -4])
    + so.Ellipsoid(matrix=[[2, 1], [1, 2]]).at([4, 0])
)
TWO_ELLIPSES = so.Sum(
    [
        so.Ellipsoid(matrix=[[1.5, -1], [-1, 1.5]]).at([15, 5]),
        so.Ellipsoid(matrix=[[2, 1], [1, 2]]).at([10, -5]),
    ]
)
THIRD_ELLIPSE = so.Ellipsoid(matrix=[[5, 3], [3, 5]]).at([-5, 10])

METHODS = ("gjk", "nesmino", "gilbert")
KINDS = (
    "point", "sphere", "box", "ellipsoid", "matrix", "hull", "simplex", "l1_ball", "zonotope",
    "flat", "swept",
)  # fmt: skip
KINDS_IN_3D = (*KINDS, "capsule", "cylinder", "cone")


def alone(method):
    """Gilbert's method needs its fallback on flat faces. History keeps GJK on this path in 3-D."""
    return {"method": method, "fallback": method == "gilbert", "history": method == "gjk"}


def origin(n):
    return so.Point(np.zeros(n))


def unit(rng, n):
    direction = rng.normal(size=n)
    return direction / np.linalg.norm(direction)


def rotation(rng, n):
    turn, _ = np.linalg.qr(rng.normal(size=(n, n)))
    turn[:, 0] *= np.sign(np.linalg.det(turn))
    return turn


def summand(rng, kind, n):
    """A shape whose extent along a random direction is about 1."""
    sizes, root = rng.uniform(0.2, 1, n), np.sqrt(n)
    match kind:
        case "point":
            return so.Point(rng.normal(size=n) / root)
        case "sphere":
            return so.Sphere(sizes[0])
        case "box":
            return so.Box(2 * sizes / root)
        case "ellipsoid":
            return so.Ellipsoid(sizes)
        case "matrix":
            axes = rotation(rng, n) * sizes
            return so.Ellipsoid(matrix=axes @ axes.T)
        case "hull":
            return so.Hull(rng.normal(size=(n + 8, n)) / 2)
        case "simplex":
            return so.Simplex()
        case "l1_ball":
            return so.L1Ball(sizes[0])
        case "zonotope":
            return so.Affine(rng.normal(size=(n, n + 3)) / n, so.Box(np.full(n + 3, 2.0)))
        case "flat":
            m = n // 2 + 2  # more columns than the rank
            matrix = rng.normal(size=(n, m - 1)) @ rng.normal(size=(m - 1, m)) / m
            return so.Affine(matrix, summand(rng, rng.choice(KINDS[:8]), m), unit(rng, n))
        case "swept":
            return so.Swept(summand(rng, rng.choice(KINDS[:8]), n), unit(rng, n))
    return {"capsule": so.Capsule, "cylinder": so.Cylinder, "cone": so.Cone}[kind](*sizes[:2])


def random_sum(rng, n, position, kinds=None):
    if kinds is None:
        kinds = rng.choice(KINDS_IN_3D if n == 3 else KINDS, rng.integers(1, 4))
    parts = [summand(rng, kind, n) for kind in kinds]
    parts = [p.at(rotation=rotation(rng, n)) if rng.random() < 0.3 else p for p in parts]
    turn = {"rotation": rotation(rng, n)} if rng.random() < 0.5 else {}
    return so.Sum(parts).at(position, **turn)


def random_pair(rng, n, spacing=6.0):
    """Two sums whose centres are about `spacing` apart."""
    centre = rng.normal(size=n)
    return random_sum(rng, n, centre), random_sum(rng, n, centre + spacing * unit(rng, n))


def hulls_and_ellipsoid(rng, n, hulls, points):
    """A sum that is a few of its own widths from the origin."""
    parts = [so.Hull(rng.normal(size=(points, n))) for _ in range(hulls)]
    ellipsoid = so.Ellipsoid(rng.uniform(0.5, 2, n))
    return so.Sum([*parts, ellipsoid]).at((4 * hulls + 6) * unit(rng, n))


def thin_hull(rng, n, thinness):
    """Its widths fall evenly in their logarithm, along axes that are turned at random."""
    points = rng.normal(size=(3 * n + 20, n)) * np.geomspace(1, thinness, n)
    return so.Hull(points @ rotation(rng, n))


def near_hull(rng, hull):
    """From 0.001 to 5 away from a point inside."""
    count, n = hull.points.shape
    inside = rng.dirichlet(np.full(count, 0.3)) @ hull.points
    return inside + unit(rng, n) * 10 ** rng.uniform(-3, 0.7)
