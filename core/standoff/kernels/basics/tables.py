"""What the kernels read and write: shapes, the task, the answer and scratch memory."""

from typing import NamedTuple

from standoff.kernels.basics.frames import Frame, Mat
from standoff.kernels.language import I32, Ref, Span, Struct, Vec
from standoff.kernels.language.simd import Lanes, VecLanes

BOX, ELLIPSOID, CYLINDER, CONE, HULL = range(5)
CONVERGED, CUTOFF, MAX_ITERATIONS, STALLED = range(4)  # in the order of results.STATUSES
GJK, EPA = range(2)  # in the order of results.SOLVERS
NEITHER, A_IN_B, B_IN_A = range(3)
NO_PART = -1  # in the answer for an empty body
EDGE_SLOTS = 4  # for each face, with one to spare so that an edge finds its face by a shift
KNOWN_REACHES = 512  # few searches need more at once, and one that is lost is found again
NO_SLOT = -1

# The lower bound is rounded down by this share of the coordinates: 64 roundings of half an ulp,
# where a support value passes through about ten. The upper bound is rounded up by a quarter of it.
ALLOWANCE = 2.0**-47
UPPER_SHARE = 0.25
# Below this length, the products that the kernels form would underflow.
LEAST_ALLOWANCE = 1e-30
ROUNDED_UP = 1 + 1e-12  # for lengths and their squares, each good to a few ulps


class CubeCell(Struct):
    """The hull vertices that can be farthest in the directions of one cell of a cube map.

    Where there are more than four, `fourth` is −1, and they are `overflow[first:second]`.
    """

    first: I32
    second: I32
    third: I32
    fourth: I32


class ConvexTerm(Struct):
    """A centred base set: a primitive with its `size`, perhaps mapped by `matrix`, or a hull."""

    kind: int
    is_mapped: bool
    size: Vec
    matrix: Mat
    points: Span[Vec]
    side: int  # cells along an edge of the cube map; 0 where there is none
    cells: Span[CubeCell]
    overflow: Span[I32]


class Convex(Struct):
    """centre + Σ terms + perhaps a triangle, which make the core, + a ball."""

    terms: Span[ConvexTerm]
    has_triangle: bool
    triangle: Mat
    centre: Vec
    radius: float
    extent: float  # no point of the core is farther from the centre
    cost: int  # the work of one support point


class OrientedBox(NamedTuple):
    """An oriented box, plus a ball."""

    centre: Vec
    axes: Mat
    half: Vec
    radius: float


class TreeNode(Struct):
    """A box around two children, or else a leaf around `count` items, starting at `first`.

    An inner node's `count` is 0, and its `first` is where its children are in their own array.
    """

    box: OrientedBox
    children: "Span[TreeNode]"
    points: Span[Vec]  # the vertices of its elements, if they are few and only a ball is added
    part: I32
    first: I32
    count: I32
    slot: I32  # 8 × its cluster + its lane, if it is in one and only a ball is added; or NO_SLOT


class Cluster(Struct):
    """Eight nodes' boxes around a part's bare points, so that one test covers three levels.

    Each holds `count` elements from `first` on. Where that is 0, it holds the cluster at `first`.
    """

    centre: VecLanes
    x: VecLanes  # two of its axes, whose cross product is the third
    y: VecLanes
    half: VecLanes  # −∞ for a box that is missing
    first: Lanes
    count: Lanes
    node: Lanes  # among the part's


class Planes(Struct):
    """Eight, each with some set behind it. A normal is no longer than 1."""

    normals: VecLanes
    reach: Lanes


class Part(Struct):
    """A convex set, or the union of its sums with each of some points or triangles."""

    convex: Convex
    middle: Vec  # of the convex set
    root: TreeNode
    element_size: int  # 1 for a point, 3 for a triangle, and 0 where there are none
    is_box: bool  # whether the root's box is the set itself
    points: Span[Vec]  # the elements' vertices, in the order of the tree
    nodes: Span[TreeNode]
    clusters: Span[Cluster]  # the first has only the root
    closure: Span[int]  # each triangle's weight for a ray; empty where none encloses anything
    seeds: Span[I32]  # a triangle from each connected set of them


