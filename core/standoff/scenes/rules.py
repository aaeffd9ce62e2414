"""Which pairs of a scene are checked, and with what margin.

A table with an entry for each pair would grow with the square of the scene. So the objects that
every selector treats alike make a group, the table is by group, and rules that name one pair are
listed as exceptions to it.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.kernels.language import dtype_of
from standoff.kernels.scene.tables import UNCHECKED, PairRule
from standoff.model.robots import RobotSpec
from standoff.model.scenes import SceneSpec, links_in, names_in
from standoff.scenes.filters import Filters, Indices

_HINGES = "revolute", "continuous", "prismatic", "spherical"
_WORK_PER_ENTRY = 30  # of the table, which also bounds its memory
_WORK_PER_SELECTOR = 300
_WORK_PER_ANCESTOR = 3


class Rules(NamedTuple):
    group_of: Indices  # each object
    by_groups: NDArray[np.int32]
    exceptions: NDArray[Any]  # each object's in turn
    starts: Indices  # of those, and one more


def skipped_links(scene: SceneSpec, links: Sequence[str]) -> Indices:
    """The adjacent and the disabled pairs among these links, as (N, 2) indices."""
    index = {name: i for i, name in enumerate(links)}
    pairs = [
        (index.get(f"{name}/{a}", -1), index.get(f"{name}/{b}", -1))
        for name, robot in scene.robots.items()
        for a, b in (*robot.disabled_pairs, *adjacent_links(robot))
    ]
    return np.array([pair for pair in pairs if min(pair) >= 0], np.int64).reshape(-1, 2)


def adjacent_links(robot: RobotSpec) -> Iterator[tuple[str, str]]:
    """A link and its nearest ancestor with a shape, if one moving joint holds them together.

    A planar or floating joint does not: its parent is a place, such as a room.
    """
    above = {joint.child: joint for joint in robot.joints}
    for link in above:
        ancestor, moving = link, list[str]()
        while ancestor in above and (ancestor == link or robot.links[ancestor] is None):
            joint = above[ancestor]
            moving += [] if joint.type == "fixed" else [joint.type]
            ancestor = joint.parent
            limits.spend(_WORK_PER_ANCESTOR)
            if len(moving) > 1:
                break
        if len(moving) == 1 and moving[0] in _HINGES:
            yield ancestor, link


class _PairList:
    """Pairs of sets of objects, each with a number. Those of two single objects are kept apart."""

    def __init__(self, count: int, pairs: Iterable[tuple[Indices, Indices]]) -> None:
        self.broad: list[tuple[Indices, Indices, int]] = []
        exact = []
        for number, (a, b) in enumerate(pairs, 1):
            if len(a) == len(b) == 1:
                exact += [(a[0] * count + b[0], number), (b[0] * count + a[0], number)]
            elif len(a) and len(b):
                self.broad.append((a, b, number))
        self.keys, self.numbers = np.array(exact, np.int64).reshape(-1, 2).T

    def last_match(self, group_of: Indices, groups: int, keys: Indices) -> tuple[Any, Any]:
        """Its number, or 0: for each pair of groups, and for each pair of objects in `keys`."""
        limits.spend(groups**2 / 10)
        table = np.zeros((groups, groups), np.int32)
        for a, b, number in self.broad:
            rows, columns = (np.bincount(group_of[each]).nonzero()[0] for each in (a, b))
            limits.spend(_WORK_PER_SELECTOR + len(a) + len(b) + len(rows) * len(columns) / 10)
            table[rows[:, None], columns] = table[columns[:, None], rows] = number
        first, second = np.divmod(keys, len(group_of))
        listed = table[group_of[first], group_of[second]]
        if len(self.keys):
            np.maximum.at(listed, keys.searchsorted(self.keys), self.numbers)
        return table, listed


def rules_for(scene: SceneSpec, index: dict[str, int], skipped: Indices) -> Rules:
    """`index` numbers the objects, and `skipped` has pairs that are never checked."""
    count, names, picked = len(index), names_in(scene), dict[Any, Indices]()

    def pick(selector: str, loosens: bool) -> Indices:
        """Where a body has a robot's name, a rule that loosens is for the body alone."""
        key = selector, not loosens and selector in scene.robots and selector in names.carriers
        if key not in picked:
            select = names.select_either if key[1] else names.select
            picked[key] = _indices(select(selector), index)
        return picked[key]

    touches = [(name, other) for name, each in scene.attached.items() for other in each.touches]
    left_out = [(pick(a, True), pick(b, True)) for a, b in (*scene.ignore, *touches)]
    ignored = _PairList(count, [*left_out, *_left_out_by_robots(scene, index)])
    with_margins = ((pick(a, m < 0), pick(b, m < 0)) for a, b, m in scene.margins or ())
    margins = _PairList(count, with_margins)
    only = [
        _PairList(count, ((pick(a, False), pick(b, False)) for a, b in pairs))
        for pairs in (scene.only, *(scene.narrowed or ()))
        if pairs is not None
    ]
    filters = Filters(scene, index) if scene.filters else None

    lists = [ignored, margins, *only]
    sets = {id(each): each for rules in lists for a, b, _ in rules.broad for each in (a, b)}
    group_of, groups = _groups(filters.kinds() if filters else np.zeros(count, int), sets.values())
    limits.spend(groups**2 * _WORK_PER_ENTRY)
    skipped_keys = (skipped @ [[count, 1], [1, count]]).ravel()
    named = [skipped_keys, *(rules.keys for rules in lists)]
    keys: Indices = np.unique(np.concatenate([*named, filters.keys] if filters else named))

    table, exact = margins.last_match(group_of, groups, keys)
    for rules in (ignored, *only):
        for rule, match in zip(
            (table, exact), rules.last_match(group_of, groups, keys), strict=True
        ):
            rule[match > 0 if rules is ignored else match == 0] = UNCHECKED
    exact[keys.searchsorted(skipped_keys)] = UNCHECKED
    if filters:
        table[~filters.pass_by_group(group_of, groups)] = UNCHECKED
        exact[~filters.pass_by_pair(keys)] = UNCHECKED
    exceptions = np.empty(len(keys), dtype_of(PairRule))
    exceptions["other"], exceptions["rule"] = keys % max(count, 1), exact
    return Rules(group_of, table, exceptions, keys.searchsorted(np.arange(count + 1) * count))


