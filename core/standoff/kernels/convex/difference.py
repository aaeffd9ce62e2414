"""The Minkowski difference of two cores, b − a, and what is known so far of its distance."""

from standoff.kernels.basics.frames import Mat, times, transposed_times
from standoff.kernels.basics.tables import Convex, Vertex
from standoff.kernels.convex.support import support
from standoff.kernels.language import Ref, Span, Struct, Vec, inline, kernel


class Difference(Struct):
    """Coordinates are taken from a's centre, so they are as small as the shapes allow."""

    a: Ref[Convex]
    b: Ref[Convex]
    rotation: Mat  # of b in a
    shift: Vec  # from a's centre to b's
    size: float  # no point of the difference is farther from the origin
    noise: float  # lengths below this are rounding
    wanted: float  # the gap between the bounds at which to stop
    cutoff: float  # the lower bound at which to stop
    enough: float  # the upper bound at which to stop
    cap: int  # on iterations


class Progress(Struct):
    """Bounds on the cores' signed distance, with the normal and the point that prove them."""

    lower: float
    upper: float
    normal: Vec
    slots: tuple[int, int, int, int]  # the point is a blend of these vertices
    weights: tuple[float, float, float, float]
    count: int  # of the slots in use
    iterations: int
    status: int


@inline
def probe(difference: Difference, direction: Vec, vertex: Vertex) -> Vec:
    """The point of the difference that is least along `direction`. It is kept in `vertex`."""
    on_a = support(difference.a, direction)
    on_b = support(difference.b, transposed_times(difference.rotation, -direction))
    w = times(difference.rotation, on_b) + (difference.shift - on_a)
    vertex.w, vertex.on_a, vertex.direction = w, on_a, direction
    return w


@kernel
def try_normal(difference: Difference, normal: Vec, vertex: Vertex, progress: Progress) -> Vec:
    """As `probe`, for a unit vector. It keeps the lower bound that this proves, if better."""
    w = probe(difference, normal, vertex)
    if normal @ w > progress.lower:
        progress.lower, progress.normal = normal @ w, normal
    return w


@inline
def blended_w(progress: Progress, vertices: Span[Vertex]) -> Vec:
    (i, j, k, m), (p, q, r, s) = progress.slots, progress.weights
    return (p * vertices[i].w + q * vertices[j].w) + (r * vertices[k].w + s * vertices[m].w)
