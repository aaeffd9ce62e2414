"""The least distances along a path, between its waypoints too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.kernels.language import Table, room
from standoff.kernels.scene import tables
from standoff.kernels.scene.along import least_along, minima_rows
from standoff.model.options import MAX_STEPS, TOLERANCE, SceneOptions
from standoff.model.paths import fractions_at
from standoff.model.scene_results import NearPairsAlong, PathClearance
from standoff.pairs.answers import REPORT_WORDS, joined_warnings
from standoff.scenes.batches import run_batch
from standoff.scenes.clearances import HIT, as_clearance, require_pairs
from standoff.scenes.criteria import in_motion, task_for
from standoff.scenes.hit_columns import BlockRange, Gatherer
from standoff.scenes.layout import Layout
from standoff.scenes.path_tables import as_given, path_table
from standoff.scenes.paths import Paths

_GAP = 3 / 4  # of the tolerance, between a least distance and its floor
_SOLVER = 1 / 16  # of it, for the solver's own bounds
_FINEST = 1e-15  # a finer tolerance would only add proofs that rounding defeats
_STEPS_PER_SEGMENT = 10  # beside the usual cap
_BLOCK = 2
_USUAL_ENTRIES, _MOST_ENTRIES = 32, 1024  # for a segment, and at once
_WIDE = "the bounds on the least clearance are wider than the tolerance"


class _Room:
    """For so many minima. A row of numbers is a gradient, a `q`, a segment and a fraction."""

    def __init__(self, count: int, dof: int, tolerance: float, **search: Any) -> None:
        self.hits, self.numbers = np.zeros(count, HIT), np.empty((count, 2 * dof + 2))
        self.table = Table(
            tables.Minima,
            gap=_GAP * tolerance,
            task=task_for(_solver_tolerance(tolerance)),
            rows=room(tables.Minimum, count),
            hits=self.hits,
            numbers=self.numbers,
            width=self.numbers.shape[1],
            **search,
        )


def _solver_tolerance(tolerance: float) -> float:
    return min(TOLERANCE, _SOLVER * tolerance)


def _criteria(tolerance: float, within: float = 0.0) -> Table:
    """No steps are capped: the gap widens instead."""
    options = SceneOptions(margin=within, tolerance=_solver_tolerance(tolerance))
    options = options._replace(contact_tolerance=tolerance, max_steps=limits.UNLIMITED)
    return in_motion(options, finds_first=True, bounds_clearance=True)


def path_clearance(layout: Layout, paths: Paths, options: SceneOptions) -> PathClearance:
    require_pairs(layout)
    (poses := paths.poses).require_rows(None)
    tolerance, dof = max(options.tolerance, _FINEST), layout.chains.variables
    steps = MAX_STEPS + _STEPS_PER_SEGMENT * len(paths.points)
    found = _Room(2, dof, tolerance, keeps=tables.NEAREST, steps_per_gap=steps)
    table, criteria = path_table(layout, paths), _criteria(tolerance)
    arguments = table.rows, poses.matrices, criteria.rows, found.table.rows
    run_batch(least_along.run, layout, poses, 1, 1, 1, *arguments)
    hit, numbers = found.hits[0], found.numbers[0]
    report = found.hits.view(np.float64)[:REPORT_WORDS]
    least = as_clearance(layout, report, int(hit["object_a"]), int(hit["object_b"]), numbers[:dof])
    deepest = -2 * float(layout.rows["ball_radius"].max())  # that any pair can be
    floor = max(least.lower_bound, min(deepest, least.distance - tolerance))
    warnings = least.warnings + joined_warnings(layout.warned, False)
    warnings += [_WIDE] if least.upper_bound - floor > options.tolerance else []
    segment, fraction, time = as_given(paths, 0, int(numbers[-2]), float(numbers[-1]))
    return PathClearance(
        distance=least.distance,
        lower_bound=floor,
        upper_bound=least.upper_bound,
        pair=least.pair,
        segment=segment,
        fraction=fraction if len(paths.points) > 1 else 0.0,
        q=numbers[dof : 2 * dof].copy(),
        warnings=list(dict.fromkeys(warnings)),
        time=time,
    )


def near_pairs_along(
    layout: Layout, paths: Paths, options: SceneOptions, threads: int | None
) -> NearPairsAlong:
    (poses := paths.poses).require_rows(None)
    tolerance, dof = max(options.tolerance, _FINEST), layout.chains.variables
    table, criteria = path_table(layout, paths), _criteria(tolerance, options.within)
    keeps, firsts = tables.PARTS if options.parts else tables.PAIRS, _first_pieces(paths)
    search = {"keeps": keeps, "within": options.within, "steps_per_gap": MAX_STEPS}
    hold, taken = (limits.current() or limits.Limits()).hold, dict[int, list[BlockRange]]()
    entry_bytes, gatherer = HIT.itemsize + 16 * dof, Gatherer(layout, len(firsts) - 1)

    def fill(scene: Any, _data: Any, work: Any, first: int, end: int) -> int:
        row, size, taken[first] = first, min(_USUAL_ENTRIES * (end - first), _MOST_ENTRIES), []
        while True:
            found, start = _Room(size, dof, tolerance, **search), row
            arguments = table.rows, firsts, poses.matrices, criteria.rows, found.table.rows
            own = Table.of([layout.data()])  # each minimum may be unproved once at each depth
            own.set(0, unproved=room(tables.Candidate, size * tables.DEEPEST + 1))
            row = minima_rows.run(scene, own.rows, *arguments, work, start, end)
            count = int(found.table.rows["count"][0])
            hold(count * entry_bytes)
            taken[first].append(gatherer.add(found.hits[:count], found.numbers[:count]))
            if not found.table.rows["is_full"][0]:
                return row
            if row == start:  # one segment's do not fit
                size *= 2
                hold(max(size - _MOST_ENTRIES, 0) * entry_bytes)

    run_batch(fill, layout, poses, len(firsts) - 1, threads, _BLOCK)
    pieces = [piece for first in sorted(taken) for piece in taken[first]]
    chunks = [_with_places(chunk, paths, dof) for chunk in gatherer.chunks(pieces)]
    result = NearPairsAlong._from_columns(chunks)
    # An entry that is left out is a claim too, which a body's warning may put in doubt.
    result.warnings = list(dict.fromkeys(result.warnings + joined_warnings(layout.warned, False)))
    # A surface's other places share the floor of its nearest, which is the one that must meet it.
    is_wide = result.upper_bound > result.lower_bound + options.tolerance
    if is_wide.any() and not np.isin(result.lower_bound, result.lower_bound[~is_wide]).all():
        result.warnings.append(_WIDE)
    return result


def _first_pieces(paths: Paths) -> NDArray[np.int64]:
    """Where each given segment starts among those that are proved, and where the last one ends."""
    (given,), (proved,) = paths.given, paths.proved
    inner = np.arange(1, given.segments)
    if given is not proved and given.time is not None and proved.time is not None:
        inner = proved.time.searchsorted(given.time[inner])
    return np.concatenate([[0], inner, [max(proved.segments, 1)]]).astype(np.int64)


def _with_places(columns: dict[str, Any], paths: Paths, dof: int) -> dict[str, Any]:
    (given,), (proved,) = paths.given, paths.proved
    numbers: Array = columns["gradient"]
    segment, fraction, time = columns.pop("row"), numbers[:, -1] * (len(paths.points) > 1), None
    if proved.time is not None:
        piece = numbers[:, -2].astype(int)
        start, end = proved.time[piece], proved.time.take(piece + 1, mode="clip")
        time = np.where(fraction == 1, end, start + fraction * (end - start))
        if given is not proved and given.time is not None:
            fraction = fractions_at(given.time, segment, time)
    own = {"gradient": numbers[:, :dof], "q": numbers[:, dof : 2 * dof]}
    return columns | own | {"segment": segment, "fraction": fraction, "time": time}
