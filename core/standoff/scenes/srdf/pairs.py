"""Which pairs of a robot's links need no check, and why."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from numbers import Real

from standoff.errors import InvalidInput, located
from standoff.model.robots import RobotSpec, variables
from standoff.scenes.kinematics import Chains
from standoff.scenes.rules import adjacent_links
from standoff.scenes.srdf.linkage import linkage_between
from standoff.scenes.srdf.proof import Outcome, prove
from standoff.scenes.srdf.samples import colliding_share, finds_approach
from standoff.scenes.srdf.sweep import BoxedShape, boxed, boxed_parts

Pair = tuple[str, str]
Track = Callable[[Sequence[Pair], str], Iterable[Pair]]  # shows progress through some work

ADJACENT, ALWAYS, NEVER = "Adjacent", "Always", "Never"  # MoveIt's words

# Budgets count boxes, not seconds, so that a busy machine writes the same file. A box takes about
# 4 µs. Most pairs need few; the rest share the total.
_FIRST_BOXES, _MOST_BOXES, _TOTAL_BOXES = 1000, 100_000, 6_000_000
_MOSTLY = 0.8  # a pair that collides in more of its samples leaves the robot little room


def needless_pairs(
    robot: RobotSpec, margin: float, track: Track = lambda pairs, _: pairs
) -> dict[Pair, str]:
    """The reason for each. Pairs that the robot disables already are judged like the others."""
    if not (isinstance(margin, Real) and 0 <= margin < math.inf):
        raise InvalidInput(f"must be a finite number, 0 or more, not {margin!r}", ["margin"])
    _warn_of_locked_joints(robot)
    shapes = {link: shape for link, shape in sorted(robot.links.items()) if shape is not None}
    whole = prepare_links(robot)
    chains, limits = Chains([robot]), (robot.lower, robot.upper)
    mounts, reasons = chains.links[0], dict.fromkeys(_adjacent(robot), ADJACENT)

    hard, mostly = {}, []
    pairs = [(a, b) for a, b in itertools.combinations(shapes, 2) if (a, b) not in reasons]
    for a, b in track(pairs, "Sorting the pairs"):
        if (linkage := linkage_between(chains, mounts[a], mounts[b], *limits)) is None:
            continue
        share = colliding_share(linkage, shapes[a], shapes[b])
        if share == 1:
            reasons[a, b] = ALWAYS
        elif share > _MOSTLY:
            mostly.append(f"{a} and {b}")
        elif share == 0 and not finds_approach(linkage, shapes[a], shapes[b], margin):
            outcome = prove(linkage, [whole[a]], [whole[b]], margin, _FIRST_BOXES)
            if outcome is Outcome.NEVER:
                reasons[a, b] = NEVER
            elif outcome is Outcome.UNDECIDED:
                hard[a, b] = linkage

    # Convex parts have much tighter bounds than their union, but there are more pairs of them.
    parts = {link: boxed_parts(shapes[link]) for link in set().union(*hard)}
    for a, b in track(list(hard), "Proving the hard ones"):
        budget = min(_MOST_BOXES, _TOTAL_BOXES // len(hard))
        if prove(hard[a, b], parts[a], parts[b], margin, budget) is Outcome.NEVER:
            reasons[a, b] = NEVER
    if mostly:
        msg = "these pairs collide in most samples but not in all, so they stay checked"
        warnings.warn(f"{msg}: {'; '.join(mostly)}", stacklevel=3)
    return dict(sorted(reasons.items()))


def prepare_links(robot: RobotSpec) -> dict[str, BoxedShape]:
    links = {}
    for link, shape in robot.links.items():
        if shape is not None:
            with located("links", link):
                links[link] = boxed(shape)
    return links


def _adjacent(robot: RobotSpec) -> list[Pair]:
    """Those that a scene takes for adjacent, and those welded with no other shape between them."""
    above = {joint.child: joint.parent for joint in robot.joints if joint.type == "fixed"}
    welded = []
    for link, parent in above.items():
        while robot.links[parent] is None and parent in above:
            parent = above[parent]
        welded.append((parent, link))
    return [
        (min(pair), max(pair))
        for pair in (*adjacent_links(robot), *welded)
        if all(robot.links[link] is not None for link in pair)
    ]


def _warn_of_locked_joints(robot: RobotSpec) -> None:
    """A URDF's limits are 0 unless it gives them, and a proof for one value is worth little."""
    locked = [v.name for joint in robot.joints for v in variables(joint) if v.lower >= v.upper]
    if locked:
        msg = f"the limits of {', '.join(locked)} leave no room to move"
        warnings.warn(f"{msg}; pairs marked Never may collide if those joints do", stacklevel=4)
