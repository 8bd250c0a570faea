"""Dijkstra's algorithm inside one rank, on a graph that falls into regions of consecutive slots.

Weights and labels are keys: integers below 2**63, or the bits of floats.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t

from .descending cimport descend_all
from .machine cimport FEW, Descent, bits_double, double_bits, trailing_zeros


cdef struct Entry:
    uint64_t key
    int64_t item  # A slot.


cdef inline bint precedes(Entry a, Entry b) noexcept nogil:
    return a.key < b.key


include "heap.pxi"


@cython.final
cdef class Settler:
    """Labels last from call to call, and only ever fall. Region r starts at the slot bounds[r].

    A parent is a number of the caller's: an arc gives its entry of `via`.
    """

    cdef const int64_t[::1] offsets, bounds
    cdef const uint32_t[::1] head, via
    cdef const uint64_t[::1] weight
    cdef uint64_t[::1] label
    cdef uint32_t[::1] parent
    cdef int64_t[::1] turn, place
    cdef Heap heap
    cdef bint real
    cdef uint64_t unreached
    cdef int64_t scans

    cdef readonly object labels, parents
    cdef readonly object turns  # When each slot was last scanned.
    cdef readonly int64_t relaxations

    def __init__(self, offsets, head, weight, via, bounds):
        self.offsets, self.head, self.weight = offsets, head, weight.view(np.uint64)
        self.bounds, self.via, self.real = bounds, via, weight.dtype.kind == "f"
        self.unreached = double_bits(INFINITY) if self.real else INT64_MAX
        self.labels = np.empty(len(offsets) - 1, weight.dtype)
        self.label = self.labels.view(np.uint64)
        self.parent = self.parents = np.zeros(len(offsets) - 1, np.uint32)
        self.turn = self.turns = np.empty(len(offsets) - 1, np.int64)
        self.place = np.full(len(offsets), -1)
        self.heap.place = &self.place[0]

    def __dealloc__(self):
        free(self.heap.entries)

    def clear(self):
        self.label[:] = self.unreached
        self.relaxations = self.scans = 0
        while self.heap.size:  # After an interrupted search.
            self.place[heap_pop(&self.heap).item] = -1

    def start(self, const int64_t[::1] slots, labels):
        """Give slots initial labels, and themselves as parents, and search from them."""
        cdef const uint64_t[::1] keys = labels.view(np.uint64)
        cdef int64_t i
        with nogil:
            for i in range(slots.shape[0]):
                self.offer(slots[i], keys[i], <uint32_t>slots[i])
            self.drain(INT64_MAX)

    def spread(self, const int64_t[::1] slots, labels, const int64_t[::1] parents):
        """Offer labels, region by region and the lowest first, and pass on all that they improve.

        Of two offers that tie at a vertex, the earlier one wins.
        """
        cdef const uint64_t[::1] keys = labels.view(np.uint64)
        cdef int64_t i, region = 0
        with nogil:
            for i in range(slots.shape[0]):
                while slots[i] >= self.bounds[region + 1]:
                    self.drain(INT64_MAX)
                    region += 1
                self.drain(keys[i])
                self.offer(slots[i], keys[i], <uint32_t>parents[i])
            self.drain(INT64_MAX)

    def descend(self, const uint32_t[:, ::1] descent):
        """Give the peeled slots their labels."""
        descend_all(<Descent*>&descent[0, 0], descent.shape[0], &self.label[0], &self.parent[0])
        self.relaxations += FEW * descent.shape[0]

    def finish(self, const int64_t[::1] slots, const int64_t[::1] names):
        """These slots' labels, and the names of their parents or -1."""
        labels, parents = np.empty((2, slots.shape[0]), np.int64)
        cdef int64_t[::1] label = labels, parent = parents
        cdef int64_t i
        with nogil:
            for i in range(slots.shape[0]):
                label[i] = self.label[slots[i]]
                parent[i] = names[self.parent[slots[i]]] | -(self.label[slots[i]] == self.unreached)
        return labels.view(self.labels.dtype), parents

    def across(self, int64_t region, const int64_t[::1] boundary, const uint32_t[::1] on_boundary):
        """The distances between a region's boundary slots, inside it.

        One is left as unreached if it is the sum of two smaller ones. `via` must be the tails.
        """
        distances = np.empty((len(boundary), len(boundary)), self.labels.dtype)
        cdef uint64_t[:, ::1] distance = distances.view(np.uint64)
        cdef int64_t i, j, at
        with nogil:
            for i in range(boundary.shape[0]):
                self.label[self.bounds[region]:self.bounds[region + 1]] = self.unreached
                self.offer(boundary[i], 0, boundary[i])
                self.drain(INT64_MAX)
                for j in range(boundary.shape[0]):
                    distance[i, j] = self.unreached if i == j else self.label[boundary[j]]
                    at = boundary[j]
                    while distance[i, j] != self.unreached and self.label[at]:
                        if on_boundary[at] and self.label[at] < distance[i, j]:
                            distance[i, j] = self.unreached
                        at = self.parent[at]
        return distances

    cdef inline int offer(self, int64_t slot, uint64_t key, uint32_t parent) except -1 nogil:
        if key < self.label[slot]:
            self.label[slot], self.parent[slot] = key, parent
            if self.place[slot] < 0:
                return heap_push(&self.heap, Entry(key, slot))
            rise(&self.heap, self.place[slot], Entry(key, slot))
        return 0

    cdef inline uint64_t plus(self, uint64_t key, uint64_t weight) noexcept nogil:
        return double_bits(bits_double(key) + bits_double(weight)) if self.real else key + weight

    cdef int drain(self, uint64_t top) except -1 nogil:
        cdef const uint64_t* label = &self.label[0]
        cdef const uint64_t* weight = &self.weight[0]
        cdef const uint32_t* head = &self.head[0]
        cdef Entry tail
        cdef int64_t arc, start, end
        cdef uint64_t better
        while self.heap.size and self.heap.entries[0].key <= top:
            tail = heap_pop(&self.heap)
            self.place[tail.item] = -1
            self.turn[tail.item], self.scans = self.scans, self.scans + 1
            start, end = self.offsets[tail.item], self.offsets[tail.item + 1]
            self.relaxations += end - start
            while start < end:  # As in labels.pxi: first a mask of the outcomes, with no branch.
                better = 0
                for arc in range(min(start + 64, end) - 1, start - 1, -1):
                    better = 2 * better + (self.plus(tail.key, weight[arc]) < label[head[arc]])
                while better:
                    arc, better = start + trailing_zeros(better), better & (better - 1)
                    self.offer(head[arc], self.plus(tail.key, weight[arc]), self.via[arc])
                start += 64
        return 0
