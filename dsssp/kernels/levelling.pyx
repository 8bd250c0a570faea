"""One rank's part in a level-by-level search, for many sources at once, each in its own *lane*.

An arc has a whole number of *steps*, its rounded weight, and a true *length*. A label is the least
level, a sum of steps, and then the least length among the paths with that level. So labels do not
depend on the order of work.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc

from .machine cimport prefetch


cdef struct Entry:
    uint64_t level, length
    int64_t item  # A slot, or for a request the place of its label among all lanes'.


cdef inline bint precedes(Entry a, Entry b) noexcept nogil:
    return a.level < b.level + (a.length < b.length)


include "heap.pxi"


cdef enum:  # The columns of a request.
    LANE, SLOT, LEVEL, LENGTH, PARENT


@cython.final
cdef class Leveller:
    """Slots among `stops` pass on no label but 0. Given `position`, it keeps parents too."""

    cdef const int64_t[::1] offsets, position
    cdef const uint32_t[:] head
    cdef const uint64_t[::1] steps, lengths
    cdef const uint32_t[:, ::1] home
    cdef const uint8_t[::1] stops
    cdef uint64_t[:, :, ::1] label
    cdef int64_t[:, ::1] parent, packed
    cdef int64_t[::1] counts, cursors
    cdef Heap* queues  # One for each lane, and a last one for requests.
    cdef int64_t lanes, slots, owned
    cdef bint with_parents

    cdef readonly object labels  # By lane and slot, a level and a length.
    cdef readonly object parents, requests, request_counts
    cdef readonly int64_t relaxations

    def __init__(self, offsets, head, steps, lengths, home, stops, position, lanes, ranks):
        self.offsets, self.head, self.steps, self.lengths = offsets, head, steps, lengths
        self.home, self.stops, self.with_parents = home, stops, position is not None
        self.slots, self.owned = len(stops), len(offsets) - 1
        self.queues = <Heap*>calloc(lanes + 1, sizeof(Heap))
        if self.queues == NULL:
            raise MemoryError("a search's queues")
        self.lanes = lanes
        self.labels = np.full((lanes, self.slots, 2), INT64_MAX)
        self.label = self.labels.view(np.uint64)
        if self.with_parents:
            self.position = position
            self.parent = self.parents = np.full((lanes, self.slots), -1)
        columns = PARENT + self.with_parents
        self.packed = self.requests = np.empty((lanes * len(home), columns), np.int64)
        self.counts = self.request_counts = np.zeros(ranks, np.int64)
        self.cursors = np.zeros(ranks, np.int64)

    def __dealloc__(self):
        if self.queues:
            for lane in range(self.lanes + 1):
                free(self.queues[lane].entries)
            free(self.queues)

    def absorb(self, const int64_t[:, ::1] requests, int64_t count):
        """Carry out requests, or set initial labels."""
        cdef int64_t i
        cdef const int64_t* row
        for i in range(count):
            row = &requests[i, 0]
            self.lower(
                row[LANE],
                Entry(row[LEVEL], row[LENGTH], row[SLOT]),
                row[PARENT] if self.with_parents else 0,
            )

    def scan(self, uint64_t top):
        """Scan the levels up to `top`, fill `requests`, and return the least level that is left."""
        cdef uint64_t floor = INT64_MAX
        cdef int64_t lane
        cdef Heap* queue
        with nogil:
            for lane in range(self.lanes):
                queue = self.queues + lane
                while queue.size:
                    if not self.is_live(lane, queue.entries[0]):
                        heap_pop(queue)
                    elif queue.entries[0].level <= top:
                        self.relax(lane, heap_pop(queue))
                    else:
                        floor = min(floor, queue.entries[0].level)
                        break
            floor = min(floor, self.pack())
        return floor

    cdef inline bint is_live(self, int64_t lane, Entry entry) noexcept nogil:
        cdef const uint64_t* label = &self.label[lane, entry.item, 0]
        return label[0] == entry.level and label[1] == entry.length

    cdef inline int relax(self, int64_t lane, Entry tail) except -1 nogil:
        if self.stops[tail.item] and (tail.level or tail.length):
            return 0
        cdef int64_t arc, start = self.offsets[tail.item], end = self.offsets[tail.item + 1]
        cdef int64_t parent = self.position[tail.item] if self.with_parents else 0
        cdef uint64_t level, length
        for arc in range(start, end):
            prefetch(&self.label[lane, self.head[arc], 0])
        for arc in range(start, end):
            length = min(tail.length + self.lengths[arc], <uint64_t>INT64_MAX - 1)
            level = tail.level + self.steps[arc]
            if level < <uint64_t>INT64_MAX:
                self.lower(lane, Entry(level, length, self.head[arc]), parent)
        self.relaxations += end - start
        return 0

    cdef inline int lower(self, int64_t lane, Entry offer, int64_t parent) except -1 nogil:
        cdef uint64_t* label = &self.label[lane, offer.item, 0]
        if not precedes(offer, Entry(label[0], label[1], 0)):
            return 0
        label[0], label[1] = offer.level, offer.length
        if self.with_parents:
            self.parent[lane, offer.item] = parent
        if offer.item < self.owned:
            return heap_push(self.queues + lane, offer)
        offer.item += lane * self.slots
        return heap_push(self.queues + self.lanes, offer)

    cdef uint64_t pack(self) noexcept nogil:
        """Write each ghost's best request, grouped by owner, and return the least level."""
        cdef Heap* posted = self.queues + self.lanes
        cdef int64_t i, lane, slot, count = 0, start = 0
        cdef uint64_t least = INT64_MAX
        cdef int64_t* row
        cdef Entry entry
        self.counts[:] = 0
        for i in range(posted.size):
            entry = posted.entries[count] = posted.entries[i]
            lane, entry.item = entry.item // self.slots, entry.item % self.slots
            if self.is_live(lane, entry):
                self.counts[self.home[entry.item - self.owned, 0]] += 1
                count, least = count + 1, min(least, entry.level)
        for i in range(self.counts.shape[0]):
            self.cursors[i] = start
            start += self.counts[i]
        for i in range(count):
            entry = posted.entries[i]
            lane, slot = entry.item // self.slots, entry.item % self.slots
            row = &self.packed[self.cursors[self.home[slot - self.owned, 0]], 0]
            self.cursors[self.home[slot - self.owned, 0]] += 1
            row[LANE], row[SLOT] = lane, self.home[slot - self.owned, 1]
            row[LEVEL], row[LENGTH] = entry.level, entry.length
            if self.with_parents:
                row[PARENT] = self.parent[lane, slot]
        posted.size = 0
        return least
