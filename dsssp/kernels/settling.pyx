"""Dijkstra's algorithm inside one rank, on a graph that falls into regions of consecutive slots.

Weights and labels are keys: integers below 2**63, or the bits of floats.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t

from .machine cimport bits_double, double_bits, prefetch


cdef struct Entry:
    uint64_t key
    int64_t slot


cdef inline bint precedes(Entry a, Entry b) noexcept nogil:
    return a.key < b.key


include "heap.pxi"


@cython.final
cdef class Settler:
    """Labels last from call to call, and only ever fall. Region r starts at the slot bounds[r]."""

    cdef const int64_t[::1] offsets, bounds, names
    cdef const uint32_t[::1] head
    cdef const uint64_t[::1] weight
    cdef uint64_t[::1] label
    cdef int64_t[::1] parent, turn
    cdef Heap heap
    cdef bint real
    cdef uint64_t unreached
    cdef int64_t scans

    cdef readonly object labels
    cdef readonly object parents  # By their `names`.
    cdef readonly object turns  # When each slot was last scanned.
    cdef readonly int64_t relaxations

    def __init__(self, offsets, head, weight, bounds, names):
        self.offsets, self.head, self.weight = offsets, head, weight.view(np.uint64)
        self.bounds, self.names, self.real = bounds, names, weight.dtype.kind == "f"
        self.unreached = double_bits(INFINITY) if self.real else INT64_MAX
        self.labels = np.empty(len(names), weight.dtype)
        self.label = self.labels.view(np.uint64)
        self.parent = self.parents = np.empty(len(names), np.int64)
        self.turn = self.turns = np.empty(len(names), np.int64)

    def __dealloc__(self):
        free(self.heap.entries)

    def clear(self):
        self.label[:], self.parent[:] = self.unreached, -1
        self.relaxations = self.scans = self.heap.size = 0

    def spread(self, const int64_t[::1] slots, labels, const int64_t[::1] parents):
        """Offer labels, region by region and the lowest first, and pass on all that they improve.

        Of two offers that tie at a vertex, the earlier one wins.
        """
        cdef const uint64_t[::1] keys = labels.view(np.uint64)
        cdef int64_t i, region = 0
        with nogil:
            for i in range(slots.shape[0]):
                if i == 0 or slots[i] >= self.bounds[region + 1]:
                    self.drain(INT64_MAX)
                    while slots[i] >= self.bounds[region + 1]:
                        region += 1
                    self.fetch(self.bounds[region], self.bounds[region + 1])
                self.drain(keys[i])
                self.offer(slots[i], keys[i], parents[i])
            self.drain(INT64_MAX)

    def across(self, int64_t region, const int64_t[::1] boundary, const uint32_t[::1] on_boundary):
        """The distances between a region's boundary slots, inside it.

        One is left as unreached if it is the sum of two smaller ones. `names` must be the slots.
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

    cdef inline int offer(self, int64_t slot, uint64_t key, int64_t parent) except -1 nogil:
        if key < self.label[slot]:
            self.label[slot], self.parent[slot] = key, parent
            heap_push(&self.heap, Entry(key, slot))
        return 0

    cdef int drain(self, uint64_t top) except -1 nogil:
        cdef Entry tail
        cdef int64_t arc
        cdef uint64_t key
        while self.heap.size and self.heap.entries[0].key <= top:
            tail = heap_pop(&self.heap)
            if tail.key != self.label[tail.slot]:
                continue
            self.turn[tail.slot], self.scans = self.scans, self.scans + 1
            for arc in range(self.offsets[tail.slot], self.offsets[tail.slot + 1]):
                key = tail.key + self.weight[arc]
                if self.real:
                    key = double_bits(bits_double(tail.key) + bits_double(self.weight[arc]))
                self.offer(self.head[arc], key, self.names[tail.slot])
            self.relaxations += self.offsets[tail.slot + 1] - self.offsets[tail.slot]
        return 0

    cdef void fetch(self, int64_t start, int64_t end) noexcept nogil:
        """A region fits in the cache, and comes there faster in order than piece by piece."""
        cdef int64_t i
        for i in range(start, end, 8):
            prefetch(&self.offsets[i])
            prefetch(&self.label[i])
            prefetch(&self.parent[i])
            prefetch(&self.names[i])
        for i in range(self.offsets[start], self.offsets[end], 8):
            prefetch(&self.head[i])
            prefetch(&self.weight[i])
