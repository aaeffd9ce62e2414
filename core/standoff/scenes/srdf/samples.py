"""Whether two links are seen to meet. Samples can show that they do, but never that they don't."""

import numpy as np

from standoff.arrays import Array
from standoff.model.shape import Shape
from standoff.pairs.batch import distance_batch
from standoff.scenes.srdf.linkage import Linkage

SAMPLES = 10_000  # that must all collide, for a pair to do so always
_BATCH = 128
_CLOSING_IN = 0.5 * 0.75 ** np.arange(10)  # spreads about the nearest sample, as shares of a range


def colliding_share(linkage: Linkage, a: Shape, b: Shape) -> float:
    """Of a few samples, or of SAMPLES if those few all collide."""
    rng = np.random.default_rng(0)
    for count in (_BATCH, SAMPLES) if linkage.chain.steps else (1,):
        hits = _distances(linkage, a, b, linkage.sample(count, rng)) <= 0
        if not hits.all():
            break
    return float(hits.mean())


def finds_approach(linkage: Linkage, a: Shape, b: Shape, margin: float) -> bool:
    """Whether a search downhill brings the links within the margin, which spares a vain proof."""
    rng, lower, upper = np.random.default_rng(1), linkage.lower[:, None], linkage.upper[:, None]
    values = linkage.sample(_BATCH, rng)
    for spread in _CLOSING_IN:
        distances = _distances(linkage, a, b, values)
        if distances.min() <= margin:
            return True
        steps = spread * (upper - lower) * rng.normal(size=values.shape)
        steps[:, 0] = 0
        values = np.clip(values[:, [distances.argmin()]] + steps, lower, upper)
    return False


def _distances(linkage: Linkage, a: Shape, b: Shape, values: Array) -> Array:
    poses = linkage.chain.poses(values)
    return distance_batch(a, b, poses_b=poses, signed=False, threads=1).lower_bound
