"""The distance between two shapes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from standoff.arrays import Array
from standoff.errors import InvalidInput, located
from standoff.model.options import TOLERANCE, Method, NamedNorm, Options
from standoff.model.pose import Pose, PoseLike
from standoff.model.results import History, Result
from standoff.model.shape import Shape, require_shape
from standoff.model.shapes import Point
from standoff.pairs import planes, spatial
from standoff.pairs.batch import distance_batch
from standoff.pairs.inputs import NO_POSE, dimension_of, one_pose, options_from

_AUTO, _L2 = spatial.DEFAULTS.method, spatial.DEFAULTS.norm
_FLOAT = np.dtype(np.float64)


def distance(
    a: Shape,
    b: Shape,
    *,
    pose_a: PoseLike | None = None,
    pose_b: PoseLike | None = None,
    method: Method = "auto",
    fallback: bool = True,
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
    signed: bool = True,
    cutoff: float | None = None,
    norm: NamedNorm | Shape = "l2",
    history: bool = False,
) -> Result:
    """The distance from a to b, with bounds that prove it. Overlap gives minus the depth.

    Args:
        a, b: the shapes. The answer's lengths are in their unit.
        pose_a, pose_b: 4×4 arrays or `Pose`s. They apply on top of the shapes' own poses.
        method: "auto", "gjk", "nesmino" or "gilbert".
        fallback: whether GJK finishes where the method stalls or reaches its cap.
        tolerance: the wanted gap between the bounds, as a length.
        max_iterations: the cap for each solver that runs.
        signed: whether to seek the depth. It applies in 1 to 3 dimensions, with the "l2" norm.
        cutoff: stop as soon as the lower bound exceeds this length.
        norm: "l2", "l1", "linf", or a convex shape around the origin.
        history: keep the solver's bounds and point at each iteration.
    """
    is_plain = (
        tolerance is TOLERANCE and signed is True and fallback is True
        and cutoff is None and max_iterations is None and method is _AUTO and norm is _L2
    )  # fmt: skip
    options = spatial.DEFAULTS if is_plain else options_from(
        Options,
        method=method, fallback=fallback, tolerance=tolerance, max_iterations=max_iterations,
        signed=signed, cutoff=cutoff, norm=norm,
    )  # fmt: skip
    if not history and (is_plain or spatial.suits(options, 3)):
        result = _again_in_space(a, b, pose_a, pose_b, options)
        if result is not None:
            return result
    return _checked_distance(a, b, pose_a, pose_b, options, history)


def project(point: ArrayLike, shape: Shape, **options: Any) -> Result:
    """`distance` with a point as a. If it is outside the shape, `point_b` is its projection.

    Args:
        point: (n,) coordinates, in the shape's unit.
        shape: what the point is projected on.
        options: as for `distance`.
    """
    if isinstance(point, Shape):
        raise InvalidInput("must be coordinates: the point comes first, then the shape", ["point"])
    with located("point"):
        a = Point._parse({"at": point})
    return distance(a, shape, **options)


def _as_is(pose: Any) -> Array | None:
    """The pose, if a kernel can read and check it as it stands."""
    is_matrix = type(pose) is np.ndarray and pose.dtype is _FLOAT and pose.shape == (4, 4)
    return np.ascontiguousarray(pose) if is_matrix else None


def _again_in_space(a: Any, b: Any, pose_a: Any, pose_b: Any, options: Options) -> Result | None:
    """The short way, for shapes that have been in a 3-D query before. None if it does not apply."""
    try:
        posed_a, posed_b = a._memo[spatial.IN_SPACE], b._memo[spatial.IN_SPACE]
    except (AttributeError, KeyError):
        return None
    pose_a = NO_POSE if pose_a is None else _as_is(pose_a)
    pose_b = NO_POSE if pose_b is None else _as_is(pose_b)
    if pose_a is None or pose_b is None:
        return None
    return spatial.solve(posed_a, posed_b, pose_a, pose_b, options, 3)


def _checked_distance(
    a: Shape, b: Shape, pose_a: Any, pose_b: Any, options: Options, history: bool
) -> Result:
    require_shape(a, "a")
    require_shape(b, "b")
    outer_a, outer_b = one_pose(pose_a, "pose_a"), one_pose(pose_b, "pose_b")
    n = dimension_of(
        a,
        b,
        options,
        pose_a=outer_a.dimension if outer_a else None,
        pose_b=outer_b.dimension if outer_b else None,
    )
    if history or not spatial.suits(options, n):
        if planes.has_closed_form(a, b, n):
            return _in_closed_form(a, b, outer_a, outer_b, n, options, history)
        from standoff.pairs.general import one_answer, query_for  # loaded only if needed

        return one_answer(query_for(a, b, outer_a, outer_b, n, options), history)
    matrix_a, matrix_b = (
        NO_POSE if pose is None else spatial.in_space(pose.matrix) for pose in (outer_a, outer_b)
    )
    result = spatial.solve(*spatial.posed_pair(a, b, n), matrix_a, matrix_b, options, n)
    if result is None:
        raise InvalidInput("a pose is not rigid")
    return result


def _in_closed_form(
    a: Shape,
    b: Shape,
    pose_a: Pose | None,
    pose_b: Pose | None,
    n: int,
    options: Options,
    history: bool,
) -> Result:
    poses: dict[str, Any] = {"poses_a": pose_a or np.eye(n + 1), "poses_b": pose_b}
    result = distance_batch(a, b, components=True, **poses, **options.__dict__)[0]
    if history:
        lower, upper = np.array([[result.lower_bound], [result.upper_bound]])
        result.history = History(lower, upper, (result.point_b - result.point_a)[None])
    return result
