"""Which topics of a bag hold the trajectory."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from standoff.errors import InvalidInput
from standoff.formats.ros.bags import Bag, Recorded, open_bag
from standoff.formats.ros.messages import fields_of
from standoff.loaders.trajectories.from_messages import Recording, names_in, read_messages
from standoff.loaders.trajectories.headings import heading

_PLANS = ("JointTrajectory", "RobotTrajectory", "DisplayTrajectory")
# These mostly repeat a plan that is on another topic too.
_GOALS = (
    "FollowJointTrajectoryActionGoal",
    "ExecuteTrajectoryActionGoal",
    "MotionPlanResponse",
)
_CELLS = ("PlanningScene", "CollisionObject", "AttachedCollisionObject")


def read_recording(
    path: Path, joints: Collection[str], needed: int, topic: str | None
) -> Recording:
    """What the robot did, from JointState topics, or else what it was told to do.

    Plans are read only where they give more of the `needed` joints.
    """
    with open_bag(path) as bag:
        if topic:
            choices = [[name for name in bag.kinds if name.lstrip("/") == topic.lstrip("/")]]
        else:
            choices = [bag.topics_of(kinds) for kinds in (["JointState"], _PLANS, _GOALS)]
        best: dict[str, Recording] = {}
        for topics in choices:
            if best and _count(best, joints) >= needed:
                break
            found = {name: read_messages(_of(bag, name, bool(topic)), joints) for name in topics}
            found = {name: each for name, each in found.items() if each.waypoints}
            if not best or _count(found, joints) > _count(best, joints):
                best = found
        if not best:
            wanted = (
                f"positions on {topic!r}" if topic else "JointState or JointTrajectory messages"
            )
            remedy = f"--topic chooses one of its topics, {bag.kinds!r:.600}"
            raise InvalidInput(f"the bag lacks {wanted}; {remedy}")
        chosen, doubts = _choose(best, joints)
        recording = best[chosen[0]] if len(chosen) == 1 else read_messages(bag.read(chosen), joints)
        recording.doubts += [*doubts, *_unread(bag, chosen, joints)]
    return recording


def _of(bag: Bag, topic: str, is_named: bool) -> list[Recorded]:
    """Some drivers have a JointState of their own, for one motor, which is passed over."""
    messages = list(bag.read([topic]))
    is_foreign = bag.kinds[topic] == "JointState" and not is_named
    return (
        [] if is_foreign and not any(names_in(fields_of(m.value)) for m in messages) else messages
    )


def _named(recording: Recording, joints: Collection[str]) -> set[str]:
    names = {name for waypoint in recording.waypoints for name in waypoint.names}
    return {name for name in names if heading(name, joints)}


def _count(by_topic: dict[str, Recording], joints: Collection[str]) -> int:
    return len({name for each in by_topic.values() for name in _named(each, joints)})


def _choose(by_topic: dict[str, Recording], joints: Collection[str]) -> tuple[list[str], list[str]]:
    """The topics to join, which must not share a joint, and any warning about the others."""
    named = {topic: _named(each, joints) for topic, each in by_topic.items()}
    named = {topic: names for topic, names in named.items() if names} or named
    if len(named) == 1 or 0 < sum(map(len, named.values())) == _count(by_topic, joints):
        return list(named), []
    usual = [topic for topic in named if topic.lstrip("/") == "joint_states"]
    others = ", ".join(topic for topic in named if topic not in usual)
    if not usual:
        raise InvalidInput(f"the joints may be on any of {others}; choose one with --topic")
    return usual, [f"{usual[0]} is read, and not {others}; --topic chooses another"]


def _unread(bag: Bag, chosen: list[str], joints: Collection[str]) -> list[str]:
    """The other topics that could change a verdict."""
    doubts = []
    if cells := [topic for topic, kind in bag.kinds.items() if kind in _CELLS]:
        msg = f"the objects on {', '.join(cells)} are checked only"
        doubts.append(f"{msg} if the bag is named as an obstacle too")
    for topic in bag.topics_of(["DisplayTrajectory"]):
        with suppress(InvalidInput):
            if topic not in chosen and read_messages(bag.read([topic]), joints).attached:
                doubts.append(f"a plan on {topic} holds an object, which is left out; see --topic")
    return doubts
