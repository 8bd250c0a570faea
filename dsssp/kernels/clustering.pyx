"""Ordering vertices so that neighbours are near each other in memory."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t


def grow_clusters(
    const int64_t[::1] offsets, const uint32_t[:] head, const uint32_t[::1] seeds, int64_t size
):
    """The vertices in clusters of up to `size`, each found by a breadth-first search.

    A cluster starts at the first of `seeds` that is in none yet. Heads without rows are ignored.
    """
    cdef int64_t rows = offsets.shape[0] - 1, placed = 0, i, scanned, end, arc
    orders = np.empty(rows + 1, np.uint32)
    cdef uint32_t[::1] order = orders
    cdef uint8_t[::1] free = np.append(np.ones(rows, np.uint8), np.uint8(0))
    cdef uint32_t vertex
    with nogil:
        for i in range(seeds.shape[0]):
            if not free[seeds[i]]:
                continue
            order[placed], free[seeds[i]] = seeds[i], False
            scanned, end, placed = placed, placed + size, placed + 1
            while scanned < placed < end:
                for arc in range(offsets[order[scanned]], offsets[order[scanned] + 1]):
                    vertex = order[placed] = min(head[arc], rows)
                    placed += free[vertex]
                    free[vertex] = False
                scanned += 1
    return orders[:placed]
