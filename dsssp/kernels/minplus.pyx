"""Dense matrices of distances. Entries leave their top bit free, so a sum of two cannot wrap."""

import numpy as np

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from .vectors cimport label_t, vectorised

cdef enum:
    # A tile of ROWS by TILE bytes stays in registers, while DEPTH rows of the right factor, TILE
    # bytes of each, stay in the first cache.
    ROWS = 4
    TILE = 256
    DEPTH = 96


def lower_by_product(label_t[:, ::1] out, const label_t[:, ::1] left, const label_t[:, ::1] right):
    """Lower each out[i, j] to the least left[i, k] + right[k, j]."""
    cdef Py_ssize_t rows = out.shape[0], columns = out.shape[1], inner = right.shape[0]
    if (left.shape[0], left.shape[1], right.shape[1]) != (rows, inner, columns):
        raise ValueError("the matrices' shapes do not match")
    cdef label_t[:, ::1] panel = np.zeros((DEPTH, TILE // sizeof(label_t)), f"u{sizeof(label_t)}")
    cdef Py_ssize_t i, j, k, block, row, depth, width
    with nogil:
        for block in range((inner + DEPTH - 1) // DEPTH):
            k = block * DEPTH
            depth, j = min(inner - k, DEPTH), 0
            while j < columns:
                width = min(columns - j, panel.shape[1])
                for row in range(depth):
                    memcpy(&panel[row, 0], &right[k + row, j], width * sizeof(label_t))
                for row in range((rows + ROWS - 1) // ROWS):
                    i = row * ROWS
                    lower_tile(
                        &out[i, j], columns, &left[i, k], inner, &panel[0, 0],
                        min(rows - i, ROWS), width, depth,
                    )
                j += width


cdef vectorised lower_tile(
    label_t* out, Py_ssize_t out_step, const label_t* left, Py_ssize_t left_step,
    const label_t* panel, Py_ssize_t rows, Py_ssize_t width, Py_ssize_t depth,
) noexcept nogil:
    """At an edge of the matrix, the last row is repeated and the surplus columns are dropped."""
    cdef label_t[ROWS][TILE] best
    cdef const label_t* row[ROWS]
    cdef Py_ssize_t i, j, k, span = TILE // sizeof(label_t)
    cdef label_t first
    for i in range(ROWS):
        row[i] = left + min(i, rows - 1) * left_step
        for j in range(span):
            best[i][j] = <label_t>-1
    for k in range(depth):
        for i in range(ROWS):
            first = row[i][k]
            for j in range(span):
                best[i][j] = min(best[i][j], <label_t>(first + panel[k * span + j]))
    for i in range(rows):
        for j in range(width):
            out[i * out_step + j] = min(out[i * out_step + j], best[i][j])


def dijkstra(const int64_t[:, ::1] matrix, const int64_t[::1] sources):
    """For each source, a row of distances and one of predecessors. The largest int64 is no arc."""
    cdef Py_ssize_t size = matrix.shape[0], row, at, following, j
    distances = np.full((len(sources), size), INT64_MAX)
    predecessors = np.full((len(sources), size), -1, np.int32)
    cdef uint64_t[:, ::1] distance = distances.view(np.uint64)
    cdef int32_t[:, ::1] before = predecessors
    cdef uint8_t[::1] settled = np.empty(size, np.uint8)
    cdef uint64_t offer, least
    with nogil:
        for row in range(sources.shape[0]):
            settled[:] = False
            at = sources[row]
            distance[row, at] = 0
            while at >= 0:
                settled[at], following, least = True, -1, INT64_MAX
                for j in range(size):
                    offer = distance[row, at] + <uint64_t>matrix[at, j]
                    if offer < distance[row, j]:
                        distance[row, j], before[row, j] = offer, at
                    if distance[row, j] < least and not settled[j]:
                        following, least = j, distance[row, j]
                at = following
    return distances, predecessors
