"""One question about two bodies' trees."""

from standoff.kernels.basics.tables import Body, Contact, NodePair, Part, Task, TreeNode
from standoff.kernels.language import Ref, Span, Struct, inline, local, only


class TreeQuery(Struct):
    """About what is below a node of each body, less the pairs that the known contacts cover."""

    a: Ref[Body]
    b: Ref[Body]
    root_a: Ref[TreeNode]
    root_b: Ref[TreeNode]
    known: Span[Contact]
    task: Task


@inline
def whole_bodies(a: Body, b: Body, task: Task, query: TreeQuery) -> TreeQuery:
    query.a, query.b, query.root_a, query.root_b = a, b, a.root, b.root
    query.known, query.task = only(local(Contact))[0:0], task
    return query


@inline
def parts_of(query: TreeQuery, pair: NodePair) -> tuple[Part, Part]:
    """Of two nodes that are each within one."""
    return query.a.parts[pair.a.part], query.b.parts[pair.b.part]
