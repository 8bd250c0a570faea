"""Which rank owns a vertex, and the counting sort that lines values up for their owners.

Runs of 2^shift consecutive positions are dealt out in rounds of one run a rank, and a hash picks
the rank at which each round starts. So a run's owner is random, shares differ by one run at most,
and both directions of the map are arithmetic: no rank needs a table of the vertices.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from .machine cimport mix, scaled, trailing_zeros

cdef enum:
    # With this few, each step of a counting sort waits for the one before, and a pass a rank wins.
    FEW_RANKS = 3


def locate(const int64_t[::1] positions, int shift, uint32_t ranks):
    """The owner of each position, and its index among that owner's vertices."""
    owners = np.empty(len(positions), np.int32)
    indices = np.empty(len(positions), np.int64)
    cdef int32_t[::1] owner = owners
    cdef int64_t[::1] index = indices
    cdef uint64_t run, deal, within = (1ULL << shift) - 1
    cdef uint32_t seat
    cdef int power = trailing_zeros(ranks)
    cdef Py_ssize_t i
    with nogil:
        for i in range(positions.shape[0]):
            run = <uint64_t>positions[i] >> shift
            if ranks == 1ULL << power:
                deal = run >> power
            else:  # A 32-bit division is several times as fast on many processors.
                deal = run // ranks if run >> 32 else <uint32_t>run // ranks
            seat = <uint32_t>(run - deal * ranks) + scaled(mix(deal), ranks)
            owner[i] = seat - ranks if seat >= ranks else seat
            index[i] = (deal << shift) | (positions[i] & within)
    return owners, indices


def owned_positions(int64_t count, int shift, uint32_t ranks, uint32_t rank):
    """The positions below `count` that `rank` owns, ascending."""
    cdef int64_t length = 1LL << shift, position, start, size = 0
    cdef int64_t deal, deals = (count + length * ranks - 1) // (length * ranks)
    positions = np.empty(min(count, deals * length), np.int64)
    cdef int64_t[::1] out = positions
    with nogil:
        for deal in range(deals):
            start = (deal * ranks + (rank + ranks - scaled(mix(deal), ranks)) % ranks) << shift
            for position in range(start, min(start + length, count)):
                out[size] = position
                size += 1
    return positions[:size]


def group(const int32_t[::1] owner, int ranks):
    """The stable order that sorts `owner`, and how often each rank occurs."""
    orders = np.empty(len(owner) + 1, np.int64)
    counts = np.zeros(ranks, np.int64)
    cdef int64_t[::1] order = orders, count = counts
    cdef Py_ssize_t i, placed = 0
    cdef int rank
    if ranks <= FEW_RANKS:
        with nogil:
            for rank in range(ranks):
                count[rank] -= placed
                for i in range(owner.shape[0]):
                    order[placed] = i
                    placed += owner[i] == rank
                count[rank] += placed
        return orders[:placed], counts
    with nogil:
        for i in range(owner.shape[0]):
            count[owner[i]] += 1
    cdef int64_t[::1] cursor = np.cumsum(counts) - counts
    with nogil:
        for i in range(owner.shape[0]):
            order[cursor[owner[i]]] = i
            cursor[owner[i]] += 1
    return orders[:len(owner)], counts
