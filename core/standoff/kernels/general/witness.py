"""The share of each summand in an answer's point."""

from standoff.kernels.general.problem import (
    PosedFamily,
    Problem,
    add_summand,
    share_of,
    summand_at,
    turn,
    turn_back,
)
from standoff.kernels.general.state import Found
from standoff.kernels.general.vectors import Reals, add_rows, assign, blend, clear, row
from standoff.kernels.language import kernel


@kernel
def write_witness(problem: Problem, body: PosedFamily, found: Found, out: Reals) -> None:
    """End to end: each leaf's point in the world; the balls' bulge in the body's frame; and each
    summand's point, which for a hull is the blend of its spokes."""
    n, convex = len(body.centre), body.convex
    leaves = len(convex.leaves) // (n + 1)
    bulge, at = row(out, leaves, n), (leaves + 1) * n
    turn_back(body, body.factor, found.bulge, bulge)
    for k in range(leaves):
        leaf = row(convex.leaves, k, n + 1)
        assign(row(out, k, n), 1.0, leaf)
        blend(row(out, k, n), 1.0, leaf[n], bulge)
    blend(row(out, convex.element_leaf, n), 1.0, 1.0, body.middle)
    for s in range(body.count):
        summand = summand_at(body, s)
        x = share_of(found.witness, body, summand)
        add_summand(summand, x, row(out, summand.leaf, n))
        if len(summand.spokes):
            own = out[at : at + len(summand.spokes) // len(x)]
            clear(own)
            add_rows(own, 1.0, summand.spokes, x)
        else:
            own = out[at : at + len(x)]
            assign(own, 1.0, x)
        at += len(own)
    for k in range(leaves):
        assign(problem.summed, 1.0, row(out, k, n))
        turn(body, problem.summed, row(out, k, n))
    blend(out[:n], 1.0, 1.0, body.position)
