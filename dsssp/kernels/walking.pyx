"""Walks that numpy cannot take: each step depends on the one before."""

import numpy as np

from libc.stdint cimport int64_t


def climb(const int64_t[::1] step, int64_t start):
    """The indices `start`, `step[start]`, ..., up to one whose step is negative.

    A cycle shows as a walk longer than `step`.
    """
    cdef int64_t i, index = start, length = 1
    while step[index] >= 0 and length <= step.shape[0]:
        index = step[index]
        length += 1
    walk = np.empty(length, np.int64)
    cdef int64_t[::1] out = walk
    out[0] = start
    for i in range(1, length):
        out[i] = step[out[i - 1]]
    return walk


def next_negative(const int64_t[::1] values, int64_t start):
    """The first index from `start` on with a negative value, or the length."""
    while start < values.shape[0] and values[start] >= 0:
        start += 1
    return start
