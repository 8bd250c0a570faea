"""Dropping, on their way, the requests that another for the same vertex beats."""

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memmove

from .machine cimport mix


def keep_least(uint32_t[:, ::1] requests, int64_t[::1] counts, int words):
    """Of each rank's requests keep the least for a slot, and close the gaps; see posting.pxi.

    A key has so many `words`.
    """
    cdef int64_t size = 1 << int(2 * np.max(counts)).bit_length()
    cdef int64_t[::1] table = np.full(size, -1)
    cdef int64_t rank, first, place, read = 0, kept = 0, width = 4 * requests.shape[1]
    with nogil:
        for rank in range(counts.shape[0]):
            first = kept  # Entries of the table below this are an earlier rank's, and so free.
            for _ in range(counts[rank]):
                place = mix(requests[read, 0]) & (size - 1)
                while table[place] >= first and requests[table[place], 0] != requests[read, 0]:
                    place = (place + 1) & (size - 1)
                if table[place] < first:
                    table[place], kept = kept, kept + 1
                    memmove(&requests[table[place], 0], &requests[read, 0], width)
                elif key(&requests[read, 1], words) < key(&requests[table[place], 1], words):
                    memmove(&requests[table[place], 0], &requests[read, 0], width)
                read += 1
            counts[rank] = kept - first


cdef inline uint64_t key(const uint32_t* words, int count) noexcept nogil:
    return words[0] if count == 1 else words[0] | <uint64_t>words[1] << 32
