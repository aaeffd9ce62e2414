"""The JSON responses, for the OpenAPI page. Results write themselves; tests compare the two."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from standoff.model.results import Solver, Status
from standoff.model.scene_results import Verdict

Pair = tuple[str, str]
Distance = float | None  # JSON has null for the infinite distance to an empty cloud


class _Response(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Component(_Response):
    path: list[int]
    name: str | None
    point: list[float]
    local_point: list[float]


class Result(_Response):
    distance: Distance = Field(description="Null, like its bounds, is infinite: a cloud is empty.")
    lower_bound: Distance = Field(description="Never above the true distance.")
    upper_bound: Distance = Field(description="Never below the true distance.")
    colliding: bool = Field(description="Not proved apart: lower_bound ≤ 0.")
    signed: bool
    status: Status
    point_a: list[float]
    point_b: list[float]
    normal: list[float] = Field(description="From a towards b. It proves lower_bound.")
    components_a: list[Component]
    components_b: list[Component]
    method: Solver
    iterations: int
    warnings: list[str]


class BatchResult(_Response):
    """Columns, with a row for each pose."""

    distance: list[Distance]
    lower_bound: list[Distance]
    upper_bound: list[Distance]
    colliding: list[bool]
    signed: bool
    status: list[Status]
    point_a: list[list[float]]
    point_b: list[list[float]]
    normal: list[list[float]]
    components_a: list[list[Component]] = []
    components_b: list[list[Component]] = []
    component_points_a: list[list[list[float]]] = Field(
        default=[], description="With components, for a convex shape: the witness on each summand."
    )
    component_points_b: list[list[list[float]]] = []
    method: list[Solver]
    iterations: list[int]
    warnings: list[str]


class Clearance(Result):
    pair: Pair
    gradient: list[float] = Field(description="Of the distance, by each joint.")


class ClearanceBatch(BatchResult):
    pair: list[Pair]
    gradient: list[list[float]]


class Collides(_Response):
    collides: bool | list[bool]


class NearPairs(_Response):
    near_pairs: list[Clearance]


class NearPairsBatch(ClearanceBatch):
    """Columns, with an entry for each near pair. They are sorted by `row`, then by distance."""

    row: list[int] = Field(description="Which configuration the entry is for.")


class OnRobot(_Response):
    on_robot: bool | list[Any] = Field(description="True or false in the place of each point.")


class Pairs(_Response):
    pairs: list[Pair]


class Motion(_Response):
    """The path is proved free from its start to `fraction` of `segment`, which is at `q`."""

    verdict: Verdict
    proved: float
    segment: int
    fraction: float
    q: list[float]
    pair: Pair | None
    steps: int
    warnings: list[str]


class Motions(_Response):
    motions: list[Motion]


class MotionFree(_Response):
    free: bool | list[bool] = Field(description="True only for a path that is proved free.")


class PathClearance(_Response):
    """The bounds hold for the whole path. `distance` is that of `pair` at `q`."""

    distance: Distance
    lower_bound: Distance
    upper_bound: Distance
    pair: Pair
    segment: int
    fraction: float
    q: list[float]
    warnings: list[str]


class StoredShape(_Response):
    id: str


class StoredScene(_Response):
    id: str
    joint_names: list[str]
    lower: list[float | None] = Field(description="Null where a joint has no limit.")
    upper: list[float | None]


class Listing(_Response):
    id: str
    size: int = Field(description="In bytes.")
    expires: float | None = Field(description="In Unix time. Null where it never does.")


class Page(_Response):
    items: list[Listing] = Field(description="In the order of their ids.")
    next: str | None = Field(description="The `after` of the next page. Null on the last.")


class Probe(_Response):
    status: str


class Fault(_Response):
    loc: list[str | int]
    msg: str
    type: str
    ctx: dict[str, Any] = {}


class Error(_Response):
    detail: list[Fault]
