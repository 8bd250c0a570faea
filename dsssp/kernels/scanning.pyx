"""Single passes over rows."""

import numpy as np

from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t

from .machine cimport weight_t

ctypedef fused whole_t:
    uint32_t
    uint64_t

ctypedef fused length_t:
    int64_t
    double


def ends_within(
    const weight_t[:] weight,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    const length_t[::1] lengths,
    length_t limit,
):
    """In each sorted run of arcs, the first that would take its path's length past `limit`."""
    stops = np.empty(len(starts), np.int64)
    cdef int64_t[::1] stop = stops
    cdef int64_t i, low, high, middle
    cdef bint fits
    with nogil:
        for i in range(starts.shape[0]):
            low, high = starts[i], ends[i]
            while low < high:
                middle = (low + high) // 2
                if length_t is double:
                    fits = lengths[i] + <double>weight[middle] <= limit
                else:
                    fits = <int64_t>weight[middle] <= limit - lengths[i]
                low, high = (middle + 1, high) if fits else (low, middle)
            stop[i] = low
    return stops


def tight_tails(
    const int64_t[::1] offsets,
    const uint32_t[:] head,
    const whole_t[:] weight,
    const int64_t[::1] distance,
    const int64_t[::1] position,
):
    """For each slot, the position of the tail of a tight arc of positive weight into it, or -1.

    Where the distances are only estimates, an arc is tight if they rise by its weight or more.
    """
    tails = np.full(len(distance) + 1, -1)
    cdef int64_t[::1] found = tails
    cdef int64_t tail, arc, at, spare = distance.shape[0]
    cdef bint tight
    with nogil:
        for tail in range(offsets.shape[0] - 1):
            for arc in range(offsets[tail], offsets[tail + 1]):
                at = distance[head[arc]]
                tight = (at - distance[tail] >= <int64_t>weight[arc]) & (weight[arc] > 0)
                found[head[arc] if tight & (at != INT64_MAX) else spare] = position[tail]
    return tails[:spare]


def least_slope(
    const int64_t[::1] offsets,
    const uint32_t[:] head,
    const whole_t[:] weight,
    const int64_t[::1] value,
    int64_t slope,
):
    """The least integer, from `slope` up, with value[head] - value[tail] ≤ it × weight on all arcs.

    The largest int64 is an unreached vertex, an arc that is cut, and the answer if there is none.
    """
    cdef int64_t tail, arc, rise, length
    with nogil:
        for tail in range(offsets.shape[0] - 1):
            for arc in range(offsets[tail], offsets[tail + 1]):
                rise, length = value[head[arc]] - value[tail], weight[arc]
                # Floats pass most arcs without a division, and cannot overflow.
                if rise <= 0 or length == INT64_MAX or rise < 0.999 * slope * length:
                    if value[head[arc]] != INT64_MAX or rise == 0 or length == INT64_MAX:
                        continue
                if length == 0 or value[head[arc]] == INT64_MAX:
                    slope = INT64_MAX
                else:
                    slope = max(slope, (rise - 1) // length + 1)
    return slope
