"""Which pairs of a robot's links need no check, and why."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from numbers import Real

from standoff.errors import InvalidInput, located
from standoff.model.robots import RobotSpec, variables
from standoff.scenes.kinematics import Chains
from standoff.scenes.scene import Scene
from standoff.scenes.srdf.linkage import linkage_between
from standoff.scenes.srdf.proof import prove
from standoff.scenes.srdf.samples import Outcome, finds_approach, sample
from standoff.scenes.srdf.sweep import Outline, outline_of, part_outlines

Pair = tuple[str, str]
Track = Callable[[Sequence[Pair], str], Iterable[Pair]]  # shows progress through some work

ADJACENT, ALWAYS, NEVER = "Adjacent", "Always", "Never"  # MoveIt's words

# Budgets count boxes, not seconds, so that every machine writes the same file. A box takes about
# 4 µs. Most pairs need few; the rest share the total.
_FIRST_BOXES, _MOST_BOXES, _TOTAL_BOXES = 1000, 100_000, 6_000_000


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
    mounts, reasons = chains.links[0], dict.fromkeys(_adjacent(robot, chains), ADJACENT)

    hard = {}
    pairs = [(a, b) for a, b in itertools.combinations(shapes, 2) if (a, b) not in reasons]
    for a, b in track(pairs, "Sorting the pairs"):
        if (linkage := linkage_between(chains, mounts[a], mounts[b], *limits)) is None:
            continue
        outcome = sample(linkage, shapes[a], shapes[b])
        if outcome is Outcome.UNDECIDED and not finds_approach(
            linkage, shapes[a], shapes[b], margin
        ):
            outcome = prove(linkage, [whole[a]], [whole[b]], margin, _FIRST_BOXES)
            if outcome is Outcome.UNDECIDED:
                hard[a, b] = linkage
        if outcome in (Outcome.ALWAYS, Outcome.NEVER):
            reasons[a, b] = ALWAYS if outcome is Outcome.ALWAYS else NEVER

    # Convex parts have much tighter bounds than their union, but there are more pairs of them.
    parts = {link: part_outlines(shapes[link]) for link in set().union(*hard)}
    for a, b in track(list(hard), "Proving the hard ones"):
        budget = min(_MOST_BOXES, _TOTAL_BOXES // len(hard))
        if prove(hard[a, b], parts[a], parts[b], margin, budget) is Outcome.NEVER:
            reasons[a, b] = NEVER
    return dict(sorted(reasons.items()))


def prepare_links(robot: RobotSpec) -> dict[str, Outline]:
    outlines = {}
    for link, shape in robot.links.items():
        if shape is not None:
            with located("links", link):
                outlines[link] = outline_of(shape)
    return outlines


def _adjacent(robot: RobotSpec, chains: Chains) -> list[Pair]:
    """Those that a scene takes for adjacent, and those that one fixed joint holds together."""
    bare = robot.model_copy(update={"disabled_pairs": (), "self_only": None})
    checked = {frozenset(pair) for pair in Scene(robots={"r": bare}).pairs()}
    joined = {frozenset((joint.parent, joint.child)) for joint in robot.joints}
    frames = {link: mount.frame for link, mount in chains.links[0].items()}
    return [
        (a, b)
        for a, b in itertools.combinations(sorted(k for k, v in robot.links.items() if v), 2)
        if {f"r/{a}", f"r/{b}"} not in checked and (frames[a] != frames[b] or {a, b} in joined)
    ]


def _warn_of_locked_joints(robot: RobotSpec) -> None:
    """A URDF's limits are 0 unless it gives them, and a proof for one value is worth little."""
    locked = [v.name for joint in robot.joints for v in variables(joint) if v.lower >= v.upper]
    if locked:
        msg = f"the limits of {', '.join(locked)} leave no room to move"
        warnings.warn(f"{msg}; pairs marked Never may collide if those joints do", stacklevel=4)
