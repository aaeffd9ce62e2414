"""What the kernels read and write for a scene."""

from standoff.kernels.basics.frame_lanes import FrameLanes
from standoff.kernels.basics.frames import Frame
from standoff.kernels.basics.tables import Body, Contact, Convex, OrientedBox, Ranked, Report, Task
from standoff.kernels.language import I32, Ref, Span, Struct, Vec
from standoff.kernels.language.simd import Lanes, VecLanes

FIXED = -1  # as an object's slot
UNCHECKED, QUERY_MARGIN = -1, 0  # as a pair's rule; rule k above these is `margins[k - 1]`
FREE, BLOCKED, UNDECIDED = range(3)
DEEPEST = 24  # windows within windows: 7⁻²⁴ of a segment is below the rounding of its places
# Of the contact tolerance: a solver's bounds this close either reach contact or allow a proof.
SOLVER_SHARE = 1 / 4
WHOLE_BODY = -1  # as a part
NEAREST, PAIRS, PARTS = range(3)  # which minima a search keeps


class JointModel(Struct):
    """Its value is `multiplier` times one number of the configuration, plus `offset`."""

    parent: int
    origin: Frame
    length: float  # from the parent's origin to its own
    is_revolute: bool
    variable: int
    multiplier: float
    offset: float


class PartHulls(Struct):
    """Convex sets around one part and within it. Either may be missing, as for a cloud."""

    outer: Span[Convex]
    inner: Span[Convex]


class Outline(Struct):
    """What stands in for a body in quick tests."""

    hulls: Span[PartHulls]
    inner_radius: float  # how deep the centre of its box is in it, which may be negative
    thickness: float  # each convex part holds a ball of this radius about its middle
    is_box: bool  # whether the body fills its box
    has_elements: bool  # triangles or points
    has_no_parts: bool  # only half-spaces, or nothing


class CollisionObject(Struct):
    """A link, a body or an attached object."""

    body: Ref[Body]
    outline: Outline
    frame: int
    placement: Frame  # of the body in that frame, which for a fixed object is the world
    is_offset: bool  # that placement is not the identity
    box: OrientedBox  # in that frame too
    ball_radius: float  # about the box's centre
    size: float  # of its coordinates, for the rounding allowance
    reach: float  # of its core, from the origin of its frame
    axis_reach: float  # and from the z axis of its frame
    rank: int  # of a pair, the lower is a
    slot: int  # among the objects that move
    group: int  # the objects that the rules treat alike
    first_exception: int
    end_exception: int


class PairRule(Struct):
    other: I32
    rule: I32


class WideNode(Struct):
    """Eight axis-aligned boxes, some perhaps empty. A child is an object, or ~child a node."""

    low: VecLanes
    high: VecLanes
    children: Lanes


class SceneModel(Struct):
    joints: Span[JointModel]
    variables: int
    objects: Span[CollisionObject]
    slots: Span[I32]  # the objects that move: posed bodies, then links from the base outwards
    tree: Span[WideNode]  # of the fixed objects; the root is last
    # Few moving objects have lists of the earlier ones that they are checked against. Many have
    # none, and get a tree for each query.
    has_dynamic_tree: bool
    partners: Span[PairRule]
    partner_starts: Span[I32]  # for each slot, and one more
    groups: int
    group_rules: Span[I32]  # a row for each group
    exceptions: Span[PairRule]  # to those; each object's are sorted
    margins: Span[float]
    widest_margin: float  # of those


class Criteria(Struct):
    """What a query counts as a collision, and how hard it looks."""

    margin: float
    tolerance: float
    contact_tolerance: float
    max_steps: int
    max_iterations: int
    finds_first: bool  # the first contact along a path, and not only whether there is one
    bounds_clearance: bool  # one margin for all pairs


class FrameData(Struct):
    """A frame at eight configurations, and how far rounding may have moved it."""

    placement: FrameLanes
    sine: Lanes  # of its joint's angle
    cosine: Lanes
    distance: Lanes  # from the world's origin, at most
    error: Lanes  # at its origin
    error_per_metre: Lanes  # more, for each metre from there


class VariableMotion(Struct):
    """Bounds on one number of the configuration over an interval, taken as a unit of time."""

    rate: float
    acceleration: float
    size: float  # of the numbers that it was computed from, beside its own


class ErrorRange(Struct):
    """One variable is within `error` of the path plus `offset`."""

    offset: float
    error: float


