"""A scene as the tables that its kernels read."""

import math
import threading
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.forks import cached_property
from standoff.kernels.basics.tables import Contact, Ranked
from standoff.kernels.language import Table, dtype_of, room
from standoff.kernels.language.simd import Lanes
from standoff.kernels.scene import tables
from standoff.kernels.scene.outline import bound_fixed
from standoff.kernels.scene.rules import list_partners, write_rules
from standoff.kernels.scene.wide_tree import STACK, build_wide_tree, nodes_for
from standoff.model.frozen import memo
from standoff.model.scenes import SceneSpec, names_in
from standoff.model.splines import MOST_DEGREE
from standoff.pairs.inputs import two_planes
from standoff.scenes.kinematics import chains_of
from standoff.scenes.objects import geometry_of
from standoff.scenes.rules import rules_for

_CONTACTS = 8  # distinct ones that are sought between two parts
_MANY_MOVING = 256  # moving objects, past which a tree for each query beats a test of each pair
_WORK_PER_OBJECT = 20
_WORK_PER_NAMED_PAIR = 20
_BYTES_PER_NAMED_PAIR = 250  # as indices, sorted, in lists, and as names
_PAIRS_PER_WORK = 10
# Room for pairs in the searches. Those of a larger scene take turns.
_QUEUED, _CANDIDATES = 1 << 16, 1 << 12
_UNPROVED = 1 << 18  # past this, a motion is undecided
# Likewise for the halvings of a tracking error: of each joint, and in all.
_HALVINGS, _ERROR_BOXES = 40, 256


