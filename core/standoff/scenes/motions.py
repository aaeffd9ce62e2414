"""Whether configurations collide, and whether paths are free."""

from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from standoff.arrays import Array
from standoff.kernels.language import dtype_of
from standoff.kernels.scene import tables
from standoff.kernels.scene.collision import collision_rows
from standoff.kernels.scene.motion import motion_rows
from standoff.model.options import SceneOptions
from standoff.model.scene_results import Motion, Verdict
from standoff.pairs.answers import joined_warnings
from standoff.scenes.batches import run_batch
from standoff.scenes.clearances import NO_PAIRS
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.corners import likely_offsets
from standoff.scenes.criteria import at_rest, in_motion
from standoff.scenes.layout import Layout
from standoff.scenes.margins import advice_on, require_thickness
from standoff.scenes.path_tables import as_given, path_table
from standoff.scenes.paths import Paths

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_CONFIGURATIONS_PER_BLOCK, _POINTS_PER_BLOCK = 256, 64
_STEPS_BEFORE_CORNERS = 2000  # about as long as the search for those takes


def collides(
    layout: Layout, qs: Array, poses: BodyPoses, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    verdicts, block = np.empty(len(qs), np.bool_), _CONFIGURATIONS_PER_BLOCK
    arguments = qs, poses.matrices, at_rest(options).rows, verdicts
    run_batch(collision_rows.run, layout, poses, len(qs), threads, block, *arguments)
    return verdicts


def _run(
    layout: Layout, paths: Paths, options: SceneOptions, threads: int | None, finds_first: bool
) -> tuple[NDArray[Any], Array]:
    """The verdicts, and with `finds_first` their configurations."""
    verdicts = np.zeros(len(paths.starts) - 1, dtype_of(tables.PathVerdict))
    qs = np.empty((len(verdicts) * finds_first, layout.chains.variables))
    table, criteria = path_table(layout, paths), in_motion(options, finds_first=finds_first)
    arguments = table.rows, paths.poses.matrices, criteria.rows, verdicts, qs
    block = 1 + _POINTS_PER_BLOCK * len(verdicts) // (len(paths.points) + 1)
    run_batch(motion_rows.run, layout, paths.poses, len(verdicts), threads, block, *arguments)
    return verdicts, qs


def _prove(
    layout: Layout, paths: Paths, options: SceneOptions, threads: int | None, finds_first: bool
) -> tuple[NDArray[Any], Array]:
    """As `_run`. With a tracking error, a hit is sought before most of the steps are spent."""
    require_thickness(layout, options.margin)
    if not len(paths.errors):
        return _run(layout, paths, options, threads, finds_first)
    brief = options._replace(max_steps=min(options.max_steps, _STEPS_BEFORE_CORNERS))
    verdicts, qs = _run(layout, paths, brief, threads, finds_first)
    for i in np.flatnonzero(verdicts["kind"] == tables.UNDECIDED).tolist():
        path, proved = paths.row(i), verdicts["proved"][i]
        for offset in likely_offsets(layout, path, options.margin):
            corner = path._replace(points=path.points + offset, errors=np.empty(0))
            found, q = _run(layout, corner, brief, 1, finds_first)
            if found["kind"][0] == tables.BLOCKED:
                found["proved"], found["steps"] = min(proved, found["proved"][0]), brief.max_steps
                break
        else:
            if brief.max_steps == options.max_steps:  # it has had all its steps
                continue
            found, q = _run(layout, path, options, 1, finds_first)
        verdicts[i], qs[i : i + 1] = found[0], q
    return verdicts, qs


def are_free(
    layout: Layout, paths: Paths, options: SceneOptions, threads: int | None
) -> NDArray[np.bool_]:
    verdicts, _ = _prove(layout, paths, options, threads, finds_first=False)
    free: NDArray[np.bool_] = verdicts["kind"] == tables.FREE
    return free


def check_motions(
    layout: Layout, paths: Paths, options: SceneOptions, threads: int | None
) -> list[Motion]:
    verdicts, qs = _prove(layout, paths, options, threads, finds_first=True)
    starts, motions = paths.starts.tolist(), []
    for i, (kind, segment, fraction, proved, a, b, steps) in enumerate(verdicts.tolist()):
        count = paths.given[i].segments if paths.given else starts[i + 1] - starts[i] - 1
        is_at_start = segment == fraction == 0
        segment, fraction, time = as_given(paths, i, segment, fraction)
        if paths.poses.timed:
            whole = min(int(proved), max(paths.proved[i].segments - 1, 0))
            proved = sum(as_given(paths, i, whole, proved - whole)[:2])
        motion = as_motion(layout, count, qs[i], time, kind, segment, fraction, proved, a, b, steps)
        if motion.pair and is_at_start and paths.poses.timed.keys().isdisjoint(motion.pair):
            points = paths.points[starts[i] : starts[i + 1]]
            motion.warnings += advice_on(
                layout, points, a, b, options.margin, options.contact_tolerance
            )
        motions.append(motion)
    return motions


def as_motion(
    layout: Layout,
    segments: int,
    q: Array,
    time: float | None,
    kind: int,
    segment: int,
    fraction: float,
    proved: float,
    a: int,
    b: int,
    steps: int,
) -> Motion:
    """The last arguments are the fields of a kernel's verdict."""
    pair, warned = None, layout.warned
    if kind == tables.BLOCKED:
        a, b = (a, b) if layout.ranks[a] < layout.ranks[b] else (b, a)
        pair, one, other = (layout.names[a], layout.names[b]), layout.bodies[a], layout.bodies[b]
        # A contact is in doubt by its pair's warnings, and a free path by any that can hide one.
        warned = [one, other] if one.warnings or other.warnings else []
    warnings = joined_warnings(warned, False) if warned else []
    if pair is None and not layout.has_pairs:
        warnings = [NO_PAIRS]
    proved = 1.0 if kind == tables.FREE else proved / (segments or 1)
    fraction = fraction if segments else 0.0
    return Motion(_VERDICTS[kind], proved, segment, fraction, q, pair, steps, warnings, time)