def _indices(names: Iterable[str], index: dict[str, int]) -> Indices:
    """A link with no shape is no object."""
    return np.array([index[name] for name in names if name in index], np.int64)


def _left_out_by_robots(
    scene: SceneSpec, index: dict[str, int]
) -> Iterator[tuple[Indices, Indices]]:
    for name, robot in scene.robots.items():
        if not scene.self_collision:
            limits.spend(len(index))
            carriers = names_in(scene).carriers.items()
            carried = _indices((each for each, by in carriers if by == name), index)
            yield carried, carried
        if robot.self_only:
            limits.spend(len(index))
            links = links_in(scene)
            others = _indices((each for each in index if links.get(each) != name), index)
            yield _indices((f"{name}/{link}" for link in robot.self_only), index), others


def _groups(kinds: Indices, sets: Iterable[Indices]) -> tuple[Indices, int]:
    """Objects of a kind share a group if they are in the same sets. Also returns the count."""
    count, group_of, groups = len(kinds), kinds.copy(), int(kinds.max(initial=0)) + 1
    for members in sets:
        limits.spend(_WORK_PER_SELECTOR + count / 10)
        group_of[members] += groups
        is_used = np.bincount(group_of) > 0
        group_of, groups = (is_used.cumsum() - 1)[group_of], int(is_used.sum())
    return group_of, groups
