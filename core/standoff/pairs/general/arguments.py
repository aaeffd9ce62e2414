"""From two shapes and their options to a query."""

from standoff.errors import located
from standoff.geometry.general.parts import Parts, parts_of
from standoff.geometry.spatial.body import prepare_body
from standoff.model.frozen import memoized, memoized_outside_requests
from standoff.model.options import Options
from standoff.model.pose import Pose
from standoff.model.shape import Shape
from standoff.pairs.general.gauge import gauge_of
from standoff.pairs.general.query import EUCLIDEAN, Operand, PairQuery, operand, rules_for

_SPATIAL = 3  # up to this dimension there are the spatial trees, insides of surfaces, and depths
_rules_for = memoized(rules_for)


def query_for(
    a: Shape, b: Shape, pose_a: Pose | None, pose_b: Pose | None, n: int, options: Options
) -> PairQuery:
    """The poses go on top of the shapes' own."""
    parts_a, parts_b = _parts(a, n, "a"), _parts(b, n, "b")
    with located("norm"):
        gauge = EUCLIDEAN if options.norm == "l2" else gauge_of(options.norm, n)
    is_spatial = n <= _SPATIAL and gauge is EUCLIDEAN
    signed, is_convex = options.signed and is_spatial, parts_a.is_convex and parts_b.is_convex
    has_inside = parts_a.has_inside or parts_b.has_inside
    has_body = signed or has_inside or (is_spatial and not is_convex)
    has_tree = not (is_convex or is_spatial)

    def side(shape: Shape, parts: Parts, pose: Pose | None, key: str) -> Operand:
        place = _at_own_pose if pose is None else _at_pose
        return place(shape, parts, pose, n, has_body, has_tree, key)

    rules = _rules_for(options, n, signed)
    return PairQuery(side(a, parts_a, pose_a, "a"), side(b, parts_b, pose_b, "b"), gauge, rules)


def _at_pose(
    shape: Shape, parts: Parts, pose: Pose | None, n: int, has_body: bool, has_tree: bool, key: str
) -> Operand:
    with located(key):
        body = prepare_body(shape, n) if has_body else None
    return operand(parts, [shape.pose, pose], body, has_tree)


_at_own_pose = memoized_outside_requests(_at_pose)


@memoized_outside_requests
def _parts(shape: Shape, n: int, key: str) -> Parts:
    with located(key):
        return parts_of(shape, n)