class HalfSpace(Struct):
    normal: Vec  # outward
    point: Vec  # of its plane
    skew: float  # how much its maps magnify the rounding of its normal: 1 for rigid ones


class Body(Struct):
    """A union of parts and half-spaces, in its own frame. It may have neither.

    An answer counts the half-spaces as parts, after the others.
    """

    parts: Span[Part]
    half_spaces: Span[HalfSpace]
    root: TreeNode  # of the parts; its own box is around the half-spaces too
    is_convex: bool  # one convex part, and nothing else
    has_inside: bool
    reach: float  # the size of all coordinates that went into it, for the rounding allowance


class Task(Struct):
    """One question about two shapes, in a's frame."""

    b_in_a: Frame
    start: Vec  # a guess at the normal, or zero
    allowance: float
    tolerance: float
    cutoff: float
    max_iterations: int
    dimension: int
    signed: bool
    must_answer: bool  # with points and a normal, even beyond the cutoff
    stop_at_hit: bool  # it only matters whether the lower bound passes the cutoff


class Witness(Struct):
    """Where the points come from: a blend of support points, plus `radial` times each radius."""

    weights: tuple[float, float, float, float]
    directions: tuple[Vec, Vec, Vec, Vec]
    radial: Vec


class Answer(Struct):
    distance: float
    lower: float
    upper: float
    status: int
    method: int
    iterations: int
    inside: int  # whether a part's centre is inside a closed surface of the other shape
    point_a: Vec
    point_b: Vec
    normal: Vec
    part_a: int
    part_b: int
    element_a: int
    element_b: int
    witness: Witness


class Contact(Struct):
    """One of the distinct places where two parts are near. The normal is in a's frame."""

    normal: Vec
    distance: float
    # What is buried has to leave all of a solid, and not one triangle. So these are how far the
    # solid reaches towards it along the normal, in its own frame. Otherwise they are −∞.
    reach_a: float
    reach_b: float


class Report(Struct):
    """An answer with its points and normal in the world, and the frames that it was found for."""

    answer: Answer
    frame_a: Frame
    frame_b: Frame


class Vertex(Struct):
    """A support point `w` of b's core minus a's, and the direction from a to b that gave it."""

    w: Vec
    on_a: Vec
    direction: Vec
    new_edge: int  # while a polytope grows: the horizon edge that starts here


class Edge(Struct):
    """One side of a face. Face f has edges 4f to 4f + 2, anticlockwise from outside."""

    start: I32
    twin: I32


class Patch(Struct):
    """The directions within `width` of a longitude, and between two latitudes."""

    longitude: float
    width: float
    south: float
    north: float
    middle: float  # the latitude at which to split it, unless it is too wide
    is_too_wide: bool


class Ranked(Struct):
    key: float
    first: I32
    second: I32


class KnownReach(Struct):
    """Bounds on that of a part's slot, along the bearing with this serial number."""

    serial: int
    part: I32
    slot: I32
    lower: float
    upper: float


class NodePair(Struct):
    a: Ref[TreeNode]
    b: Ref[TreeNode]
    gap: float
    direction: Vec


class Workspace(Struct):
    """One thread's scratch memory, and the work that it may still do."""

    work_left: int
    vertices: Span[Vertex]
    normals: Span[Vec]  # of a polytope's faces, outward
    distances: Span[float]  # of their planes from the origin, negative where that is outside
    distance_lanes: Span[Lanes]  # the same memory
    edges: Span[Edge]
    heap: Span[Ranked]
    pending: Span[I32]
    horizon: Span[I32]
    patches: Span[Patch]
    node_pairs: Span[NodePair]  # a stack
    deferred: Span[NodePair]
    deferred_heap: Span[Ranked]
    nodes: Span[Ref[TreeNode]]
    boxes: Span[I32]  # a stack, of clusters' boxes
    reaches: Span[float]  # of those
    known_reaches: Span[KnownReach]
    bearings: int  # the last serial number
