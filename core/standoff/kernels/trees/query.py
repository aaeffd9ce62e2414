"""One question about two bodies' trees."""

from standoff.kernels.basics.tables import Body, Contact, Task, TreeNode
from standoff.kernels.language import Span, Struct, inline, local, only


class TreeQuery(Struct):
    """About what is below a node of each body, less the pairs that the known contacts cover."""

    a: Span[Body]
    b: Span[Body]
    root_a: Span[TreeNode]
    root_b: Span[TreeNode]
    known: Span[Contact]
    task: Task


@inline
def whole_bodies(a: Body, b: Body, task: Task, query: TreeQuery) -> TreeQuery:
    query.a, query.b, query.root_a, query.root_b = only(a), only(b), only(a.root), only(b.root)
    query.known, query.task = only(local(Contact))[0:0], task
    return query
