"""What it takes to prepare meshes that are awkward, against ones that are not."""

import itertools
from functools import partial

import numpy as np
import trimesh

import standoff as so
from benchmarks.report import Row, best_times
from tests.formats.files import binary_stl

_HEADERS = itertools.count()


def first_query(data, mode):
    """With a header of its own, so that no cache knows the file."""
    data = b"%80d" % next(_HEADERS) + data[80:]
    so.project([9, 0, 0], so.Mesh(data, "stl", mode=mode))


def compare(work, against, ours, theirs, mode, target, repeats=1):
    runs = [partial(first_query, binary_stl(triangles), mode) for triangles in (ours, theirs)]
    own, other = best_times(*runs, rounds=3)
    return Row(f"{work}, mode {mode}", against, 1e3 * own, 1e3 * other * repeats, "ms", target)


def run():
    large, small = (trimesh.creation.cylinder(1, 2, sections=n).triangles for n in (16_000, 1600))
    ball, bubble = (trimesh.creation.icosphere(n).triangles for n in (5, 2))
    centres = itertools.product(np.linspace(-0.45, 0.45, 4), repeat=3)
    bubbles = np.concatenate([0.1 * bubble + centre for centre in centres])
    hollow, filled = np.r_[ball, bubbles[:, ::-1]], np.r_[ball, bubbles]
    rows = []
    for mode in ("hull", "surface"):
        rows += [
            compare("cylinder of 16,000 segments", "ten of 1,600", large, small, mode, 0.7, 10),
            compare("ball with 64 hollows", "the same, solid", hollow, filled, mode, 0.3),
        ]
    return rows
