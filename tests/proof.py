"""Checks an answer's proof with plain NumPy, from the shapes' JSON. It uses none of the engine."""

import numpy as np
from scipy.optimize import linprog, nnls
from scipy.spatial.transform import Rotation

ROTATIONS = {
    "quat_wxyz": lambda q: Rotation.from_quat(q, scalar_first=True).as_matrix(),
    "quat_xyzw": lambda q: Rotation.from_quat(q).as_matrix(),
    "rpy": lambda angles: Rotation.from_euler("xyz", angles).as_matrix(),
    "rotation": lambda rows: np.matmul(*np.linalg.svd(rows)[::2]),
}


def rigid(shape, n):
    pose = shape.get("pose", {})
    turns = [read(np.array(pose[key], float)) for key, read in ROTATIONS.items() if key in pose]
    return turns[0] if turns else np.eye(n), np.array(pose.get("position", [0] * n), float)


def reach(shape, u):
    """The support value, max of u·x over the shape, for each row of u."""
    rotation, position = rigid(shape, u.shape[1])
    return u @ position + own_reach(shape, u @ rotation)


def own_reach(shape, u):
    length = np.linalg.norm(u, axis=1)
    match shape:
        case {"type": "point", "at": at}:
            return u @ at
        case {"type": "sphere", "radius": r}:
            return r * length
        case {"type": "box", "size": size}:
            return abs(u) @ size / 2
        case {"type": "capsule", "radius": r, "length": h}:
            return abs(u[:, 2]) * h / 2 + r * length
        case {"type": "cylinder", "radius": r, "length": h}:
            return abs(u[:, 2]) * h / 2 + r * np.hypot(u[:, 0], u[:, 1])
        case {"type": "cone", "radius": r, "length": h}:
            return np.maximum(u[:, 2] * h / 2, r * np.hypot(u[:, 0], u[:, 1]) - u[:, 2] * h / 2)
        case {"type": "ellipsoid", "radii": radii}:
            return np.linalg.norm(u * radii, axis=1)
        case {"type": "ellipsoid", "matrix": matrix}:
            return np.linalg.norm(u @ np.linalg.cholesky(matrix), axis=1)
        case {"type": "hull", "points": points}:
            return (u @ np.transpose(points)).max(axis=1)
        case {"type": "simplex"}:
            return u.max(axis=1)
        case {"type": "l1_ball", "radius": r}:
            return r * abs(u).max(axis=1)
        case {"type": "affine", "matrix": matrix, "shape": inner}:
            return reach(inner, u @ matrix) + u @ shape.get("offset", np.zeros(u.shape[1]))
        case {"type": "sum", "parts": parts}:
            return sum(reach(part, u) for part in parts)
        case {"type": "swept", "shape": inner, "displacement": step}:
            return reach(inner, u) + np.maximum(u @ step, 0)
    raise NotImplementedError(shape["type"])


def gaps(a, b, normals):
    """The lower bound that each unit normal proves."""
    return -reach(b, -normals) - reach(a, normals)


def excess(leaf, x):
    """Roughly how far a point is outside a leaf, in the leaf's own frame."""
    match leaf:
        case {"type": "point", "at": at}:
            return abs(x - at).max()
        case {"type": "sphere", "radius": r}:
            return np.linalg.norm(x) - r
        case {"type": "box", "size": size}:
            return (abs(x) - np.divide(size, 2)).max()
        case {"type": "capsule", "radius": r, "length": h}:
            return np.linalg.norm(x - [0, 0, np.clip(x[2], -h / 2, h / 2)]) - r
        case {"type": "cylinder", "radius": r, "length": h}:
            return max(np.hypot(*x[:2]) - r, abs(x[2]) - h / 2)
        case {"type": "cone", "radius": r, "length": h}:
            side = (np.hypot(*x[:2]) * h + (x[2] - h / 2) * r) / (np.hypot(h, r) or 1)
            return max(side, abs(x[2]) - h / 2, np.hypot(*x[:2]) - r)
        case {"type": "ellipsoid", "radii": radii}:
            radii = np.array(radii, float)
            scaled = np.linalg.norm(x[radii > 0] / radii[radii > 0])
            return max(np.linalg.norm(x) * (1 - 1 / max(scaled, 1)), abs(x[radii == 0]).sum())
        case {"type": "ellipsoid", "matrix": matrix}:
            return np.linalg.norm(x) * (1 - 1 / max(x @ np.linalg.solve(matrix, x), 1) ** 0.5)
        case {"type": "hull", "points": points}:
            offsets = np.array(points, float) - x
            size = abs(offsets).max() or 1
            rows = np.vstack([np.ones(len(offsets)), offsets.T / size])
            weights, _ = nnls(rows, np.eye(len(rows))[0], maxiter=1000 + 50 * len(offsets))
            return np.linalg.norm(weights @ offsets) / weights.sum()
        case {"type": "plane"}:
            return x[2]
        case {"type": "simplex"}:
            return max(abs(x.sum() - 1), -x.min())
        case {"type": "l1_ball", "radius": r}:
            return abs(x).sum() - r
    raise NotImplementedError(leaf["type"])


