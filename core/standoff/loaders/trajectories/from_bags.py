"""ROS 1 bags, ROS 2 bags and MCAP files, through rosbags."""

from collections.abc import Collection
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from standoff.errors import InvalidInput
from standoff.formats.disk import format_of
from standoff.formats.extras import require_extra
from standoff.loaders.trajectories.columns import LabelledColumns, State, from_states
from standoff.loaders.trajectories.from_documents import find_states
from standoff.loaders.trajectories.headings import heading

_STATES = ("JointState",)
_PLANS = ("JointTrajectory", "RobotTrajectory", "DisplayTrajectory")

Recorded = list[tuple[int, State]]  # with when each was recorded, in nanoseconds


def is_bag(path: Path) -> bool:
    return format_of(path) in ("bag", "mcap", "db3") or (path / "metadata.yaml").is_file()


def read_bag(path: Path, joints: Collection[str], topic: str | None) -> LabelledColumns:
    """What the robot did, from JointState topics, or else what it was told to do."""
    require_extra("bags", "rosbags", "a ROS bag")
    try:
        by_topic, kinds = _read_topics(path, joints, topic)
    except InvalidInput:
        raise
    except Exception as error:  # rosbags passes on what SQLite, LZ4 and struct raise
        msg = f"the bag is missing, cut off or damaged: {str(error)[:200]!a}"
        raise InvalidInput(f"{msg}; `rosbag reindex` or `mcap recover` mends a cut one") from None
    if not by_topic:
        wanted = f"the topic {topic!r}" if topic else "JointState or JointTrajectory messages"
        raise InvalidInput(f"the bag lacks {wanted}; its topics are {kinds!r:.600}")
    chosen, warnings = _choose(by_topic, joints)
    merged = sorted((each for name in chosen for each in by_topic[name]), key=lambda each: each[0])
    table = from_states([state for _, state in merged])
    table.warnings = warnings
    return table


def _read_topics(
    path: Path, joints: Collection[str], topic: str | None
) -> tuple[dict[str, Recorded], dict[str, str]]:
    """The states on each topic that may hold the trajectory, and every topic's type."""
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    by_topic: dict[str, Recorded] = {}
    # Bags from before Iron hold no definitions of their messages.
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as bag:
        kinds = {c.topic: c.msgtype.rpartition("/")[2] for c in bag.connections if c.msgcount}
        if topic:
            topics = [name for name in kinds if name.lstrip("/") == topic.lstrip("/")]
        else:
            topics = [name for name, kind in kinds.items() if kind in _STATES]
            topics = topics or [name for name, kind in kinds.items() if kind in _PLANS]
        connections = [c for c in bag.connections if c.topic in topics]
        counts = dict.fromkeys(topics, 0)
        for connection, stamp, raw in bag.messages(connections) if connections else ():
            counts[connection.topic] += 1
            place = f"message {counts[connection.topic]} of {connection.topic}"
            message = bag.deserialize(raw, connection.msgtype)
            for state in _states(message, stamp / 1e9, place, joints):
                by_topic.setdefault(connection.topic, []).append((stamp, state))
        if sum(counts.values()) != (listed := sum(c.msgcount for c in connections)):
            raise InvalidInput(
                f"the bag is damaged: it has {sum(counts.values())} of {listed} messages"
            )
    return by_topic, kinds


def _states(message: Any, time: float, place: str, joints: Collection[str]) -> list[State]:
    if hasattr(message, "name") and hasattr(message, "position"):
        # One that has only speeds or efforts says nothing of where the robot is.
        positions = message.position.tolist()
        return [State(place, time, message.name, positions)] if positions else []
    if getattr(message, "points", None) == []:  # which tells a controller to stop
        return []
    return [
        State(f"{place}, {state.place}", time + (state.time or 0), state.names, state.positions)
        for state in find_states(_as_data(message), joints)
    ]


def _as_data(message: Any) -> Any:
    if is_dataclass(message):
        return {field.name: _as_data(getattr(message, field.name)) for field in fields(message)}
    if isinstance(message, list):
        return [_as_data(item) for item in message]
    return message.tolist() if isinstance(message, np.ndarray) else message


def _choose(by_topic: dict[str, Recorded], joints: Collection[str]) -> tuple[list[str], list[str]]:
    """The topics to join, which must not share a joint, and any warning about the others."""
    named = {
        topic: {
            name
            for name in {n for _, state in states for n in state.names}
            if heading(name, joints)
        }
        for topic, states in by_topic.items()
    }
    named = {topic: names for topic, names in named.items() if names} or named
    if (
        sum(map(len, named.values())) == len(set().union(*named.values())) and any(named.values())
    ) or len(named) == 1:
        return list(named), []
    usual = [topic for topic in named if topic.lstrip("/") == "joint_states"]
    others = ", ".join(topic for topic in named if topic not in usual)
    if not usual:
        raise InvalidInput(f"the joints may be on any of {others}; choose one with --topic")
    return usual, [f"{usual[0]} is read, and not {others}; --topic chooses another"]
