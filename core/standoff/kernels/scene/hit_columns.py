"""Hits as columns, by row and then by distance."""

from standoff.kernels.basics.tables import Ranked
from standoff.kernels.language import Span, Struct, inline, kernel, pick
from standoff.kernels.scene.tables import Hit
from standoff.kernels.trees.rows import Columns, write_row


class HitColumns(Struct):
    answers: Columns
    row: Span[int]
    pair: Span[tuple[int, int]]
    gradient: Span[float]


@inline
def _merge(source: Span[Ranked], target: Span[Ranked], start: int, middle: int, end: int) -> None:
    left, right, place = start, middle, start
    while left < middle and right < end:
        is_right = source[right].key < source[left].key
        target[place] = source[pick(is_right, right, left)]
        left, right, place = left + 1 - is_right, right + is_right, place + 1
    for rest in range(place, end):
        target[rest] = source[rest - place + (left if left < middle else right)]


@inline
def _sorted(entries: Span[Ranked], spare: Span[Ranked]) -> Span[Ranked]:
    """By merging, which keeps ties in order and has few branches to guess. It is one of the two."""
    run, count = 1, len(entries)
    while run < count:
        for start in range(0, count, 2 * run):
            _merge(entries, spare, start, min(start + run, count), min(start + 2 * run, count))
        entries, spare, run = spare[:count], entries, 2 * run
    return entries


@kernel
def write_sorted(
    hits: Span[Hit],
    gradients: Span[float],
    first: int,
    ends: Span[int],
    entries: Span[Ranked],
    columns: HitColumns,
    place: int,
) -> None:
    """From a place in the columns on.

    `ends` has a zero for each row from the first, and `entries` has room for twice the hits.
    """
    width, start = len(gradients) // max(len(hits), 1), 0
    for i in range(len(hits)):
        ends[hits[i].row - first] += 1
    for row in range(len(ends)):
        ends[row], start = start, start + ends[row]
    for i in range(len(hits)):
        entry = entries[ends[hits[i].row - first]]
        entry.key, entry.first = hits[i].report.answer.distance, i
        ends[hits[i].row - first] += 1
    for row in range(len(ends)):
        own = _sorted(entries[ends[row - 1] if row else 0 : ends[row]], entries[len(hits) :])
        for i in range(len(own)):
            hit, source = hits[own[i].first], gradients[own[i].first * width :]
            write_row(hit.report.answer, columns.answers, place)
            columns.row[place], columns.pair[place] = hit.row, (hit.object_a, hit.object_b)
            target, place = columns.gradient[place * width :], place + 1
            for k in range(width):
                target[k] = source[k]
