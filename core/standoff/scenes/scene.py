"""A scene: robots among bodies, and what a planner asks about them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator

from standoff import limits
from standoff.arrays import Array
from standoff.cache import prepared
from standoff.engine import LazyModule
from standoff.errors import InvalidInput
from standoff.model.frozen import digest, memo
from standoff.model.names import ReadOnly
from standoff.model.options import CONTACT_TOLERANCE, MAX_STEPS, TOLERANCE, SceneOptions
from standoff.model.pose import Pose
from standoff.model.robots import RobotSpec
from standoff.model.scene_results import Clearance, ClearanceBatch, Motion
from standoff.model.scenes import Attachment, Extras, SceneSpec, check_names
from standoff.model.shape import Shape
from standoff.pairs.inputs import options_from
from standoff.scenes.configurations import BodyPoses, joint_values, one_configuration
from standoff.scenes.robot import Configuration, Robot

if TYPE_CHECKING:
    from standoff.scenes import layout as layouts
    from standoff.scenes import queries
    from standoff.scenes.layout import Layout
else:
    layouts, queries = LazyModule("scenes.layout"), LazyModule("scenes.queries")

Configurations = Configuration | Sequence[Configuration]
Poses = Mapping[str, ArrayLike | Pose]


class Added(TypedDict, total=False):
    """What one query may add to the scene."""

    bodies: Mapping[str, Shape] | None
    attached: Mapping[str, Attachment] | None
    ignore: Iterable[tuple[str, str]] | None


class Scene(SceneSpec):
    """Robots, fixed `bodies`, `moving` bodies and `attached` objects. It never changes.

    Every query takes the `poses` of the moving bodies, and may add `bodies`, `attached` objects and
    pairs to `ignore` of its own. Joint values are in the order of `joint_names`, or by name.
    """

    @field_validator("robots")
    @classmethod
    def _as_robots(cls, specs: dict[str, RobotSpec]) -> dict[str, Robot]:
        """So that a robot has its methods, even where the scene was read from JSON."""
        return ReadOnly({name: Robot.model_construct(**dict(spec)) for name, spec in specs.items()})

    def clearance(
        self,
        q: Configuration | None = None,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        **added: Unpack[Added],
    ) -> Clearance:
        """The nearest pair, or the deepest, with the gradient of its distance by the joints."""
        options = options_from(SceneOptions, tolerance=tolerance)
        values = one_configuration(q, self._names(), "q")
        return queries.clearance(self._layout(added), values, self._poses(poses), options)

    def clearance_batch(
        self,
        qs: Configurations | None = None,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **added: Unpack[Added],
    ) -> ClearanceBatch:
        """`clearance` for each row of `qs` and of `poses`, in columns."""
        options, posed = options_from(SceneOptions, tolerance=tolerance), self._poses(poses)
        rows = _as_rows(joint_values(qs, self._names(), "q"), posed)
        return queries.clearance_batch(self._layout(added), rows, posed, options, threads)

    def collides(
        self,
        q: Configurations | None = None,
        margin: float = 0.0,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **added: Unpack[Added],
    ) -> bool | NDArray[np.bool_]:
        """Whether some pair is not proved more than `margin` apart: a bool, or one for each row."""
        options = options_from(SceneOptions, tolerance=tolerance, margin=margin)
        values, posed = joint_values(q, self._names(), "q"), self._poses(poses)
        rows = _as_rows(values, posed)
        verdicts = queries.collides(self._layout(added), rows, posed, options, threads)
        return bool(verdicts[0]) if values.ndim == 1 and posed.rows is None else verdicts

    def near_pairs(
        self,
        q: Configuration | None = None,
        within: float | None = None,
        *,
        poses: Poses | None = None,
        tolerance: float = TOLERANCE,
        **added: Unpack[Added],
    ) -> list[Clearance]:
        """Every pair that is not proved farther apart than `within`, nearest first."""
        if within is None:
            raise InvalidInput("say how near a pair must be", ["within"], "missing")
        options = options_from(SceneOptions, tolerance=tolerance, within=within)
        values = one_configuration(q, self._names(), "q")
        return queries.near_pairs(self._layout(added), values, self._poses(poses), options)

    def check_motion(
        self,
        waypoints: Configurations,
        margin: float = 0.0,
        *,
        poses: Poses | None = None,
        contact_tolerance: float = CONTACT_TOLERANCE,
        max_steps: int = MAX_STEPS,
        tolerance: float = TOLERANCE,
        **added: Unpack[Added],
    ) -> Motion:
        """Prove that straight lines between the waypoints stay more than `margin` clear, or find
        the first contact. `max_steps` caps the configurations that are looked at."""
        options = options_from(
            SceneOptions,
            margin=margin,
            contact_tolerance=contact_tolerance,
            max_steps=max_steps,
            tolerance=tolerance,
        )
        path = self._path(waypoints, "waypoints")
        return queries.check_motions(self._layout(added), [path], self._poses(poses), options, 1)[0]

    def check_motions(
        self,
        paths: Iterable[Configurations],
        margin: float = 0.0,
        *,
        poses: Poses | None = None,
        contact_tolerance: float = CONTACT_TOLERANCE,
        max_steps: int = MAX_STEPS,
        tolerance: float = TOLERANCE,
        threads: int | None = None,
        **added: Unpack[Added],
    ) -> list[Motion]:
        """`check_motion` for each path. A roadmap's edges are an (N, 2, dof) array."""
        options = options_from(
            SceneOptions,
            margin=margin,
            contact_tolerance=contact_tolerance,
            max_steps=max_steps,
            tolerance=tolerance,
        )
        if not np.iterable(paths):
            raise InvalidInput("must be a list of paths, each a list of waypoints", ["paths"])
        checked = [self._path(path, "paths", i) for i, path in enumerate(paths)]
        layout, posed = self._layout(added), self._poses(poses)
        return queries.check_motions(layout, checked, posed, options, threads)

    def pairs(self, **added: Unpack[Added]) -> list[tuple[str, str]]:
        """The pairs that are checked."""
        return self._layout(added).pairs()

    def _prepare(self) -> int:
        """Lay the scene out now, so that its faults show. Returns the size of that in bytes."""
        return self._layout({}).nbytes

    def _names(self) -> list[str]:
        known = memo(self)
        if "joint_names" not in known:
            known["joint_names"] = self.joint_names
        names: list[str] = known["joint_names"]
        return names

    def _poses(self, poses: Any) -> BodyPoses:
        return BodyPoses(poses, list(self.moving))

    def _path(self, waypoints: Any, *loc: str | int) -> Array:
        path = joint_values(waypoints, self._names(), *loc)
        if path.ndim != 2 or not len(path):
            raise InvalidInput("must be a list of one or more configurations", loc)
        limits.spend(100 + path.size)
        return path

    def _layout(self, added: Mapping[str, Any]) -> "Layout":
        known = memo(self)
        if "layout" not in known:
            known["layout"] = layouts.Layout(self)
        base: Layout = known["layout"]
        given = {key: value for key, value in added.items() if value is not None}
        if not given:
            return base
        extras = Extras._parse(given)

        def extended() -> "Layout":
            check_names(self, extras)
            return layouts.Layout(self, base, extras)

        key = "layout", digest(self), digest(extras)
        return prepared.fetch(key, extended, lambda layout: layout.nbytes + base.nbytes)


def _as_rows(values: Array, poses: BodyPoses) -> Array:
    """One configuration serves every row of poses."""
    if values.ndim == 2:
        return values
    return values[None] if poses.rows is None else np.tile(values, (poses.rows, 1))
