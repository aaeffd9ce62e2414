"""The pairs that a scene's contact filters let through, by kind of object and not by pair."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.model.scenes import SceneSpec

Indices = NDArray[np.int64]

# A weld of more objects is a kind of its own. Each kind adds a row and a column to the table of
# rules, so the pairs of a smaller one are listed.
_LISTED_WELD = 8
_WORK_PER_FILTER = 100
_FILTER = np.dtype(
    [
        ("is_given", "?"),
        ("contype", "u4"),
        ("conaffinity", "u4"),
        ("is_static", "?"),
        ("weld", "i8"),
    ]
)


class Filters:
    """`index` numbers the objects. The key of a pair (a, b) is a × len(index) + b."""

    def __init__(self, scene: SceneSpec, index: dict[str, int]) -> None:
        limits.spend(len(index) * _WORK_PER_FILTER)
        self._rows = np.zeros(len(index), _FILTER)
        welds, paired, welded = defaultdict(list), [], list[tuple[int, int]]()
        for name, each in (scene.filters or {}).items():
            if (i := index.get(name)) is not None:  # a link with no shape is no object
                is_static = each.is_static and name not in scene.attached
                self._rows[i] = True, each.contype, each.conaffinity, is_static, 0
                paired += [(i, index[other]) for other in each.pairs if other in index]
                if each.weld is not None:
                    welds[each.weld].append(i)
        for number, members in enumerate(welds.values(), 1):
            if len(members) > _LISTED_WELD:
                self._rows["weld"][members] = number
            else:
                welded += combinations(members, 2)
        self._paired, self._welded = self._keys(paired), self._keys(welded)
        self.keys = np.concatenate([self._paired, self._welded])  # that differ from their kinds

    def kinds(self) -> Indices:
        """A number for each object, which those that are filtered alike share."""
        return np.unique(self._rows, return_inverse=True)[1].astype(np.int64)

    def pass_by_group(self, group_of: Indices, groups: int) -> NDArray[np.bool_]:
        """For each pair of groups. A group's objects are of one kind."""
        member = np.zeros(groups, np.int64)
        member[group_of] = np.arange(len(group_of))
        return self._pass(member[:, None], member)

    def pass_by_pair(self, keys: Indices) -> NDArray[np.bool_]:
        by_kind = self._pass(*np.divmod(keys, len(self._rows)))
        return by_kind & ~np.isin(keys, self._welded) | np.isin(keys, self._paired)

    def _pass(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        a, b = self._rows[first], self._rows[second]
        share_a_bit = a["contype"] & b["conaffinity"] | b["contype"] & a["conaffinity"] != 0
        are_welded = (a["weld"] == b["weld"]) & (a["weld"] != 0)
        is_stopped = ~share_a_bit | a["is_static"] & b["is_static"] | are_welded
        passes: NDArray[np.bool_] = ~(a["is_given"] & b["is_given"] & is_stopped)
        return passes

    def _keys(self, pairs: list[tuple[int, int]]) -> Indices:
        """In both orders."""
        limits.spend(len(pairs))
        count = len(self._rows)
        return np.array([key for a, b in pairs for key in (a * count + b, b * count + a)], np.int64)
