"""Building adjacency rows (CSR) from batches of arcs, each row sorted by weight."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from .machine cimport prefetch

# Weights are not negative, so their bits sort as they do, floats or not.
ctypedef fused bits_t:
    uint32_t
    uint64_t

cdef enum:
    LOOKAHEAD = 16
    SHORT_ROW = 64


def count_rows(int64_t[::1] degree, const uint32_t[:] tail):
    """Add each arc to its tail's degree."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(tail.shape[0]):
            degree[tail[i]] += 1


def fill_rows(
    int64_t[::1] cursor,
    uint32_t[:] head,
    bits_t[:] weight,
    const uint32_t[::1] new_tail,
    const uint32_t[::1] new_head,
    const bits_t[::1] new_weight,
):
    """Put each new arc where its tail's cursor points, and advance that."""
    cdef Py_ssize_t i, count = new_tail.shape[0]
    cdef int64_t arc
    with nogil:
        for i in range(count):
            if i + 2 * LOOKAHEAD < count:
                prefetch(&cursor[new_tail[i + 2 * LOOKAHEAD]])
                prefetch(&head[cursor[new_tail[i + LOOKAHEAD]]])
            arc = cursor[new_tail[i]]
            cursor[new_tail[i]] = arc + 1
            head[arc] = new_head[i]
            weight[arc] = new_weight[i]


def copy_rows(
    const int64_t[::1] offsets,
    const uint32_t[:] head,
    const bits_t[:] weight,
    const uint32_t[::1] order,
    const uint32_t[::1] renamed,
    uint32_t[:] new_head,
    bits_t[:] new_weight,
):
    """Copy the rows in a new order, and give the heads their new names."""
    cdef Py_ssize_t i, count = order.shape[0]
    cdef int64_t arc, to = 0
    with nogil:
        for i in range(count):
            if i + 4 < count:
                prefetch(&head[offsets[order[i + 4]]])
            for arc in range(offsets[order[i]], offsets[order[i] + 1]):
                new_head[to], new_weight[to] = renamed[head[arc]], weight[arc]
                to += 1


def sort_rows(const int64_t[::1] offsets, uint32_t[:] head, bits_t[:] weight):
    """Sort the arcs of each row by weight, in place."""
    cdef Py_ssize_t longest = np.diff(offsets).max(initial=1)
    cdef uint32_t[:, ::1] heads = np.empty((2, longest), np.uint32)
    cdef bits_t[:, ::1] weights = np.empty((2, longest), f"u{sizeof(bits_t)}")
    cdef Py_ssize_t row, i, size, side
    cdef int64_t start
    with nogil:
        for row in range(offsets.shape[0] - 1):
            start, size = offsets[row], offsets[row + 1] - offsets[row]
            if size < 2:
                continue
            for i in range(size):
                heads[0, i], weights[0, i] = head[start + i], weight[start + i]
            if size <= SHORT_ROW:
                side = rank_sort(&heads[0, 0], &weights[0, 0], size, longest)
            else:
                side = radix_sort(&heads[0, 0], &weights[0, 0], size, longest)
            for i in range(size):
                head[start + i], weight[start + i] = heads[0, side + i], weights[0, side + i]


# Both sorts have spare room `spare` entries further on, and return where the sorted row starts.

cdef Py_ssize_t rank_sort(
    uint32_t* head, bits_t* weight, Py_ssize_t size, Py_ssize_t spare
) noexcept nogil:
    """Count the arcs before each arc: quadratic, but vectorised and free of branches."""
    cdef Py_ssize_t i, j
    cdef uint32_t before
    for i in range(size):
        before = 0
        for j in range(i):
            before += weight[j] <= weight[i]
        for j in range(i, size):
            before += weight[j] < weight[i]
        head[spare + before], weight[spare + before] = head[i], weight[i]
    return spare


cdef Py_ssize_t radix_sort(
    uint32_t* head, bits_t* weight, Py_ssize_t size, Py_ssize_t spare
) noexcept nogil:
    """A counting sort for each byte in which the weights differ."""
    cdef Py_ssize_t[257] start
    cdef Py_ssize_t i, to, side = 0, other = spare
    cdef bits_t differing = 0
    cdef size_t byte
    cdef uint8_t digit
    for i in range(size):
        differing |= weight[i] ^ weight[0]
    for byte in range(sizeof(bits_t)):
        if <uint8_t>(differing >> 8 * byte) == 0:
            continue
        memset(start, 0, sizeof(start))
        for i in range(side, side + size):
            start[<uint8_t>(weight[i] >> 8 * byte) + 1] += 1
        for i in range(256):
            start[i + 1] += start[i]
        for i in range(side, side + size):
            digit = <uint8_t>(weight[i] >> 8 * byte)
            to = other + start[digit]
            start[digit] += 1
            head[to], weight[to] = head[i], weight[i]
        side, other = other, side
    return side
