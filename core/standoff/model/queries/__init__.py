"""Each query that a server answers about a scene, declared once.

From a declaration come the route, the stream's message, their schemas, and the method of both
Python clients. The answer itself comes from the method of `Scene` that has the same name.
"""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing_extensions import Unpack

from standoff.model.options import PATH_TOLERANCE
from standoff.model.queries import arguments as a
from standoff.model.queries.declaration import SceneQuery, query
from standoff.model.scene_results import (
    Clearance,
    ClearanceBatch,
    Motion,
    NearPairsAlong,
    NearPairsBatch,
    PathClearance,
)

# The examples are about the scene on the OpenAPI page.
_POINTS = [[0.5, 0, 0], [0.5, 0.2, 0], [None, None, None]]
_HELD = {"link": "arm/boom", "shape": {"type": "box", "size": [0.2, 0.2, 0.2]}}
_CUBIC = {"waypoints": [[0], [1]], "time": [0, 2], "velocities": [[0], [0]]}
_EDGES = [[[0], [3]], [[0], [-3]]]


class SceneQueries:
    @query(
        "clearance",
        {"q": [0.5]},
        {"q": {"arm/turn": 0.5}, "without": ["tool"], "attached": {"cube": _HELD}},
        {"q": [0], "scans": {"frame": {"points": _POINTS, "padding": 0.01}}},
    )
    def clearance(self, /, q: a.Q = None, **keywords: Unpack[a.AtRest]) -> Clearance:
        """The nearest pair, with the gradient by the joints."""

    @query("clearance/batch", {"q": [[0], [0.5], [1]]}, rows="q")
    def clearance_batch(
        self, /, qs: a.Qs = None, **keywords: Unpack[a.ManyAtRest]
    ) -> ClearanceBatch:
        """`clearance` at many configurations, in columns."""

    @query("collides", {"q": [1.5]}, {"q": [[0], [1.5]], "margin": 0.01}, rows="q", key="collides")
    def collides(
        self, /, q: a.OneOrMore = None, margin: a.Margin = 0.0, **keywords: Unpack[a.ManyAtRest]
    ) -> a.Verdicts:
        """Whether some pair is not proved more than its margin apart."""

    @query("near-pairs", {"q": [1], "within": 0.5}, key="near_pairs")
    def near_pairs(
        self,
        /,
        q: a.Q = None,
        within: a.Within = None,
        parts: a.Parts = False,
        **keywords: Unpack[a.AtRest],
    ) -> list[Clearance]:
        """Every pair within a distance, each with its gradient."""

    @query("near-pairs/batch", {"q": [[0], [1]], "within": 0.5}, rows="q")
    def near_pairs_batch(
        self,
        /,
        qs: a.Qs = None,
        within: a.Within = None,
        parts: a.Parts = False,
        **keywords: Unpack[a.ManyAtRest],
    ) -> NearPairsBatch:
        """`near_pairs` at many configurations, in columns."""

    @query(
        "motion-free",
        {"waypoints": [[0], [-3]]},
        {"waypoints": _EDGES},
        rows="waypoints",
        key="free",
    )
    def motion_free(
        self,
        /,
        waypoints: a.OneOrMorePaths,
        margin: a.Margin = 0.0,
        **keywords: Unpack[a.ManyInMotion],
    ) -> a.Verdicts:
        """Whether a path, or each of many, is proved free."""

    @query(
        "motion",
        {"waypoints": [[0], [3]], "margins": [["arm", "post", 0.02]]},
        {"waypoints": _CUBIC, "tracking_error": 0.01},
    )
    def check_motion(
        self, /, waypoints: a.Path, margin: a.Margin = 0.0, **keywords: Unpack[a.InMotion]
    ) -> Motion:
        """Prove a path free, or find its first contact."""

    @query("motion/batch", {"paths": _EDGES}, rows="paths", key="motions")
    def check_motions(
        self, /, paths: a.Paths, margin: a.Margin = 0.0, **keywords: Unpack[a.ManyInMotion]
    ) -> list[Motion]:
        """`check_motion` for each of many paths."""

    @query("path-clearance", {"waypoints": [[0], [1]]}, {"waypoints": {"arm": _CUBIC}})
    def path_clearance(
        self,
        /,
        waypoints: a.Path,
        tolerance: a.PathTolerance = PATH_TOLERANCE,
        **keywords: Unpack[a.AlongPath],
    ) -> PathClearance:
        """The least clearance along a path."""

    @query("near-pairs/along", {"waypoints": _CUBIC, "within": 0.5})
    def near_pairs_along(
        self,
        /,
        path: a.Path,
        within: a.Within = None,
        parts: a.Parts = False,
        tolerance: a.PathTolerance = PATH_TOLERANCE,
        threads: a.Threads = None,
        **keywords: Unpack[a.AlongPath],
    ) -> NearPairsAlong:
        """For each segment of a path, every pair that comes within a distance, in columns."""

    @query("on-robot", {"q": [0], "points": _POINTS, "padding": 0.01}, key="on_robot")
    def on_robot(
        self,
        /,
        q: a.Q,
        points: a.Points,
        padding: a.Padding = 0.0,
        **keywords: Unpack[a.ManyAtRest],
    ) -> a.Mask:
        """Which points are near a link or an attached object."""

    @query("pairs", {}, key="pairs")
    def pairs(self, /, **keywords: Unpack[a.QueryChanges]) -> list[tuple[str, str]]:
        """The pairs that are checked."""


QUERIES = [each for each in vars(SceneQueries).values() if isinstance(each, SceneQuery)]
