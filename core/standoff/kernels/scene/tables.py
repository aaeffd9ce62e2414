"""What the kernels read and write for a scene."""

from standoff.kernels.basics.frames import Frame
from standoff.kernels.basics.tables import Body, Box, Node, Ranked, Report
from standoff.kernels.language import I32, U8, Span, Struct
from standoff.kernels.scene.kinematics import Joint

FIXED = -1  # as an item's slot
TREE = ~0  # as the second item of a check: a negative one is a node of the tree, inverted
FREE, BLOCKED, UNDECIDED = range(3)


class Placement(Struct):
    """Where an item is in the world."""

    frame: Frame
    box: Box
    ball_radius: float  # about the box's centre


class CollisionObject(Struct):
    """A link, a body or an attached object."""

    body: Span[Body]
    frame: int
    rank: int  # of a pair, the lower is a
    slot: int  # among the items that move
    placement: Placement  # in its frame, which for a fixed item is the world
    size: float  # of its coordinates, for the rounding allowance
    reach: float  # from the origin of its frame
    axis_reach: float  # from the z axis of its frame


class Check(Struct):
    """An item that moves, against another item or against the tree of fixed ones."""

    first: I32
    second: I32


class Scene(Struct):
    joints: Span[Joint]
    items: Span[CollisionObject]
    moving: Span[I32]  # the item in each slot
    tree: Span[Node]  # a leaf's `first` is its item
    checks: Span[Check]
    allowed: Span[U8]  # for each slot, a row that says which items it is checked against
    variables: int
    largest_size: float  # of any item
    depth: int  # of the longest chain of joints


class Advance(Struct):
    """How far along a segment one check is known to be clear."""

    speed: float
    clear_until: float
    due: float


class SceneData(Struct):
    """One thread's view of a scene at one configuration."""

    frames: Span[Frame]
    placements: Span[Placement]
    heap: Span[Ranked]
    advances: Span[Advance]
    q: Span[float]
    rounding: float  # the allowance, as a share of the coordinates
    farthest: float  # of the frames' coordinates
    allowance: float  # enough for any pair
    skipped: float  # the least bound of all that the last search left out


class Hit(Struct):
    report: Report
    item_a: int
    item_b: int


class MotionRules(Struct):
    margin: float
    contact_tolerance: float
    max_steps: int


class Verdict(Struct):
    kind: int
    segment: int
    fraction: float
    item_a: int
    item_b: int
    steps: int