def leaves(shape, n, path=()):
    """(path, leaf, matrix, offset) for each summand; the first takes a sum's translation."""
    outer, shift = rigid(shape, n)
    if shape["type"] == "sum":
        found = [x for i, part in enumerate(shape["parts"]) for x in leaves(part, n, (*path, i))]
    elif shape["type"] == "swept":
        segment = {"type": "hull", "points": [[0], [1]]}
        step = (*path, 1), segment, np.transpose([shape["displacement"]]), np.zeros(n)
        found = [*leaves(shape["shape"], n, (*path, 0)), step]
    elif shape["type"] == "affine":
        found = leaves(shape["shape"], len(shape["matrix"][0]), (*path, 0))
        outer, shift = outer @ shape["matrix"], outer @ shape.get("offset", [0] * n) + shift
    else:
        found = [(path, shape, np.eye(n), np.zeros(n))]
    return [
        (where, leaf, outer @ matrix, outer @ offset + (0 if i else shift))
        for i, (where, leaf, matrix, offset) in enumerate(found)
    ]


def check_components(shape, components, point, slack):
    expected = leaves(shape, len(point))
    assert [tuple(c.path) for c in components] == [path for path, *_ in expected]
    for component, (_, leaf, matrix, offset) in zip(components, expected, strict=True):
        assert excess(leaf, component.local_point) * abs(matrix).max() <= slack
        assert abs(matrix @ component.local_point + offset - component.point).max() <= slack
    assert abs(sum(c.point for c in components) - point).max() <= slack


def gauge(norm, x):
    """The least t with x in t times the norm's ball; for a shape other than a hull, from below."""
    if isinstance(norm, str):
        return np.linalg.norm(x, {"l1": 1, "l2": 2, "linf": np.inf}[norm])
    if norm["type"] == "hull" and "pose" not in norm:
        return linprog(np.ones(len(norm["points"])), A_eq=np.transpose(norm["points"]), b_eq=x).fun
    u = np.random.default_rng(0).normal(size=(2000, len(x)))
    return max(0, (u @ x / reach(norm, u)).max())


def dual_norm(norm, u):
    if isinstance(norm, str):
        return np.linalg.norm(u, {"l1": np.inf, "l2": 2, "linf": 1}[norm])
    return reach(norm, u[None])[0]


def best_gap(a, b, normal):
    """A lower bound on the signed distance, from a search over normals: all round, then near."""
    rng, best = np.random.default_rng(0), -np.inf
    for spread in (10, 0.3, 0.03, 3e-3, 3e-4, 3e-5):
        normals = normal + spread * rng.normal(size=(200, len(normal)))
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        found = gaps(a, b, normals)
        if found.max() > best:
            best, normal = found.max(), normals[found.argmax()]
    return best


def as_json(shape):
    return shape if isinstance(shape, dict | str) else shape.to_dict()


def check(a, b, result, *, converged=True, **options):
    """Assert all that an answer about two convex shapes promises. Options are `distance`'s."""
    n, norm = len(result.normal), as_json(options.get("norm", "l2"))
    a, b = as_json(a), as_json(b)
    axes = np.vstack([np.eye(n), -np.eye(n)])
    bounds = [reach(shape, axes) for shape in (a, b)]
    size = sum((bound[:n] + bound[n:]).max() for bound in bounds)
    # This file's own rounding: in a support value, and in a solve for membership.
    rounding = 4e-15 * np.sqrt(n) * (size + sum(abs(bound).max() for bound in bounds))
    slack = rounding + 1e-11 * size
    low, high, tolerance = result.lower_bound, result.upper_bound, options.get("tolerance", 1e-6)
    span = result.point_b - result.point_a

    assert np.isfinite([low, high, *span, *result.normal]).all()
    assert low <= result.distance <= high
    assert result.colliding == (low <= 0)
    assert result.signed == (options.get("signed", True) and n <= 3 and norm == "l2")
    if result.status == "converged":
        assert high - low <= tolerance
    elif result.status == "cutoff":
        assert low > options["cutoff"]
    else:
        assert not converged, f"{result.status}, with a gap of {high - low:.3g}"
    check_components(a, result.components_a, result.point_a, slack)
    check_components(b, result.components_b, result.point_b, slack)

    if result.signed or low > 0:
        assert abs(np.linalg.norm(result.normal) - 1) < 1e-12
        proved = gaps(a, b, result.normal[None])[0]
        assert proved + rounding >= low * dual_norm(norm, result.normal)
        assert proved > 0 or low <= 0
    else:
        assert low == 0
    if low > 0 or not result.signed:
        assert gauge(norm, span) <= high + slack * max(gauge(norm, axis) for axis in axes[[0, n]])
    else:
        assert high + rounding >= best_gap(a, b, result.normal)
        if result.status == "converged":
            assert np.linalg.norm(span - result.distance * result.normal) <= 2 * tolerance + slack
        else:
            assert result.distance == low
