"""The depth where a circle of directions ties, or nearly does, as for round shapes on one axis.

The depth is the least reach of the difference over all directions. EPA bounds it with points, and
needs thousands to follow a circle. But a point of a round term stays in that term as it turns about
the term's axis. So each support point gives a whole ellipse inside the difference, which turns
with the direction and loses only what the pair lacks of symmetry.

Directions are split into patches of longitude and latitude, the least bound first. The bounds hold
for any axis and any shapes. Symmetry only makes few patches enough.
"""

import math

from standoff.kernels.basics.frames import (
    Mat,
    identity,
    perpendicular,
    times,
    transposed,
    transposed_times,
    unit,
    zero,
)
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import CONE, CYLINDER, ELLIPSOID, Patch, Vertex, Workspace
from standoff.kernels.convex.difference import Difference, Progress, try_normal
from standoff.kernels.convex.support import local_direction, primitive_support
from standoff.kernels.language import Struct, Vec, cross, inline, kernel, local

_PROBES_PER_SPLIT = 6


class _Ellipse(Struct):
    """Turned by α, a support point is at w + (cos α − 1)·radial + sin α·tangent."""

    w: Vec
    radial: Vec
    tangent: Vec


@kernel
def _circle(difference: Difference, index: int, outward: Vec) -> tuple[Vec, Vec, float, float]:
    """Two half axes p and q of a term, in the difference, and its support point's share of each.

    `index` counts a's terms and then b's. An ellipsoid gives its two most equal axes, and a term
    that is not round gives zeros.
    """
    of_a = difference.a.terms
    if index < len(of_a):
        term, turn, direction = of_a[index], identity(), -outward
    else:
        term, turn = difference.b.terms[index - len(of_a)], difference.rotation
        direction = transposed_times(turn, outward)
    size, columns = term.size, transposed(term.matrix) if term.is_mapped else identity()
    e, f = identity().x, identity().y
    if term.kind == ELLIPSOID:
        x, y = size.x**2 * (columns.x @ columns.x), size.y**2 * (columns.y @ columns.y)
        z = size.z**2 * (columns.z @ columns.z)
        if min(abs(y - z), abs(z - x)) < abs(x - y):
            e, f = f if abs(y - z) < abs(z - x) else e, identity().z
    if term.kind not in (ELLIPSOID, CYLINDER, CONE) or min(e @ size, f @ size) == 0:
        return zero(), zero(), 0.0, 0.0
    point = primitive_support(term.kind, size, local_direction(term, direction))
    sign = -1.0 if index < len(of_a) else 1.0
    p = sign * (e @ size) * times(turn, transposed_times(columns, e))
    q = sign * (f @ size) * times(turn, transposed_times(columns, f))
    return p, q, (e @ point) / (e @ size), (f @ point) / (f @ size)


@inline
def _term_count(difference: Difference) -> int:
    return len(difference.a.terms) + len(difference.b.terms)


@kernel
def _trace(
    difference: Difference, pole: Vec, outward: Vec, progress: Progress, ellipse: _Ellipse
) -> None:
    """A term turns if that keeps it nearer to a turn about the pole than staying does."""
    ellipse.w = try_normal(difference, -outward, local(Vertex), progress)
    ellipse.radial = ellipse.tangent = zero()
    for index in range(_term_count(difference)):
        p, q, on_p, on_q = _circle(difference, index, outward)
        radial, tangent = on_p * p + on_q * q, on_p * q - on_q * p
        along = tangent @ cross(pole, radial)
        if 2 * abs(along) > tangent @ tangent:
            ellipse.radial += radial
            ellipse.tangent += math.copysign(1.0, along) * tangent


@kernel
def _loss(ellipse: _Ellipse, pole: Vec, n: Vec, width: float) -> float:
    """The most that n·w can fall, as n turns about the pole and w on its ellipse, by ±width.

    The change is a(cos α − 1) + b sin α + c sin²α + d sin α cos α, and symmetry makes all four 0.
    """
    radial, tangent = ellipse.radial, ellipse.tangent
    centre, axial, v = ellipse.w - radial, (n @ pole) * pole, cross(pole, n)
    u = n - axial
    a, b = axial @ radial + u @ centre, axial @ tangent + v @ centre
    c, d = v @ tangent - u @ radial, u @ tangent + v @ radial
    return width * (abs(b) + abs(d) + width * (max(a, 0.0) / 2 + max(-c, 0.0)))


@kernel
def _bound(difference: Difference, globe: Mat, patch: Patch, progress: Progress) -> float:
    """The least reach in a patch, if that is positive. Notes how the patch is best split.

    The south edge's ellipse serves up to the latitude where the north edge's takes over. Along a
    meridian, a point's reach is concave while positive, so it is least at an end.
    """
    level = math.cos(patch.longitude) * globe.x + math.sin(patch.longitude) * globe.y
    pole, south, north = globe.z, local(_Ellipse), local(_Ellipse)
    low = math.cos(patch.south) * level + math.sin(patch.south) * pole
    high = math.cos(patch.north) * level + math.sin(patch.north) * pole
    _trace(difference, pole, low, progress, south)
    _trace(difference, pole, high, progress, north)
    chord = north.w - south.w
    patch.middle = min(max(math.atan2(-(chord @ level), chord @ pole), patch.south), patch.north)
    middle = math.cos(patch.middle) * level + math.sin(patch.middle) * pole
    reach = middle @ try_normal(difference, -middle, local(Vertex), progress)
    reach, on_meridian, bound = min(reach, low @ south.w, high @ north.w), math.inf, math.inf
    for ellipse, n in ((south, low), (south, middle), (north, middle), (north, high)):
        on_meridian = min(on_meridian, n @ ellipse.w)
        bound = min(bound, n @ ellipse.w - _loss(ellipse, pole, n, patch.width))
    patch.is_too_wide = on_meridian - bound >= reach - on_meridian
    return bound - difference.noise


@kernel
def depth_by_symmetry(
    difference: Difference, cap: int, work: Workspace, progress: Progress
) -> bool:
    """Whether the bounds came within half of what is wanted, in `cap` more iterations."""
    pole = zero()
    for index in range(_term_count(difference)):
        p, q, _, _ = _circle(difference, index, progress.normal)
        pole = cross(p, q) if cross(p, q) @ cross(p, q) > pole @ pole else pole
    if pole @ pole == 0 or difference.wanted < 8 * difference.noise:  # each bound gives up `noise`
        return False
    pole = unit(pole, identity().z)
    first = unit(perpendicular(pole), identity().x)
    globe, patches, heap = Mat(first, cross(pole, first), pole), work.patches, work.heap

    top, count, whole = 0, 0, patches[0]
    whole.longitude, whole.width, whole.is_too_wide = 0.0, math.pi, False
    whole.south, whole.middle, whole.north = -math.pi / 2, 0.0, math.pi / 2
    for new in range(1, min(cap, len(patches))):
        patches[new] = patches[top]
        one, other = patches[top], patches[new]
        if one.is_too_wide:
            one.width = other.width = one.width / 2
            one.longitude, other.longitude = one.longitude - one.width, one.longitude + one.width
        else:
            one.north = other.south = one.middle
        for index in (top, new):
            count = push(heap, count, _bound(difference, globe, patches[index], progress), index, 0)
        progress.iterations += 1
        work.work_left -= _PROBES_PER_SPLIT * (difference.a.cost + difference.b.cost)
        depth, top = heap[0].key, heap[0].first
        if depth > 0 and -depth - progress.lower <= difference.wanted / 2:
            progress.upper = -depth
            return True
        if work.work_left < 0:
            break
        count = drop_top(heap, count)
    return False