class Layout:
    """`late` names what a query has added, which comes after the scene's own in a pair."""

    def __init__(self, scene: SceneSpec, late: Collection[str] = ()) -> None:
        geometry = geometry_of(scene)
        objects = geometry.objects(scene)
        limits.spend(len(objects) * _WORK_PER_OBJECT)
        self._objects = list(objects.values())  # whose memory the rows point to
        self.chains, self.moving_names = chains_of(scene), list(scene.moving)
        self.names, self.bodies = list(objects), [each.body for each in self._objects]
        self.warned = [body for body in self.bodies if body.warnings]
        self.margins = np.array([margin for *_, margin in scene.margins or ()], float)
        self.least_margin = float(self.margins.min(initial=math.inf))
        self.scene = scene._replace()  # a copy, since the scene itself holds its layout
        memo(self.scene).update(memo(scene))
        self.per_thread = threading.local()
        self.sound_margin = math.inf  # the least that has been seen to let nothing pass through
        self.farthest: dict[tuple[str, str], float] = {}  # that a pair has been seen to get

        packed = bytearray().join([each.packed for each in self._objects])
        self.rows = rows = np.frombuffer(packed, dtype_of(tables.CollisionObject))
        count, index = len(rows), {name: i for i, name in enumerate(self.names)}
        first_posed, frames = count - len(scene.moving), rows["frame"]
        carried = np.flatnonzero(frames)
        # The last slot is tried first, and of those on one frame the largest is likeliest to hit.
        carried = carried[np.lexsort((rows["ball_radius"][carried], frames[carried]))]
        frames[first_posed:] = len(geometry.joints.rows) + np.arange(len(scene.moving))
        self.slots = np.concatenate([np.arange(first_posed, count), carried]).astype(np.int32)
        rows["slot"] = tables.FIXED
        rows["slot"][self.slots] = np.arange(len(self.slots))

        # What a robot carries comes first in a pair.
        carriers = names_in(scene).carriers
        order = [2 * (carriers[name] is None) + (name in late) for name in self.names]
        self._ranked = np.argsort(order, kind="stable")
        rows["rank"][self._ranked] = np.arange(count)
        self.ranks: list[int] = rows["rank"].tolist()

        rules = rules_for(scene, index, geometry.skipped_links)
        rows["group"] = rules.group_of
        rows["first_exception"], rows["end_exception"] = rules.starts[:-1], rules.starts[1:]
        self._has_dynamic_tree = len(self.slots) > _MANY_MOVING
        starts = np.zeros(len(self.slots) + 1, np.int32)
        self.table = Table(
            tables.SceneModel,
            joints=geometry.joints,
            variables=self.chains.variables,
            objects=rows,
            slots=self.slots,
            tree=_tree(rows, np.flatnonzero(frames == 0).astype(np.int32)),
            has_dynamic_tree=self._has_dynamic_tree,
            partner_starts=starts,
            groups=len(rules.by_groups),
            group_rules=rules.by_groups,
            exceptions=rules.exceptions,
            margins=self.margins,
            widest_margin=self.margins.max(initial=-math.inf),
        )
        if not self._has_dynamic_tree:
            partners = np.empty(len(self.slots) ** 2 // 2, dtype_of(tables.PairRule))
            listed = list_partners.run(self.table.rows, starts, partners)
            self.table.set(0, partners=partners[:listed])
        self._refuse_two_planes()

    def _refuse_two_planes(self) -> None:
        for a in (i for i in self.slots.tolist() if self.bodies[i].half_spaces):
            holders = [i for i, body in enumerate(self.bodies) if body.half_spaces]
            for b in np.compress(self.rules_of(a)[holders] != tables.UNCHECKED, holders):
                advice = "; put the pair in the scene's `ignore`"
                raise two_planes(repr(self.names[a]), repr(self.names[b]), advice)

    @property
    def nbytes(self) -> int:
        distinct = {id(each.body): each.table.nbytes for each in self._objects}
        own = self.table.nbytes + 2 * self.rows.nbytes + self.data().nbytes
        return own + sum(distinct.values())

    def data(self) -> Table:
        """This thread's scratch memory."""
        try:
            data: Table = self.per_thread.data
        except AttributeError:
            data = self.per_thread.data = self._new_data()
        return data

    def _new_data(self) -> Table:
        objects, slots, variables = len(self.rows), len(self.slots), self.chains.variables
        joints, queued = len(self.chains.joints) + 1, 2 * objects + 2
        boxes = min(_HALVINGS * variables, _ERROR_BOXES) + 2
        return Table(
            tables.SceneData,
            q=room(Lanes, variables),
            variables=room(tables.VariableMotion, variables),
            control_lanes=room(Lanes, MOST_DEGREE + 1),
            error_boxes=room(tables.ErrorRange, boxes * variables),
            box_starts=np.empty(boxes),
            error_shares=np.empty(variables),
            gradient=np.empty(variables),
            frames=room(tables.FrameData, joints + len(self.moving_names)),
            motions=room(tables.FrameMotion, joints + len(self.moving_names)),
            balls=room(tables.Ball, slots),
            boxes=room(tables.BoxLanes, slots),
            gaps=room(Lanes, int(self.table.rows["partners"]["length"][0])),
            bounds=room(tables.Bounds, objects),
            tree=room(tables.WideNode, nodes_for(slots) if self._has_dynamic_tree else 0),
            heap=room(Ranked, queued + min(slots * queued, _QUEUED)),
            stack=np.empty(STACK, np.int32),
            candidates=room(tables.Candidate, objects + min(slots * objects, _CANDIDATES)),
            unproved=room(tables.Candidate, min(slots * objects * tables.DEEPEST, _UNPROVED)),
            windows=room(tables.Window, tables.DEEPEST),
            contacts=room(Contact, _CONTACTS),
        )

    def rules_of(self, first: int) -> NDArray[np.int32]:
        """For the pairs of one object with each."""
        limits.spend(20 + len(self.rows) / _PAIRS_PER_WORK)
        rules = np.empty(len(self.rows), np.int32)
        write_rules.run(self.table.rows, first, rules)
        return rules

    @cached_property
    def has_pairs(self) -> bool:
        return any(self.rules_of(i).max() != tables.UNCHECKED for i in self.slots[::-1].tolist())

    def pairs(self) -> list[tuple[str, str]]:
        ranks, slots, found = self.rows["rank"], self.rows["slot"], [np.empty((0, 2), np.int64)]
        for slot, first in enumerate(self.slots.tolist()):
            others = ranks[(self.rules_of(first) != tables.UNCHECKED) & (slots < slot)]
            limits.spend(len(others) * _WORK_PER_NAMED_PAIR)
            limits.hold(len(others) * _BYTES_PER_NAMED_PAIR)
            found.append(np.column_stack([others, np.full(len(others), ranks[first])]))
        ordered = self._ranked[np.unique(np.sort(np.concatenate(found)), axis=0)]
        return [(self.names[a], self.names[b]) for a, b in ordered.tolist()]


def _tree(rows: NDArray[Any], fixed: NDArray[np.int32]) -> NDArray[Any]:
    nodes, bounds = room(tables.WideNode, nodes_for(len(fixed))), room(tables.Bounds, len(rows))
    bound_fixed.run(rows, fixed, bounds)
    build_wide_tree.run(bounds, fixed, room(Ranked, len(fixed) + 1), nodes)
    return nodes
