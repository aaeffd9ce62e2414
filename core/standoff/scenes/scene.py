"""A scene: robots among bodies, and what a planner asks about them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator
from typing_extensions import Self, Unpack

from standoff.engine import LazyModule
from standoff.errors import InvalidInput, located
from standoff.model.edits import edited
from standoff.model.frozen import memoized
from standoff.model.names import ReadOnly
from standoff.model.options import (
    CONTACT_TOLERANCE,
    MAX_STEPS,
    PATH_TOLERANCE,
    TOLERANCE,
    SceneOptions,
)
from standoff.model.paths import are_paths
from standoff.model.pose import Pose
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.queries.arguments import SceneChanges
from standoff.model.robots import RobotSpec
from standoff.model.scans import as_scan
from standoff.model.scene_results import (
    Clearance,
    ClearanceBatch,
    Motion,
    NearPairsAlong,
    NearPairsBatch,
    PathClearance,
)
from standoff.model.scenes import Attachment, Changes, Edit, SceneSpec
from standoff.model.shape import Shape
from standoff.model.trajectories import Trajectory
from standoff.pairs.inputs import options_from
from standoff.scenes.configurations import BodyPoses, as_rows, joint_values, one_configuration
from standoff.scenes.grasps import grasping, poses_in_use, releasing
from standoff.scenes.paths import Paths, read_paths
from standoff.scenes.robot import Configuration, Robot

if TYPE_CHECKING:
    from standoff.scenes import changed, clearances, least, motions, self_filter, single
    from standoff.scenes import layout as layouts
    from standoff.scenes.layout import Layout
else:
    clearances, least = LazyModule("scenes.clearances"), LazyModule("scenes.least")
    motions, single = LazyModule("scenes.motions"), LazyModule("scenes.single")
    layouts, changed = LazyModule("scenes.layout"), LazyModule("scenes.changed")
    self_filter = LazyModule("scenes.self_filter")

Configurations = Configuration | Sequence[Configuration]
OneConfiguration = Sequence[float] | Mapping[str, float]
Poses = Mapping[str, ArrayLike | Pose]
TimedPoses = Mapping[str, ArrayLike | Pose | PoseTrajectory]
Trajectories = Trajectory | Mapping[str, Trajectory]
PathLike = Configurations | Trajectory | Mapping[str, Trajectory | Configuration]


class _Keywords(SceneChanges, total=False):
    tolerance: float
    threads: int | None


class _MotionKeywords(_Keywords, total=False):
    poses: TimedPoses | None
    tracking_error: Configuration | None
    contact_tolerance: float
    max_steps: int


class Scene(SceneSpec):
    """Robots among bodies. A scene never changes: `edit`, `grasp` and `release` give a new one.

    Lengths are in metres and angles in radians. A selector is a thing's name, such as `arm/hand`,
    a robot's name, or a pattern with `*`.

    Every query takes joint values in the order of `joint_names`, or by name. It also takes the
    `poses` of the moving bodies by name, and the solver's `tolerance`. For itself alone, it may
    add `bodies`, `attached`, `ignore`, `only` and `margins`, and leave things out with `without`.
    A batch uses every core, unless `threads` says otherwise.

    Args:
        robots: by name.
        bodies: fixed shapes, by name.
        moving: shapes whose `poses` come with each query, by name.
        attached: an `Attachment` for each object that a link carries, by name.
        ignore: pairs of selectors that are not checked.
        only: pairs of selectors. Of the pairs that would be checked, these are kept.
        margins: (selector, selector, margin), in place of a query's margin. The last match wins.
        padding: a radius to add, by robot, link or body.
        self_collision: False leaves out the pairs within each robot.
    """

    if TYPE_CHECKING:
        robots: dict[str, Robot]  # type: ignore[assignment]

    def __init__(
        self,
        *,
        robots: Mapping[str, Robot] = {},
        bodies: Mapping[str, Shape] = {},
        moving: Mapping[str, Shape] = {},
        attached: Mapping[str, Attachment] = {},
        ignore: Iterable[tuple[str, str]] = (),
        only: Iterable[tuple[str, str]] | None = None,
        margins: Iterable[tuple[str, str, float]] | None = None,
        padding: Mapping[str, float] = {},
        self_collision: bool = True,
    ) -> None: ...

    @field_validator("robots")
    @classmethod
    def _as_robots(cls, specs: dict[str, RobotSpec]) -> dict[str, Robot]:
        """So that a robot has its methods, even where the scene was read from JSON."""
        return ReadOnly({name: Robot.model_construct(**dict(spec)) for name, spec in specs.items()})

    def edit(
        self, *, moving: Mapping[str, Shape] | None = None, **changes: Unpack[SceneChanges]
    ) -> Self:
        """A new scene, which shares what has been prepared for this one.

        `without` names bodies and attached objects to leave out. The rest are added to the scene's
        own, so `only` narrows it further, and `margins` follow those that it has.
        """
        return edited(self, Edit._parse(_given({"moving": moving, **changes})))

    def grasp(
        self,
        body: str,
        link: str,
        q: Configuration | None = None,
        *,
        touches: Iterable[str] = (),
        poses: Poses | None = None,
    ) -> Self:
        """A new scene, in which a body is attached to a link, where it is when the joints are at q.

        Args:
            touches: selectors for what it is not checked against, such as the fingers.
            poses: needed only for a moving body, to say where it is.
        """
        return edited(self, grasping(self, body, link, q, touches, poses))

    def release(self, name: str, q: Configuration | None = None) -> Self:
        """A new scene, in which an attached object is a fixed body, where it is at q."""
        return edited(self, releasing(self, name, q))

    def pairs(self, **changes: Unpack[SceneChanges]) -> list[tuple[str, str]]:
        """The pairs that are checked."""
        return self._layout(changes).pairs()

    def clearance(
        self,
        q: Configuration | None = None,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        **changes: Unpack[SceneChanges],
    ) -> Clearance:
        """The nearest pair, or the deepest, with the gradient of its distance by the joints."""
        layout = self._layout(changes)
        if found := single.clearance(layout, q, poses, tolerance):
            return found
        options = options_from(SceneOptions, tolerance=tolerance)
        values = one_configuration(q, layout.chains.names, "q")
        return clearances.clearance(layout, values, self._poses(layout, poses), options)

    def clearance_batch(
        self,
        qs: Configurations | None = None,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> ClearanceBatch:
        """`clearance` for each row of `qs`, (N, dof), and of `poses`, in columns."""
        layout, options = self._layout(changes), options_from(SceneOptions, tolerance=tolerance)
        posed = self._poses(layout, poses)
        rows = as_rows(joint_values(qs, layout.chains.names, "q"), posed)
        return clearances.clearance_batch(layout, rows, posed, options, threads)

    def near_pairs(
        self,
        q: Configuration | None = None,
        within: float | None = None,
        parts: bool = False,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        **changes: Unpack[SceneChanges],
    ) -> list[Clearance]:
        """Every pair that is not proved farther apart than `within`, nearest first.

        Args:
            parts: give an entry for each near pair of convex parts, such as both walls of a slot.
                A surface or a cloud gives up to 8 distinct places for each part that it is near.
        """
        layout, options = self._layout(changes), _near_options(within, parts, tolerance)
        values = one_configuration(q, layout.chains.names, "q")
        return clearances.near_pairs(layout, values, self._poses(layout, poses), options)

    def near_pairs_batch(
        self,
        qs: Configurations | None = None,
        within: float | None = None,
        parts: bool = False,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> NearPairsBatch:
        """`near_pairs` for each row of `qs`, (N, dof), in columns with an entry for each pair."""
        layout, options = self._layout(changes), _near_options(within, parts, tolerance)
        posed = self._poses(layout, poses)
        rows = as_rows(joint_values(qs, layout.chains.names, "q"), posed)
        return clearances.near_pairs_batch(layout, rows, posed, options, threads)

    # An array's type does not say whether it holds one configuration or many, hence the `Any`.
    @overload
    def collides(
        self, q: OneConfiguration, margin: float = ..., **keywords: Unpack[_Keywords]
    ) -> bool: ...
    @overload
    def collides(
        self,
        q: Configurations | None = ...,
        margin: float = ...,
        *,
        poses: Poses | None = ...,
        **keywords: Unpack[_Keywords],
    ) -> Any: ...
    def collides(
        self,
        q: Configurations | None = None,
        margin: float = 0.0,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> bool | NDArray[np.bool_]:
        """Whether some pair is not proved more than its margin apart.

        For (N, dof) configurations, or for rows of poses, it is an (N,) array.
        """
        layout = self._layout(changes)
        verdict = single.collides(layout, q, margin, poses, tolerance) if threads is None else None
        if verdict is not None:
            return verdict
        options = options_from(SceneOptions, tolerance=tolerance, margin=margin)
        values, posed = joint_values(q, layout.chains.names, "q"), self._poses(layout, poses)
        verdicts = motions.collides(layout, as_rows(values, posed), posed, options, threads)
        return bool(verdicts[0]) if values.ndim == 1 and posed.rows is None else verdicts

    @overload
    def motion_free(
        self,
        waypoints: Sequence[OneConfiguration] | Trajectories,
        margin: float = ...,
        **keywords: Unpack[_MotionKeywords],
    ) -> bool: ...
    @overload
    def motion_free(
        self,
        waypoints: PathLike | Sequence[PathLike],
        margin: float = ...,
        **keywords: Unpack[_MotionKeywords],
    ) -> Any: ...
    def motion_free(
        self,
        waypoints: PathLike | Sequence[PathLike],
        margin: float = 0.0,
        *,
        poses: TimedPoses | None = None,
        tracking_error: Configuration | None = None,
        contact_tolerance: float = CONTACT_TOLERANCE,
        max_steps: int = MAX_STEPS,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> bool | NDArray[np.bool_]:
        """Whether a path is proved to keep every pair's margin.

        For (N, k, dof) paths, or a list of trajectories, it is an (N,) array. It stops at any hit,
        and so is quicker than `check_motion`, whose arguments it takes.
        """
        layout = self._layout(changes)
        if threads is None:
            free = single.is_free(
                layout, waypoints, margin, poses,
                tracking_error, contact_tolerance, max_steps, tolerance,
            )  # fmt: skip
            if free is not None:
                return free
        options = _motion_options(margin, contact_tolerance, max_steps, tolerance)
        key = "waypoints" if are_paths(waypoints) else None
        asked = self._paths(layout, waypoints, poses, key, tracking_error)
        verdicts = motions.are_free(layout, asked, options, threads)
        return verdicts if key else bool(verdicts[0])

    def check_motion(
        self,
        waypoints: PathLike,
        margin: float = 0.0,
        *,
        poses: TimedPoses | None = None,
        tracking_error: Configuration | None = None,
        contact_tolerance: float = CONTACT_TOLERANCE,
        max_steps: int = MAX_STEPS,
        tolerance: float = TOLERANCE,
        **changes: Unpack[SceneChanges],
    ) -> Motion:
        """Prove a path free, or find its first contact.

        Args:
            waypoints: (k, dof), with straight lines between them; a `Trajectory`; or a trajectory
                for each robot, by name.
            margin: how far apart each pair must stay, unless it has its own in `margins`.
            poses: each moving body's pose, or its `PoseTrajectory` if the path has times.
            tracking_error: how far each joint may be from the path: one number, one for each
                joint, or a mapping by name. A contact is then within it, and may not be the first.
            contact_tolerance: a pair that comes this near to its margin may count as a contact.
            max_steps: caps the proof. One step looks at eight configurations.
        """
        layout = self._layout(changes)
        motion = single.check_motion(
            layout,
            waypoints,
            margin,
            poses,
            tracking_error,
            contact_tolerance,
            max_steps,
            tolerance,
        )
        if motion is not None:
            return motion
        options = _motion_options(margin, contact_tolerance, max_steps, tolerance)
        asked = self._paths(layout, waypoints, poses, None, tracking_error)
        return motions.check_motions(layout, asked, options, 1)[0]

    def check_motions(
        self,
        paths: Iterable[PathLike],
        margin: float = 0.0,
        *,
        poses: TimedPoses | None = None,
        tracking_error: Configuration | None = None,
        contact_tolerance: float = CONTACT_TOLERANCE,
        max_steps: int = MAX_STEPS,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> list[Motion]:
        """`check_motion` for each path. A roadmap's edges are an (N, 2, dof) array."""
        layout = self._layout(changes)
        options = _motion_options(margin, contact_tolerance, max_steps, tolerance)
        asked = self._paths(layout, paths, poses, "paths", tracking_error)
        return motions.check_motions(layout, asked, options, threads)

    def path_clearance(
        self,
        waypoints: PathLike,
        tolerance: float = PATH_TOLERANCE,
        *,
        poses: TimedPoses | None = None,
        **changes: Unpack[SceneChanges],
    ) -> PathClearance:
        """The least clearance along a path, with bounds that are proved for the whole of it and
        are within `tolerance` of each other."""
        layout, options = self._layout(changes), options_from(SceneOptions, tolerance=tolerance)
        return least.path_clearance(layout, self._paths(layout, waypoints, poses), options)

    def near_pairs_along(
        self,
        path: PathLike,
        within: float | None = None,
        parts: bool = False,
        tolerance: float = PATH_TOLERANCE,
        threads: int | None = None,
        *,
        poses: TimedPoses | None = None,
        **changes: Unpack[SceneChanges],
    ) -> NearPairsAlong:
        """For each segment, every pair that is not proved to stay farther apart than `within`.

        Args:
            parts: as for `near_pairs`. A surface's other places are those at its nearest instant.
            tolerance: how far an entry's `distance` may be above the least on its segment.
        """
        layout, options = self._layout(changes), _near_options(within, parts, tolerance)
        asked = self._paths(layout, path, poses, name="path")
        return least.near_pairs_along(layout, asked, options, threads)

    def on_robot(
        self,
        q: Configuration | None = None,
        points: ArrayLike | None = None,
        padding: float = 0.0,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **changes: Unpack[SceneChanges],
    ) -> NDArray[np.bool_]:
        """A mask of the points that are within `padding` of a link or an attached object.

        Args:
            points: in the world, of shape (..., 3). The mask has their leading shape, and is false
                for one that is not finite.
            poses: are not needed, since a moving body is no part of a robot.
        """
        if points is None:
            raise InvalidInput("give the points to look at", ["points"], "missing")
        with located("points"):
            scan = as_scan(points)
        layout = self._layout(changes)
        options = options_from(SceneOptions, tolerance=tolerance, padding=padding)
        values = one_configuration(q, layout.chains.names, "q")
        return self_filter.on_robot(layout, values, scan, options, threads)

    def _prepare(self) -> int:
        """Lay the scene out now, so that its faults show. Returns the size of that in bytes."""
        return self._layout({}).nbytes

    def _poses(self, layout: Layout, poses: Any, may_be_timed: bool = False) -> BodyPoses:
        return BodyPoses(poses_in_use(poses, self, layout.scene), layout.moving_names, may_be_timed)

    def _paths(
        self,
        layout: Layout,
        given: Any,
        poses: Any,
        key: str | None = None,
        errors: Any = None,
        name: str = "waypoints",
    ) -> Paths:
        """One path, or many under the name of their argument."""
        posed = self._poses(layout, poses, may_be_timed=True)
        return read_paths(given, key, layout.scene, layout.chains.names, posed, errors, name)

    def _layout(self, changes: Mapping[str, Any]) -> Layout:
        try:
            layout: Layout = self._memo[_own_layout]
        except (AttributeError, KeyError):
            layout = _own_layout(self)
        if not (changes and (given := _given(changes))):
            return layout
        return changed.layout_for(self, Changes._parse(given))


@memoized
def _own_layout(scene: Scene) -> Layout:
    return layouts.Layout(scene)


def _given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keywords.items() if value is not None}


def _near_options(within: float | None, parts: bool, tolerance: float) -> SceneOptions:
    if within is None:
        raise InvalidInput("say how near a pair must be", ["within"], "missing")
    return options_from(SceneOptions, tolerance=tolerance, within=within, parts=parts)


def _motion_options(
    margin: float, contact_tolerance: float, max_steps: int, tolerance: float
) -> SceneOptions:
    return options_from(
        SceneOptions,
        margin=margin,
        contact_tolerance=contact_tolerance,
        max_steps=max_steps,
        tolerance=tolerance,
    )
