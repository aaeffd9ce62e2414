"""The same distances as conic programs, for Clarabel. Built from the shapes' JSON alone."""

from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from tests.proof import as_json, leaves


class Solution(NamedTuple):
    distance: float
    seconds: float  # as Clarabel reports, without the building of its matrices here


class Program:
    """Minimise t, which is variable 0, subject to rows of bound − matrix·x that lie in cones."""

    def __init__(self):
        self.width, self.blocks, self.bounds, self.cones = 1, [], [], []

    def variables(self, count):
        self.width += count
        return self.width - count

    def require(self, cone, bound, *blocks):
        """Each block is its first variable and a matrix."""
        top = sum(map(len, self.bounds))
        self.blocks += [(top, left, sparse.coo_array(matrix)) for left, matrix in blocks]
        self.bounds.append(np.asarray(bound, float))
        self.cones.append(cone(len(bound)))

    def leaf(self, leaf, m, times_t=False):
        """Variables x in a base set, or in t times it; and the matrix from x to the leaf."""

        def require(cone, bound, *blocks):
            if times_t:
                bound, blocks = np.zeros(len(bound)), [(0, -np.c_[bound]), *blocks]
            self.require(cone, bound, *blocks)

        kind = leaf["type"]
        if kind in ("point", "hull", "simplex"):
            points = (
                np.eye(m) if kind == "simplex" else np.array(leaf.get("points") or [leaf["at"]])
            )
            k = len(points)
            x = self.variables(k)
            require(clarabel.ZeroConeT, [1.0], (x, np.ones((1, k))))
            require(clarabel.NonnegativeConeT, np.zeros(k), (x, -sparse.eye_array(k)))
            return x, points.T
        x, eye = self.variables(m), sparse.eye_array(m)
        both = sparse.vstack([eye, -eye])
        if kind == "box":
            require(clarabel.NonnegativeConeT, np.ones(2 * m), (x, both))
            return x, np.diag(leaf["size"]) / 2
        if kind == "l1_ball":
            sizes = self.variables(m)
            above = sparse.vstack([-eye, -eye])
            require(clarabel.NonnegativeConeT, np.zeros(2 * m), (x, both), (sizes, above))
            require(clarabel.NonnegativeConeT, [1.0], (sizes, np.ones((1, m))))
            return x, leaf["radius"] * np.eye(m)
        require(clarabel.SecondOrderConeT, np.eye(m + 1)[0], (x, sparse.eye_array(m + 1, m, k=-1)))
        if kind == "sphere":
            return x, leaf["radius"] * np.eye(m)
        return x, np.diag(leaf["radii"]) if "radii" in leaf else np.linalg.cholesky(leaf["matrix"])

    def solve(self, tolerance):
        rows = np.concatenate([top + block.row for top, _, block in self.blocks])
        columns = np.concatenate([left + block.col for _, left, block in self.blocks])
        values = np.concatenate([block.data for *_, block in self.blocks]).astype(float)
        bounds = np.concatenate(self.bounds)
        matrix = sparse.csc_matrix((values, (rows, columns)), (len(bounds), self.width))
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        no_squares, cost = sparse.csc_matrix((self.width, self.width)), np.eye(1, self.width)[0]
        found = clarabel.DefaultSolver(
            no_squares, cost, matrix, bounds, self.cones, settings
        ).solve()
        assert "Solved" in str(found.status), found.status
        return Solution(found.obj_val, found.solve_time)


def solve(a, b, n, norm="l2", tolerance=1e-9):
    """The least t for which a + tF meets b. No cylinders, cones or capsules."""
    named = {
        "l2": {"type": "sphere", "radius": 1},
        "l1": {"type": "l1_ball", "radius": 1},
        "linf": {"type": "box", "size": [2] * n},
    }
    ball = named[norm] if isinstance(norm, str) else as_json(norm)
    program, blocks, constant = Program(), [], np.zeros(n)
    for sign, shape in ((1, as_json(b)), (-1, as_json(a)), (-1, ball)):
        for _, leaf, matrix, offset in leaves(shape, n):
            x, columns = program.leaf(leaf, matrix.shape[1], times_t=shape is ball)
            blocks.append((x, sign * matrix @ columns))
            if shape is ball:
                blocks.append((0, -np.c_[offset]))
            else:
                constant -= sign * offset
    program.require(clarabel.ZeroConeT, constant, *blocks)
    program.require(clarabel.NonnegativeConeT, [0.0], (0, [[-1.0]]))
    return program.solve(tolerance)
