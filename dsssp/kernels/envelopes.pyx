"""Filling and reading the fixed-size envelopes that start an exchange, one for each rank.

An envelope is int64 words: the count of rows, the sender's largest count, the notes, any words that
the caller fills, and then room for a few rows. This is compiled because a search on a road network
is hundreds of tiny supersteps.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .buffers cimport contents


@cython.final
cdef class Envelopes:
    cdef readonly object outgoing, incoming
    cdef readonly int64_t room  # In rows.
    cdef int64_t[:, ::1] sent, heard
    cdef int64_t row_bytes
    cdef int ranks, rank, notes, header

    def __init__(self, ranks, rank, notes, row_bytes, room_bytes, extra):
        self.ranks, self.rank, self.notes, self.row_bytes = ranks, rank, notes, row_bytes
        self.header = 2 + notes + extra
        self.room = room_bytes // row_bytes
        shape = ranks, self.header + (self.room * row_bytes + 7) // 8
        self.sent = self.outgoing = np.zeros(shape, np.int64)
        self.heard = self.incoming = np.zeros(shape, np.int64)

    def seal(self, rows, counts, tuple notes):
        """Fill the envelopes, and return how many rows are for other ranks."""
        cdef const int64_t* count = <int64_t*>contents(counts, 8 * self.ranks)
        cdef int64_t total = 0, largest = 0
        cdef int rank, note
        for rank in range(self.ranks):
            total, largest = total + count[rank], max(largest, count[rank])
        cdef const char* row = contents(rows, total * self.row_bytes)
        for note in range(self.notes):
            self.sent[0, 2 + note] = notes[note]
        for rank in range(self.ranks):
            self.sent[rank, 0], self.sent[rank, 1] = count[rank], largest
            for note in range(2, 2 + self.notes):
                self.sent[rank, note] = self.sent[0, note]
            if largest <= self.room:
                memcpy(&self.sent[rank, self.header], row, count[rank] * self.row_bytes)
                row += count[rank] * self.row_bytes
        return total - count[self.rank]

    def read(self):
        """How many rows are coming, the largest count anywhere, and each note's least and sum."""
        cdef int64_t total = 0, largest = 0, least, summed
        cdef int rank, note
        cdef list leasts = [], sums = []
        for rank in range(self.ranks):
            total, largest = total + self.heard[rank, 0], max(largest, self.heard[rank, 1])
        for note in range(2, 2 + self.notes):
            least, summed = self.heard[0, note], 0
            for rank in range(self.ranks):
                least = min(least, self.heard[rank, note])
                summed = <int64_t>(<size_t>summed + <size_t>self.heard[rank, note])
            leasts.append(least)
            sums.append(summed)
        return total, largest, leasts, sums

    def unpack(self, inbox, int64_t total):
        """Copy out the rows, if all of them were enclosed."""
        cdef char* row = contents(inbox, total * self.row_bytes)
        cdef int rank
        for rank in range(self.ranks):
            memcpy(row, &self.heard[rank, self.header], self.heard[rank, 0] * self.row_bytes)
            row += self.heard[rank, 0] * self.row_bytes
