"""From two shapes and their options to a query."""

from standoff import limits
from standoff.errors import located
from standoff.geometry.general.parts import Parts, parts_of
from standoff.geometry.spatial.body import prepare_body
from standoff.model.frozen import memo
from standoff.model.options import Options
from standoff.model.pose import Pose
from standoff.model.shape import Shape
from standoff.pairs.general.gauge import gauge_of
from standoff.pairs.general.query import EUCLIDEAN, Placed, Query, placed, rules_for

_SPATIAL = 3  # up to this dimension there are the spatial trees, insides of surfaces, and depths


def query_for(
    a: Shape, b: Shape, pose_a: Pose | None, pose_b: Pose | None, n: int, options: Options
) -> Query:
    """The poses go on top of the shapes' own."""
    parts_a, parts_b = _parts(a, n, "a"), _parts(b, n, "b")
    with located("norm"):
        gauge = EUCLIDEAN if options.norm == "l2" else gauge_of(options.norm, n)
    is_spatial = n <= _SPATIAL and gauge is EUCLIDEAN
    signed, is_convex = options.signed and is_spatial, parts_a.is_convex and parts_b.is_convex
    has_inside = parts_a.has_inside or parts_b.has_inside
    has_body = signed or has_inside or (is_spatial and not is_convex)
    has_tree = not (is_convex or is_spatial)

    def side(shape: Shape, parts: Parts, pose: Pose | None, key: str) -> Placed:
        known, slot = memo(shape), ("general placed", n, has_body, has_tree)
        kept: Placed | None = None if pose else known.get(slot)
        if kept is None:
            with located(key):
                body = prepare_body(shape, n) if has_body else None
            kept = placed(parts, [shape.pose, pose], body, has_tree)
            if pose is None and limits.current() is None:
                known[slot] = kept
        return kept

    known, slot = memo(options), ("rules", n)
    if slot not in known:
        known[slot] = rules_for(options, n, signed)
    return Query(side(a, parts_a, pose_a, "a"), side(b, parts_b, pose_b, "b"), gauge, known[slot])


def _parts(shape: Shape, n: int, key: str) -> Parts:
    known, slot = memo(shape), ("general parts", n)
    parts: Parts | None = known.get(slot)
    if parts is None:
        with located(key):
            parts = parts_of(shape, n)
        # A server's shapes outlive requests, and must not hold on to what its cache drops.
        if limits.current() is None:
            known[slot] = parts
    return parts
