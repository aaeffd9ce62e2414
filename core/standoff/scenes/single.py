"""The short way for one query with the default options: Python's objects go straight to a kernel.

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
from standoff.kernels.scene.clearance import HitBuffer
from standoff.kernels.scene.single import Call, clearance_once, collides_once, motion_once
from standoff.kernels.workspace import scratch
from standoff.model.options import TOLERANCE, SceneOptions
from standoff.model.scene_results import Clearance, Motion
from standoff.pairs.answers import REPORT_WORDS
from standoff.scenes.clearances import HIT, as_clearance, task_for
from standoff.scenes.layout import Layout
from standoff.scenes.margins import require_thickness
from standoff.scenes.motions import as_motion, at_rest, in_motion

_WAYPOINTS = 64  # a longer path hardly gains
_AS_BOOL = {0: False, 1: True, REFUSED: None}
_IS_FREE = {tables.FREE: True, tables.BLOCKED: False, tables.UNDECIDED: False, REFUSED: None}
_HIT_WORDS = HIT.itemsize // 8
_read_verdict: Any = struct.Struct("qqdqqq").unpack_from
_read_pair: Any = struct.Struct(f"{8 * REPORT_WORDS}xqq").unpack_from


class _Buffers:
    """One thread's, for one scene."""

    def __init__(self, layout: Layout) -> None:
        variables, poses = layout.chains.variables, np.empty(16 * len(layout.moving_names))
        self.waypoints = np.empty((_WAYPOINTS, variables))
        self.verdict = np.zeros(1, dtype_of(tables.Verdict)).view(np.uint8)
        self.starts = np.zeros(2, np.int64)
        self.words = np.empty(_HIT_WORDS + variables)  # a hit, and then its gradient
        hits, gradients = self.words[:_HIT_WORDS].view(HIT), self.words[_HIT_WORDS:]
        self._table = Table(
            Call,
            known=PYTHON_TYPES,
            scene=layout.table,
            data=layout.data(),
            work=scratch.work,
            moving_names=np.array(list(map(id, layout.moving_names)), np.int64),
            pose_numbers=poses,
            poses=poses.view(dtype_of(PoseMatrix)),
            q=self.waypoints,
            starts=self.starts,
            at_rest=at_rest(SceneOptions()),
            in_motion=in_motion(SceneOptions()),
            takes_motions=_are_margins_sound(layout),
            task=task_for(TOLERANCE),
            collides=np.empty(1, np.uint8),
            verdict=self.verdict.view(dtype_of(tables.Verdict)),
            found=Table(HitBuffer, keeps=tables.NEAREST, hits=hits, gradients=gradients),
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


def collides(layout: Layout, q: Any, margin: Any, poses: Any) -> bool | None:
    try:
        address = layout.per_thread.buffers.address
    except AttributeError:
        address = _buffers(layout).address
    return _AS_BOOL[collides_once.run(address, q, margin, poses)]


def is_free(layout: Layout, waypoints: Any, margin: Any, poses: Any) -> bool | None:
    try:
        address = layout.per_thread.buffers.address
    except AttributeError:
        address = _buffers(layout).address
    return _IS_FREE[motion_once.run(address, False, waypoints, margin, poses)]


def check_motion(layout: Layout, waypoints: Any, margin: Any, poses: Any) -> Motion | None:
    buffers = getattr(layout.per_thread, "buffers", None) or _buffers(layout)
    if motion_once.run(buffers.address, True, waypoints, margin, poses) == REFUSED:
        return None
    verdict, count = _read_verdict(buffers.verdict), buffers.starts.item(1)
    _, segment, fraction, *_ = verdict
    if segment == fraction == 0:  # it may deserve advice
        return None
    if count > _WAYPOINTS:  # with no joints, any number fit
        return None
    q = buffers.waypoints[min(segment + 1, count - 1)].copy()
    if fraction < 1:
        start = buffers.waypoints[segment]
        q = start + fraction * (q - start)
    return as_motion(layout, count, q, *verdict)


def clearance(layout: Layout, q: Any, poses: Any) -> Clearance | None:
    buffers = getattr(layout.per_thread, "buffers", None) or _buffers(layout)
    if not clearance_once.run(buffers.address, q, poses):
        return None
    words = buffers.words.copy()
    a, b = _read_pair(words)
    return as_clearance(layout, words, a, b, words[_HIT_WORDS:])
