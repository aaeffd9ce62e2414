"""Whether configurations collide, and whether paths are free."""

from functools import lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene import tables
from standoff.kernels.scene.collision import collision_rows
from standoff.kernels.scene.motion import motion_rows
from standoff.model.options import MAX_ITERATIONS, SceneOptions
from standoff.model.scene_results import Motion, Verdict
from standoff.pairs.answers import joined_warnings
from standoff.scenes.batches import run_batch
from standoff.scenes.clearances import NO_PAIRS
from standoff.scenes.configurations import BodyPoses, Paths
from standoff.scenes.layout import Layout
from standoff.scenes.margins import advice_on, require_thickness

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_CONFIGURATIONS_PER_BLOCK, _WAYPOINTS_PER_BLOCK = 256, 64


@lru_cache(maxsize=256)
def _criteria(**fields: Any) -> Table:
    return Table(tables.Criteria, max_iterations=MAX_ITERATIONS["gjk"], **fields)


def at_rest(options: SceneOptions) -> Table:
    return _criteria(margin=options.margin, tolerance=options.tolerance)


def in_motion(options: SceneOptions, **flags: bool) -> Table:
    # Bounds this close either reach contact or leave room for a proof.
    tolerance = min(options.tolerance, options.contact_tolerance / 4)
    given = {key: getattr(options, key) for key in ("margin", "contact_tolerance", "max_steps")}
    return _criteria(tolerance=tolerance, **given, **flags)


def collides(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    verdicts, block = np.empty(len(qs), np.bool_), _CONFIGURATIONS_PER_BLOCK
    arguments = qs, poses.matrices, at_rest(options).rows, verdicts
    run_batch(collision_rows.run, layout, poses, len(qs), threads, block, *arguments)
    return verdicts


def verdicts_on(
    layout: Layout, paths: Paths, poses: BodyPoses, criteria: Table, threads: int | None
) -> NDArray[Any]:
    verdicts = np.zeros(len(paths.starts) - 1, dtype_of(tables.Verdict))
    arguments = paths.waypoints, paths.starts, poses.matrices, criteria.rows, verdicts
    block = 1 + _WAYPOINTS_PER_BLOCK * len(verdicts) // (len(paths.waypoints) + 1)
    run_batch(motion_rows.run, layout, poses, len(verdicts), threads, block, *arguments)
    return verdicts


def are_free(
    layout: Layout, paths: Paths, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    require_thickness(layout, options.margin)
    verdicts = verdicts_on(layout, paths, poses, in_motion(options), threads)
    free: NDArray[np.bool_] = verdicts["kind"] == tables.FREE
    return free


def check_motions(
    layout: Layout,
    paths: Paths,
    poses: BodyPoses,
    options: SceneOptions,
    threads: int | None,
) -> list[Motion]:
    require_thickness(layout, options.margin)
    verdicts = verdicts_on(layout, paths, poses, in_motion(options, finds_first=True), threads)
    waypoints, starts, fractions = paths.waypoints, paths.starts, verdicts["fraction"][:, None]
    before = starts[:-1] + verdicts["segment"]
    start, end = waypoints[before], waypoints[np.minimum(before + 1, starts[1:] - 1)]
    qs = np.where(fractions == 1, end, start + fractions * (end - start))
    motions = []
    for i, (verdict, count) in enumerate(
        zip(verdicts.tolist(), np.diff(starts).tolist(), strict=True)
    ):
        motions.append(motion := as_motion(layout, count, qs[i], *verdict))
        if motion.pair and motion.proved == 0:
            path = waypoints[starts[i] : starts[i + 1]]
            motion.warnings += advice_on(layout, path, verdict[3], verdict[4], options)
    return motions


def as_motion(
    layout: Layout,
    waypoints: int,
    q: Array,
    kind: int,
    segment: int,
    fraction: float,
    a: int,
    b: int,
    steps: int,
) -> Motion:
    pair, bodies = None, layout.warned
    if kind == tables.BLOCKED:
        a, b = (a, b) if layout.ranks[a] < layout.ranks[b] else (b, a)
        pair = layout.names[a], layout.names[b]
        # A contact is in doubt by its pair's warnings, and a free path by any that can hide one.
        bodies = bodies and [layout.bodies[a], layout.bodies[b]]
    warnings = (
        [NO_PAIRS] if not layout.has_pairs else joined_warnings(bodies, False) if bodies else []
    )
    proved, fraction = (segment + fraction) / (waypoints - 1 or 1), fraction * (waypoints > 1)
    return Motion(_VERDICTS[kind], proved, segment, fraction, q, pair, steps, warnings)