class FrameMotion(Struct):
    """Bounds on a frame's motion over one interval, taken as a unit of time."""

    rate: float  # of its own joint
    change: float  # of that rate
    length: float  # from its parent's origin to its own
    turning: float  # its angular speed
    swing: float  # a point's acceleration about its origin, for each metre from there
    acceleration: float  # of its origin
    sliding: float  # a moving body's speed; that has only this and `turning`


class Ball(Struct):
    """Around a moving object."""

    centre: VecLanes
    step: VecLanes  # to the next lane's centre, if it is swept
    dip: Lanes  # a quarter of the step's square
    radius: Lanes  # with the allowance, the bend and the error's reach
    allowance: Lanes
    is_swept: bool  # over the intervals of a motion
    bend: float  # how far any point of the object strays from a straight line
    error_reach: float  # how far the tracking error may move one
    padding: tuple[float, float, float, float, float]  # to whole cache lines


class BoxLanes(Struct):
    """A moving object's oriented box, and how far that reaches along the world's axes."""

    placement: FrameLanes
    extent: VecLanes  # with the allowance
    allowance: Lanes


class Candidate(Struct):
    """A pair that is not yet proved apart in some lanes. `a` moves."""

    a: I32
    b: I32
    lanes: I32
    minimum: I32  # its row, where those are sought
    margin: float
    start: float  # it is proved before this place too
    direction: Vec  # of the plane that proved so much
    sure_hits: int  # the configurations at which a ball within a meets b
    # The least distance of a's centre from b's box, over that at which its ball touches; squared.
    remoteness: float  # ∞ where b moves, or is a plane


class Window(Struct):
    """Eight places along a path, and what is unproved in the intervals between them."""

    places: Lanes
    intervals: int  # all seven, but for those that are left over across a few segments
    depth: int  # how many windows it is within
    first: int  # in `unproved`
    end: int
    open: int  # the intervals that are still to be split


class Bounds(Struct):
    """An axis-aligned box."""

    low: Vec
    high: Vec


class SceneData(Struct):
    """One thread's scratch memory for a scene."""

    q: Span[Lanes]
    variables: Span[VariableMotion]
    interval: float  # in segments, between two lanes; 0 for configurations
    is_smooth: bool  # the window is within one segment
    control_lanes: Span[Lanes]
    error_box: Span[ErrorRange]  # by variable; empty without a tracking error
    error_boxes: Span[ErrorRange]  # a stack of those
    box_starts: Span[float]  # the place from which each is still to be proved
    error_shares: Span[float]
    gradient: Span[float]
    frames: Span[FrameData]
    motions: Span[FrameMotion]
    balls: Span[Ball]  # by slot
    boxes: Span[BoxLanes]
    gaps: Span[Lanes]  # between the bounds of each pair of partners
    closest_partner: Lanes  # by those; −1 where there is none
    closest_slot: Lanes  # that it is a partner of
    bounds: Span[Bounds]  # of the moving objects, by object
    tree: Span[WideNode]  # of those, if the scene has a dynamic tree
    heap: Span[Ranked]
    stack: Span[I32]  # of a tree's nodes
    candidates: Span[Candidate]
    unproved: Span[Candidate]  # a stack
    windows: Span[Window]  # each within an interval of the one before
    contacts: Span[Contact]


class Hit(Struct):
    report: Report
    object_a: int
    object_b: int
    row: int
    padding: int  # 512 bytes apart, they would crowd into an eighth of the CPU's cache


class OnePart(Struct):
    """An object whose tree starts at one of its parts, or which has only one of its half-spaces."""

    holder: CollisionObject
    body: Body


class Minimum(Struct):
    """The least distance that has been seen of a pair, or of two of its parts."""

    a: int
    b: int
    part_a: int
    part_b: int
    is_found: bool
    lower: float  # the bound there
    gap: float  # all that has been passed is proved to be no more than this below it
    segment: int  # the cursor's, with its count
    count: int
    place: float
    spacing: float  # of the lanes there


class Minima(Struct):
    """A search for them. Each has a hit, and a row of numbers that starts with its gradient."""

    keeps: int
    within: float
    gap: float
    task: Task
    steps_per_gap: int
    patience: int  # the step at which a gap is widened
    rows: Span[Minimum]
    hits: Span[Hit]
    numbers: Span[float]
    width: int  # of a row of those
    first: int  # of the present segment's
    earlier: int  # the end of those that earlier windows found
    count: int
    is_full: bool


class PathVerdict(Struct):
    kind: int
    segment: int
    fraction: float
    proved: float  # in segments; before that place only with a tracking error
    object_a: int
    object_b: int
    steps: int
