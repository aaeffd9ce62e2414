"""The short way for one query: Python's objects go straight to a kernel.

Each function returns None for what it leaves to the long way, which has the checks and messages.
"""

import struct
from typing import Any

import numpy as np

from standoff.errors import InvalidInput
from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.language.objects import PYTHON_TYPES, REFUSED
from standoff.kernels.scene import tables
from standoff.kernels.scene.paths import PathTable
from standoff.kernels.scene.single import Call, clearance_once, collides_once, motion_once, point_at
from standoff.kernels.workspace import scratch
from standoff.model.options import TOLERANCE, SceneOptions
from standoff.model.paths import JointPath
from standoff.model.scene_results import Clearance, Motion
from standoff.model.trajectories import Trajectory
from standoff.scenes.clearances import HIT, as_clearance
from standoff.scenes.criteria import at_rest, in_motion, task_for
from standoff.scenes.layout import Layout
from standoff.scenes.margins import advice_on, require_thickness
from standoff.scenes.motions import as_motion
from standoff.scenes.path_tables import time_at

_WAYPOINTS = 512  # a longer path hardly gains
_AS_BOOL = {0: False, 1: True, REFUSED: None}
_IS_FREE = {tables.FREE: True, tables.BLOCKED: False, tables.UNDECIDED: False, REFUSED: None}
_VERDICT = dtype_of(tables.PathVerdict)
_read_verdict = struct.Struct("".join(_VERDICT[name].char for name in _VERDICT.names or ())).unpack
_HIT_WORDS = HIT.itemsize // 8


class _Buffers:
    """One thread's, for one scene."""

    def __init__(self, layout: Layout) -> None:
        variables, poses = layout.chains.variables, np.empty(16 * len(layout.moving_names))
        self.q, verdict = np.empty(variables), np.zeros(1, _VERDICT)
        self.waypoints, starts = np.empty((_WAYPOINTS, variables)), np.zeros(2, np.int64)
        self.verdict, self.starts = (
            verdict.view(np.uint8).data,
            starts.data,
        )  # quicker to read than arrays
        self.words = np.empty(_HIT_WORDS + variables)  # a hit, and then its gradient
        hits, gradients = self.words[:_HIT_WORDS].view(HIT), self.words[_HIT_WORDS:]
        self.object_a, self.object_b = hits["object_a"], hits["object_b"]
        self._table = Table(
            Call,
            known=PYTHON_TYPES,
            scene=layout.table,
            data=layout.data(),
            work=scratch.work,
            moving_names=np.array(list(map(id, layout.moving_names)), np.int64),
            pose_numbers=poses,
            poses=poses.view(dtype_of(PoseMatrix)),
            q=self.q,
            waypoints=self.waypoints,
            errors=np.empty(variables),
            paths=Table(PathTable, starts=starts, degrees=np.ones(1, np.int64)),
            at_rest=at_rest(SceneOptions()),
            in_motion=in_motion(SceneOptions()),
            takes_motions=_are_margins_sound(layout),
            task=task_for(TOLERANCE),
            collides=np.empty(1, np.uint8),
            verdict=verdict,
            hit=hits,
            gradient=gradients,
        )
        self.address: int = self._table.rows.ctypes.data


def _are_margins_sound(layout: Layout) -> bool:
    try:
        require_thickness(layout, 0.0)
    except InvalidInput:
        return False
    return True


def _buffers(layout: Layout) -> _Buffers:
    buffers = layout.per_thread.buffers = _Buffers(layout)
    return buffers


def collides(layout: Layout, q: Any, margin: Any, poses: Any, tolerance: Any) -> bool | None:
    try:
        address = layout.per_thread.buffers.address
    except AttributeError:
        address = _buffers(layout).address
    return _AS_BOOL[collides_once.run(address, q, margin, poses, tolerance)]


def _points_at(layout: Layout, address: int, trajectory: Trajectory) -> JointPath | None:
    """The caller keeps the path alive while the kernel reads it."""
    path, own = trajectory._path(), trajectory.joint_names
    count, width = path.control_points.shape
    if width != layout.chains.variables or not (own is None or own == layout.chains.names):
        return None
    point_at.run(address, path.control_points, count, path.degree)
    return path


def is_free(
    layout: Layout, given: Any, margin: Any, poses: Any, error: Any, band: Any, steps: Any, tol: Any
) -> bool | None:
    """The arguments are spelt out, since a star would add a tenth to an edge's time."""
    try:
        address = layout.per_thread.buffers.address
    except AttributeError:
        address = _buffers(layout).address
    path = _points_at(layout, address, given) if type(given) is Trajectory else None
    is_set = path is not None
    kind = motion_once.run(address, False, given, is_set, margin, poses, error, band, steps, tol)
    return _IS_FREE[kind]


def check_motion(
    layout: Layout, given: Any, margin: Any, poses: Any, error: Any, band: Any, steps: Any, tol: Any
) -> Motion | None:
    try:
        buffers = layout.per_thread.buffers
    except AttributeError:
        buffers = _buffers(layout)
    address = buffers.address
    path = _points_at(layout, address, given) if type(given) is Trajectory else None
    is_set = path is not None
    if (
        motion_once.run(address, True, given, is_set, margin, poses, error, band, steps, tol)
        == REFUSED
    ):
        return None
    kind, segment, fraction, proved, a, b, steps = _read_verdict(buffers.verdict)
    if kind == tables.UNDECIDED:  # it may deserve a search
        return None
    if path is None:
        segments, time = buffers.starts[1] - 1, None
    else:
        segments, time = path.segments, time_at(path, segment, fraction)
    q = buffers.q.copy()
    motion = as_motion(layout, segments, q, time, kind, segment, fraction, proved, a, b, steps)
    if segment == fraction == 0 and motion.pair:
        points = buffers.waypoints[: segments + 1] if path is None else path.control_points
        motion.warnings += advice_on(layout, points, a, b, margin, band)
    return motion


def clearance(layout: Layout, q: Any, poses: Any, tolerance: Any) -> Clearance | None:
    buffers = getattr(layout.per_thread, "buffers", None) or _buffers(layout)
    if not clearance_once.run(buffers.address, q, poses, tolerance):
        return None
    words, a, b = buffers.words.copy(), buffers.object_a.item(), buffers.object_b.item()
    return as_clearance(layout, words, a, b, words[_HIT_WORDS:])
