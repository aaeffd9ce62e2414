"""A binary heap with the least key on top. Its user keeps the count."""

from standoff.kernels.basics.tables import Ranked
from standoff.kernels.language import Span, inline


@inline
def push(heap: Span[Ranked], count: int, key: float, first: int, second: int) -> int:
    hole = count
    while hole and heap[(hole - 1) >> 1].key > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    entry = heap[hole]
    entry.key, entry.first, entry.second = key, first, second
    return count + 1


@inline
def drop_top(heap: Span[Ranked], count: int) -> int:
    count -= 1
    hole, child = 0, 1
    while child < count:
        child += heap[child + 1].key < heap[child].key  # may be the last entry, which is fine
        if heap[child].key >= heap[count].key:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[count]
    return count
