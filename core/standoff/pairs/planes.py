"""Planes and empty clouds, whatever the method and the norm. They leave a solver nothing to do.

The spatial kernels answer for both in closed form. Under a norm with the unit ball F, a gap g along
a plane's normal n closes at t = g / (max of n·F). Bounded parts beside a plane have no such rule,
so they are asked about separately.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from standoff.arrays import Array
from standoff.errors import located
from standoff.kernels.basics.tables import ALLOWANCE, CONVERGED, CUTOFF, STALLED
from standoff.model import shapes
from standoff.model.frozen import memoized
from standoff.model.options import Options
from standoff.model.shape import Shape
from standoff.pairs import spatial
from standoff.pairs.inputs import BatchQuery, two_planes

Fields = dict[str, Any]  # the keywords for a `BatchResult`

_NOTHING = shapes.Cloud(np.empty((0, 3)))
_BALLS = {"l1": shapes.L1Ball(1.0), "linf": shapes.Box(np.full(3, 2.0))}
_UNSIGNED, _SIGNED = Options(signed=False), Options()


@memoized
def is_empty(shape: Shape) -> bool:
    if isinstance(shape, shapes.Cloud):
        return len(shape.points) == 0
    return (all if isinstance(shape, shapes.Union) else any)(map(is_empty, shape._inner()))


@memoized
def holds_plane(shape: Shape) -> bool:
    is_inside = any(map(holds_plane, shape._inner())) and not is_empty(shape)
    return isinstance(shape, shapes.Plane) or is_inside


def has_closed_form(a: Shape, b: Shape, dimension: int) -> bool:
    return dimension <= 3 and (holds_plane(a) or holds_plane(b) or is_empty(a) or is_empty(b))


def pairs_within(a: Shape, b: Shape) -> list[tuple[Shape, Shape]]:
    """Pairs whose least distance is that of a and b. Each has one plane and no more, or none."""
    if holds_plane(a) and holds_plane(b):
        raise two_planes("a", "b")
    if is_empty(a) or is_empty(b):
        return [(a, b)]
    return [(one, other) for one in _split(a) for other in _split(b)]


def _split(shape: Shape) -> list[Shape]:
    """What is left out becomes an empty cloud, so that the components keep their paths."""
    inner = shape._inner()
    holders = [i for i, each in enumerate(inner) if holds_plane(each)]
    if not holders:
        return [shape]
    if isinstance(shape, shapes.Affine | shapes.Swept):
        return [shape._replace(shape=each) for each in _split(shape.shape)]
    is_union = isinstance(shape, shapes.Union)
    others = [_NOTHING] * len(inner) if is_union else inner
    choices = [(*others[:i], each, *others[i + 1 :]) for i in holders for each in _split(inner[i])]
    if is_union:
        choices.append(tuple(_NOTHING if i in holders else each for i, each in enumerate(inner)))
    return [each for parts in choices if not is_empty(each := shape._replace(parts=parts))]


def in_norm(a: Shape, b: Shape, batch: BatchQuery) -> Fields:
    """For one of `pairs_within` that has a closed form."""
    from standoff.pairs.general.gauge import gauge_of  # its kernels load only if needed

    n, options = batch.dimension, batch.options
    with located("norm"):
        gauge = gauge_of(options.norm, n)
    fields, witnesses = spatial.solve_batch(
        a, b, batch._replace(options=_UNSIGNED, warm_start=False)
    )
    if not (is_empty(a) or is_empty(b)):
        ball = _BALLS[options.norm] if isinstance(options.norm, str) else options.norm
        tips = _farthest_along(ball, fields["normal"], batch.threads)
        reach = np.einsum("ij,ij->i", tips, fields["normal"])
        is_apart, blur = fields["lower_bound"] > 0, 2 * ALLOWANCE * gauge.outer
        reach[~is_apart] = gauge.inner
        fields["lower_bound"] /= reach + blur
        fields["upper_bound"] /= np.maximum(reach - blur, gauge.inner)
        fields["distance"] = np.where(is_apart, fields["distance"] / reach, 0.0)
        span = fields["distance"][:, None] * tips
        if holds_plane(a):
            fields["point_a"][is_apart] = (fields["point_b"] - span)[is_apart]
        else:
            fields["point_b"][is_apart] = (fields["point_a"] + span)[is_apart]
        if witnesses:
            witnesses.move_points(fields["point_a"], fields["point_b"])
        _set_status(fields, options)
    fields["warnings"] += gauge.warnings
    return fields | (witnesses.fields(n, False) if witnesses else {})


def _farthest_along(ball: Shape, normals: Array, threads: int) -> Array:
    """The ball's support points: its witnesses against planes that face it from those sides."""
    z = np.where(normals.any(axis=1, keepdims=True), -normals, [0, 0, 1.0])
    x = np.cross(z, np.eye(3)[abs(z).argmin(axis=1)])
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    poses = np.tile(np.eye(4), (len(z), 1, 1))
    poses[:, :3, :3] = np.stack([x, np.cross(z, x), z], axis=-1)
    given = {"poses_b": poses} if len(z) else {}
    found, _ = spatial.solve_batch(
        ball, shapes.Plane(), BatchQuery(given, len(z), 3, _SIGNED, threads)
    )
    tips: Array = found["point_a"]
    return tips


def _set_status(fields: Fields, options: Options) -> None:
    lower, status = fields["lower_bound"], fields["_status"]
    status[status == CONVERGED] = STALLED
    if options.cutoff is not None:
        status[lower > options.cutoff] = CUTOFF
    status[fields["upper_bound"] - lower <= options.tolerance] = CONVERGED


def nearest_of(answers: Sequence[Fields], a: Shape, b: Shape) -> Fields:
    """For each row, the answer with the least lower bound."""
    if len(answers) == 1:
        return answers[0]
    best = np.argmin([each["lower_bound"] for each in answers], axis=0)
    fields = {"signed": False, "iterations": sum(each["iterations"] for each in answers)}
    fields["warnings"] = list(dict.fromkeys(text for each in answers for text in each["warnings"]))
    not_convex = "component_points_a" if holds_plane(a) else "component_points_b"
    for key, column in answers[0].items():
        if isinstance(column, np.ndarray) and key not in (*fields, not_convex):
            fields[key] = np.array([each[key] for each in answers])[best, np.arange(len(best))]
    if "_components" in answers[0]:
        fields["_components"] = lambda row: answers[best[row]]["_components"](row)
    return fields
