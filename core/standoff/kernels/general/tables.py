"""What the kernels for any dimension read: shapes, the norm and the rules of a query."""

from standoff.kernels.basics import tables as spatial
from standoff.kernels.general.vectors import Reals
from standoff.kernels.language import I32, Span, Struct

# In the order of results.SOLVERS, which has EPA second.
GJK, NESMINO, GILBERT, AUTO = 0, 2, 3, -1
# The kernels multiply up to four lengths together, which must not underflow.
SHORTEST = 1e-70


class SummandTable(Struct):
    """A·Ω, for a base set Ω of `kind` and `size`."""

    kind: int
    size: Reals
    columns: Reals  # of A, end to end; or its diagonal
    is_dense: bool
    start: int  # of its share of its body's witness
    mobility: float  # 1 / its largest column², which evens out the smoothing among summands
    leaf: int
    spokes: Reals  # of a hull: its points in its own frame, less its centre


class Family(Struct):
    """centre + Σ summands + a ball. With elements, it is a family: that sum plus any one."""

    summands: Span[SummandTable]
    centre: Reals
    radius: float
    magnitude: float  # bounds every number that goes into one of its points
    error: float  # how far it may be from the set that was meant
    terms: int  # that were added up to make it
    widest: float  # the longest column
    length: int  # of its witness, less an element's share
    work: float  # of one pass over its matrices
    is_curved: bool
    leaves: Reals  # a row for each of the user's summands: its part of the centre and the radius
    element_size: int  # 1 for a point, 3 for a triangle, and 0 where there are none
    elements: Reals
    element_leaf: int


class UnionNode(Struct):
    """A box plus a ball, around two children or else around one convex part."""

    second: int  # child, or 0 where there is none; the first is the next node
    family: int
    element: int
    radius: float
    girth: float  # of a ball around it all


class Order(Struct):
    """For each element of a part in the spatial trees, its index in its family."""

    indices: Span[I32]


class ShapeTable(Struct):
    """A union of families, with its own pose."""

    families: Span[Family]
    rotation: Reals  # empty for none
    position: Reals  # likewise
    distance: float  # the size of all that went into the position
    # Only where a query needs them: a tree of its parts, and the shape in up to 3 dimensions.
    nodes: Span[UnionNode]
    boxes: Reals  # a centre and half sides for each node
    body: Span[spatial.Body]
    orders: Span[Order]


class GaugeTable(Struct):
    """A norm, by its unit ball F. That has no families for the Euclidean norm."""

    ball: ShapeTable
    inner: float  # F holds the Euclidean ball of this radius
    outer: float  # and lies in the ball of this radius, in the p-norm below
    p: float  # 1 or ∞ where F is that norm's own ball, and otherwise 2


class Schedule(Struct):
    """The paper's parameters, in place of our own. It has scratch for just one row."""

    applies: bool  # so that only the paper's rules stop a solver
    stages: int  # of NESMINO
    mu0: float
    sigma: float
    epsilon: float
    squared_norms: float  # Σ‖Aᵢ‖²
    vectors: Reals
    witnesses: Reals
    delta: float  # Gilbert's method also stops once z·z − min z·q is this small
    start: Reals  # its first point, or empty


class SolverRules(Struct):
    dimension: int
    method: int
    fallback: bool
    tolerance: float
    cutoff: float
    signed: bool
    caps: tuple[int, int, int, int]  # on each solver's iterations
    published: Schedule
