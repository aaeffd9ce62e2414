"""Whether a pair is checked, and with what margin."""

from standoff.kernels.language import I32, Span, inline, kernel
from standoff.kernels.scene.tables import (
    QUERY_MARGIN,
    UNCHECKED,
    CollisionObject,
    Criteria,
    PairRule,
    SceneModel,
)


@inline
def rule_for(scene: SceneModel, first: int, second: int) -> int:
    a, b = scene.objects[first], scene.objects[second]
    if a.frame == b.frame:
        return UNCHECKED
    low, high = b.first_exception, b.end_exception
    while low < high:
        middle = (low + high) >> 1
        exception = scene.exceptions[middle]
        if exception.other == first:
            return exception.rule
        low, high = (middle + 1, high) if exception.other < first else (low, middle)
    return scene.group_rules[a.group * scene.groups + b.group]


@inline
def is_too_thin(a: CollisionObject, b: CollisionObject, margin: float) -> bool:
    """Whether one could pass through the other and never be that deep in it.

    To pass, the middles of two convex parts must meet, or one's must cross a triangle of the other.
    The depth is then at least the sum of their thicknesses.
    """
    return margin < 0 and a.outline.thickness + b.outline.thickness <= -margin


@inline
def margin_for(scene: SceneModel, criteria: Criteria, rule: int) -> float:
    is_own = rule != QUERY_MARGIN and not criteria.bounds_clearance
    return scene.margins[rule - 1] if is_own else criteria.margin


@kernel
def write_rules(scene: SceneModel, first: int, rules: Span[I32]) -> None:
    """Of one object with each other."""
    for second in range(len(rules)):
        rules[second] = rule_for(scene, first, second)


@kernel
def list_partners(scene: SceneModel, starts: Span[I32], partners: Span[PairRule]) -> int:
    """Returns how many there are in all."""
    count = starts[0] = 0
    for slot in range(len(scene.slots)):
        for earlier in range(slot):
            rule = rule_for(scene, scene.slots[slot], scene.slots[earlier])
            if rule != UNCHECKED:
                partners[count].other, partners[count].rule = scene.slots[earlier], rule
                count += 1
        starts[slot + 1] = count
    return count
