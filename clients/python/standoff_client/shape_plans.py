"""The calls about shapes, each written once for both clients."""

from functools import partial
from typing import Any
from urllib.parse import quote

from numpy.typing import ArrayLike

from standoff.errors import InvalidInput, located
from standoff.model.pose import PoseLike, as_pose, compose
from standoff.model.results import BatchResult, Result
from standoff.model.shape import Shape, require_shape
from standoff.model.shapes import Point, Ref
from standoff_client import batches
from standoff_client.errors import NotFound
from standoff_client.session import Plan, Request, Session


def store(session: Session, shape: Shape, *, ttl: float | None = None) -> Plan[Ref]:
    """Send a shape once, to keep for `ttl` seconds or for good. The ref serves in its place."""
    return Ref((yield from session.store("/shapes", require_shape(shape, "shape"), ttl)))


def delete(session: Session, stored: Ref) -> Plan[None]:
    """Delete a stored shape, for every client. One that is already gone is no error."""
    if not isinstance(stored, Ref):
        msg = f"must be the Ref that store gave, not a {type(stored).__name__}"
        raise InvalidInput(msg, ["stored"])
    return delete_id(session, "/shapes", stored.id)


def delete_id(session: Session, path: str, id: str) -> Plan[None]:
    session.forget(id)
    try:
        yield from session.call(Request("DELETE", f"{path}/{quote(id, safe='')}"))
    except NotFound:  # as after a retry whose first try had worked
        return


def distance(
    session: Session,
    /,
    a: Shape,
    b: Shape,
    *,
    pose_a: PoseLike | None = None,
    pose_b: PoseLike | None = None,
    history: bool = False,
    **options: Any,
) -> Plan[Result]:
    """As `standoff.distance`."""
    if history:
        raise InvalidInput("a solver's history is kept in-process only", ["history"])
    request = {"a": _posed(a, pose_a, "a"), "b": _posed(b, pose_b, "b"), **options}
    return Result._from_dict((yield from session.post("/distance", request)))


def project(session: Session, /, point: ArrayLike, shape: Shape, **options: Any) -> Plan[Result]:
    """As `standoff.project`."""
    with located("point"):
        a = Point._parse({"at": point})
    return distance(session, a, shape, **options)


def distance_batch(
    session: Session,
    /,
    a: Shape,
    b: Shape,
    *,
    poses_a: Any = None,
    poses_b: Any = None,
    **options: Any,
) -> Plan[BatchResult]:
    """As `standoff.distance_batch`. A batch above the server's limit goes in several requests."""
    request = {
        "a": require_shape(a, "a"),
        "b": require_shape(b, "b"),
        "poses_a": batches.poses(poses_a, "poses_a"),
        "poses_b": batches.poses(poses_b, "poses_b"),
        **options,
    }
    send = partial(session.post, "/distance/batch")
    return BatchResult._from_columns((yield from batches.in_chunks(session, send, request)))


def _posed(shape: Shape, pose: PoseLike | None, key: str) -> Shape:
    require_shape(shape, key)
    if pose is None:
        return shape
    with located(f"pose_{key}"):
        return shape._with_pose(compose(as_pose(pose), shape.pose))
