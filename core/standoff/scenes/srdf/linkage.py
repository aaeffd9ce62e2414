"""The joints between two links, and the box of values that they can take."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.scenes.kinematics import Chains, Mount


class Step(NamedTuple):
    """A turn about z, or a slide along it, by `multiplier` times a variable plus `offset`."""

    is_revolute: bool
    variable: int
    multiplier: float
    offset: float

    def reversed(self) -> "Step":
        return self._replace(multiplier=-self.multiplier, offset=-self.offset)

    def apply(self, columns: Array, values: Array) -> None:
        """Move (4, K, N) homogeneous columns in place, for (variables, N) values."""
        value = self.multiplier * values[self.variable] + self.offset
        x, y, z, w = columns
        if self.is_revolute:
            cos, sin = np.cos(value), np.sin(value)
            x[:], y[:] = cos * x - sin * y, sin * x + cos * y
        else:
            z += value * w


class Chain(NamedTuple):
    """The product of fixed[0], steps[0], fixed[1], and so on to fixed[-1]."""

    fixed: list[Array]
    steps: list[Step]

    def reversed(self) -> "Chain":
        steps = [step.reversed() for step in self.steps[::-1]]
        return Chain(list(np.linalg.inv(self.fixed[::-1])), steps)

    def cut(self, count: int) -> tuple["Chain", "Chain"]:
        """From a frame after this many steps: the chain to the start, and that to the end."""
        head = Chain([*self.fixed[:count], np.eye(4)], self.steps[:count])
        return head.reversed(), Chain(self.fixed[count:], self.steps[count:])

    def carry(self, columns: Array, values: Array) -> tuple[Array, list[Array]]:
        """(4, K) columns in the last frame, as (4, K, N) in the first, and in each step's."""
        moved = np.repeat((self.fixed[-1] @ columns)[..., None], values.shape[1], axis=2)
        at_steps = []
        for step, matrix in zip(self.steps[::-1], self.fixed[-2::-1], strict=True):
            step.apply(moved, values)
            at_steps.append(moved)
            moved = (matrix @ moved.reshape(4, -1)).reshape(moved.shape)
        return moved, at_steps[::-1]

    def poses(self, values: Array) -> Array:
        """(N, 4, 4)."""
        return np.ascontiguousarray(self.carry(np.eye(4), values)[0].transpose(2, 0, 1))


class Linkage(NamedTuple):
    """The chain from one link to another. Its variables range over all that the robot's can."""

    chain: Chain
    lower: Array
    upper: Array

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """(variables, count) values."""
        return rng.uniform(self.lower, self.upper, (count, len(self.lower))).T


def linkage_between(
    chains: Chains, a: Mount, b: Mount, lower: Array, upper: Array
) -> Linkage | None:
    """None if a joint between them slides without end. The limits are the robot's."""
    up, down = chains.ancestry(a.frame), chains.ancestry(b.frame)
    ranges: dict[Hashable, tuple[float, float]] = {}

    def step_for(frame: int) -> Step:
        joint = chains.joints[frame - 1]
        key: Hashable = joint.variable
        low, high = sorted((float(lower[joint.variable]), float(upper[joint.variable])))
        multiplier, offset = joint.multiplier, joint.offset
        if multiplier == 0:
            key, low, high = ("still", frame), 0.0, 0.0
        elif joint.is_revolute and not abs(multiplier) * (high - low) < math.tau:
            # Geared joints may never repeat themselves, so each is taken to turn by itself.
            key, low, high, multiplier, offset = ("turning", frame), -math.pi, math.pi, 1.0, 0.0
        ranges[key] = low, high
        return Step(joint.is_revolute, list(ranges).index(key), multiplier, offset)

    def descend(frames: list[int], mount: Mount) -> Chain:
        origins = [chains.joints[frame - 1].origin for frame in frames]
        return Chain([*origins, mount.offset], [step_for(frame) for frame in frames])

    back = descend([frame for frame in up if frame not in down], a).reversed()
    forth = descend([frame for frame in down if frame not in up], b)
    fixed = [*back.fixed[:-1], back.fixed[-1] @ forth.fixed[0], *forth.fixed[1:]]
    box = np.array(list(ranges.values())).reshape(-1, 2)
    if not np.isfinite(box).all():
        return None
    return Linkage(Chain(fixed, back.steps + forth.steps), box[:, 0], box[:, 1])
