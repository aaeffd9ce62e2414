"""Margins that cannot be meant: those that let things pass through, and those that always block."""

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.kernels.scene.tables import QUERY_MARGIN, UNCHECKED
from standoff.model.edits import edited
from standoff.model.options import SceneOptions
from standoff.model.scenes import Edit, SceneSpec
from standoff.scenes.clearances import clearance_batch
from standoff.scenes.configurations import BodyPoses
from standoff.scenes.layout import Layout

_SAMPLES = 200
_WORK_PER_ADVICE = 500


def require_thickness(layout: Layout, margin: float) -> None:
    """Refuse a negative margin under which one thing could pass through another."""
    least = min(margin, layout.least_margin)
    if least >= 0 or layout.sound_margin <= margin:
        return
    thickness, margins = layout.rows["outline"]["thickness"], np.append(margin, layout.margins)
    for a in layout.slots[thickness[layout.slots] <= -least].tolist():
        rules = layout.rules_of(a)
        wanted, room = margins[rules], thickness[a] + thickness
        for b in np.flatnonzero((rules != UNCHECKED) & (wanted < 0) & (room <= -wanted)).tolist():
            raise InvalidInput(
                f"at {wanted[b]:g}, {layout.names[a]!r} could pass through {layout.names[b]!r}: "
                f"together they are only {room[b]:.3g} deep to their middles, and an open or a "
                "closed surface has no depth of its own; give that pair a larger one in `margins`",
                ["margin" if rules[b] == QUERY_MARGIN else "margins"],
            )
    layout.sound_margin = margin


def advice_on(
    layout: Layout, path: Array, a: int, b: int, margin: float, contact_tolerance: float
) -> list[str]:
    """For a pair that blocks a path at its start, if that is no fault of the path's."""
    a, b = sorted((a, b), key=layout.ranks.__getitem__)
    pair, frames = (
        (layout.names[a], layout.names[b]),
        [layout.rows["frame"].item(i) for i in (a, b)],
    )
    limits.spend(_WORK_PER_ADVICE + path.size)
    joints, moved = layout.chains.variables_between(*frames), (path != path[0]).any(axis=0)
    ways = f"To leave the pair out, give ignore=[{pair!r}]"
    if joints and max(frames) <= len(layout.chains.joints):
        rule = int(layout.rules_of(a)[b])
        margin = margin if rule == QUERY_MARGIN else layout.margins[rule - 1]
        if pair not in layout.farthest:
            layout.farthest[pair] = _farthest(layout.scene, pair, path[0])
        if layout.farthest[pair] <= margin + contact_tolerance:
            return [
                f"{pair[0]!r} and {pair[1]!r} seem always to be this near: in {_SAMPLES} random "
                f"configurations they were at most {layout.farthest[pair]:.4g} apart. {ways}, or "
                "give it a smaller margin in `margins`"
            ]
    if (moved.any() or not joints) and not moved[joints].any():
        return [
            f"this motion does not move {pair[0]!r} relative to {pair[1]!r}, which block it from "
            f"the start. {ways}, or name the pairs that matter in `only`"
        ]
    return []


def _farthest(scene: SceneSpec, pair: tuple[str, str], q: Array) -> float:
    """That a pair gets from each other at samples. A joint with no limits goes ±π from q."""
    alone = Layout(edited(scene, Edit(only=(pair,), without=tuple(scene.moving))))
    lower = np.where(np.isfinite(scene.lower), scene.lower, q - np.pi)
    upper = np.where(np.isfinite(scene.upper), scene.upper, q + np.pi)
    qs = lower + (upper - lower) * np.random.default_rng(0).random((_SAMPLES, len(q)))
    return float(clearance_batch(alone, qs, BodyPoses(None, ()), SceneOptions(), 1).distance.max())
