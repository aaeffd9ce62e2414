"""Where a tracking error is likeliest to make a contact: at a corner of the errors, by a gradient.

A proof may use up its steps on a near miss, and never reach a plain hit that comes later.
"""

import numpy as np

from standoff.arrays import Array
from standoff.model.options import SceneOptions
from standoff.scenes.layout import Layout
from standoff.scenes.least import near_pairs_along
from standoff.scenes.paths import Paths

_MOST_CORNERS = 8
_ROUGHLY = 0.01  # of the errors' reach: only the gradients' signs are needed


def likely_offsets(layout: Layout, path: Paths, margin: float) -> Array:
    """From one path, (N, dof). This only guides a search, so its bounds may be rough."""
    lengths = [np.linalg.norm(joint.origin[:3, 3]) for joint in layout.chains.joints]
    size = sum(lengths) + layout.rows["reach"].max(initial=0)
    reach = sum(
        abs(joint.multiplier) * path.errors[joint.variable] * (size if joint.is_revolute else 1)
        for joint in layout.chains.joints
    )
    if not reach:
        return np.empty((0, len(path.errors)))
    within = float(layout.margins.max(initial=margin) + reach)
    options = SceneOptions.model_construct(within=within, tolerance=float(_ROUGHLY * reach))
    near = near_pairs_along(layout, path._replace(errors=np.empty(0)), options, 1)
    order = (near.distance - abs(near.gradient) @ path.errors).argsort()
    offsets = dict.fromkeys(map(tuple, -path.errors * np.sign(near.gradient[order])))
    return np.array(list(offsets)[:_MOST_CORNERS]).reshape(-1, len(path.errors))
