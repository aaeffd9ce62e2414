"""JSON trajectories. Each form names its joints, since an order is too easy to get wrong."""

from typing import Any

from standoff.errors import InvalidInput
from standoff.loaders.trajectories.columns import LabelledColumns

_FORMS = (
    'must name its joints: {"joint_names": [...], "waypoints": [[...], ...]}, '
    "a list of objects by joint name, an object of columns, or a ROS JointTrajectory"
)


def read_records(data: Any) -> LabelledColumns:
    match data:
        case {"waypoints": _, "points": _}:
            raise InvalidInput('has both "waypoints" and "points"; keep one')
        case {"waypoints": [dict(), *_] as records} | ([dict(), *_] as records):
            return _by_name(records)
        case {"joint_names": [*names], "waypoints": [*rows]}:
            return _table(names, rows)
        case {"joint_names": [*names], "points": [*points]}:
            return _table(["time", *names], [_ros_row(point) for point in points], "points")
        case dict() if not data.keys() & {"joint_names", "waypoints", "points"}:
            return _by_column(data)
    raise InvalidInput(_FORMS)


def _table(labels: list[Any], rows: list[Any], key: str = "waypoints") -> LabelledColumns:
    places = [f"waypoint {i}" for i in range(len(rows))]
    for place, row in zip(places, rows, strict=True):
        if not isinstance(row, list) or len(row) != len(labels):
            raise InvalidInput(f"{place} must list one value for each of joint_names", [key])
    return LabelledColumns([str(label) for label in labels], rows, places)


def _by_name(records: list[Any]) -> LabelledColumns:
    if not all(isinstance(record, dict) for record in records):
        raise InvalidInput("some waypoints are objects by joint name, and some are not")
    labels = list({key: None for record in records for key in record})
    return _table(labels, [[record.get(key, "") for key in labels] for record in records])


def _by_column(data: dict[str, Any]) -> LabelledColumns:
    columns = {key: value for key, value in data.items() if isinstance(value, list)}
    if not columns:
        raise InvalidInput(_FORMS)
    lengths = {key: len(column) for key, column in columns.items()}
    if len(set(lengths.values())) > 1:
        raise InvalidInput(f"the columns differ in length: {lengths}")
    return _table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _ros_row(point: Any) -> list[Any] | None:
    match point:
        case {"positions": [*positions]}:
            return [_seconds(point.get("time_from_start", "")), *positions]
    return None


def _seconds(duration: Any) -> Any:
    match duration:
        case {"sec": int(s), "nanosec": int(ns)} | {"secs": int(s), "nsecs": int(ns)}:
            return f"{s}.{ns:09}"
    return duration
