"""One rank's part in a synchronous round of Bellman-Ford, for many sources at once.

Each source has a *lane*. A slot's labels for a *group* of lanes fill one cache line, its *cell*, so
relaxing an arc for all of them is one vector operation. Only cells that fell in the last round
are scanned, from a copy, so after r rounds a label is the least over paths of r arcs.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .buffers cimport contents
from .machine cimport prefetch
from .vectors cimport label_t, vectorised

cdef enum:
    LINE = 64
    AHEAD = 4
    ADDRESS = 2  # A request is a group and a slot, as 32-bit words, and then the cell.


def _aligned(shape, dtype):
    size = np.prod(shape) * dtype.itemsize
    memory = np.empty(size + LINE, np.uint8)
    start = -memory.ctypes.data % LINE
    return memory[start:start + size].view(dtype).reshape(shape)


@cython.final
cdef class Sweeper:
    """Labels above `limit` are never taken. Slots among `stops` pass on only their first labels."""

    cdef const int64_t[::1] offsets
    cdef const uint32_t[:] head
    cdef const uint64_t[::1] weight
    cdef const uint32_t[:, ::1] home
    cdef const uint8_t[::1] stops
    cdef uint8_t[:, :, ::1] cells
    cdef uint8_t[:, ::1] copies, queued
    cdef uint32_t[:, ::1] queue, packed
    cdef uint32_t[::1] frontier
    cdef int64_t[::1] length, counts, cursors
    cdef uint32_t owned
    cdef uint64_t unreached
    cdef bint narrow, single, started

    cdef readonly object labels  # By group, slot and lane in the group.
    cdef readonly object requests, request_counts
    cdef readonly int64_t relaxations

    def __init__(self, offsets, head, weight, home, stops, lanes, limit, ranks):
        self.offsets, self.head, self.weight, self.home = offsets, head, weight, home
        self.stops, self.owned, self.unreached = stops, len(offsets) - 1, limit + 1
        self.narrow, self.single = limit + 1 < 2**31, lanes == 1
        dtype, slots = np.dtype(np.uint32 if self.narrow else np.uint64), len(stops)
        width = 1 if self.single else LINE // dtype.itemsize
        groups, size = -(-lanes // width), width * dtype.itemsize
        self.labels = _aligned((groups, slots, width), dtype)
        self.labels.fill(limit + 1)
        self.cells = self.labels.view(np.uint8)
        self.copies = _aligned((slots, width), dtype).view(np.uint8)
        self.queued, self.length = np.zeros((groups, slots), np.uint8), np.zeros(groups, np.int64)
        self.queue, self.frontier = np.empty((groups, slots + 1), "u4"), np.empty(slots + 1, "u4")
        self.packed = self.requests = np.empty((groups * len(home), ADDRESS + size // 4), "u4")
        self.counts = self.request_counts = np.zeros(ranks, np.int64)
        self.cursors = np.zeros(ranks, np.int64)

    def offer(self, const int64_t[::1] lanes, const uint32_t[::1] slots, const int64_t[::1] labels):
        """Lower some labels between rounds."""
        cdef int64_t i, group, width = self.labels.shape[2]
        cdef uint8_t* cell
        cdef uint64_t label
        for i in range(lanes.shape[0]):
            group, label = lanes[i] // width, min(<uint64_t>labels[i], self.unreached)
            cell = &self.cells[group, slots[i], 0]
            if self.narrow and label < (<uint32_t*>cell)[lanes[i] % width]:
                (<uint32_t*>cell)[lanes[i] % width] = <uint32_t>label
            elif not self.narrow and label < (<uint64_t*>cell)[lanes[i] % width]:
                (<uint64_t*>cell)[lanes[i] % width] = label
            else:
                continue
            self.enqueue(group, slots[i], True)

    def scan(self):
        """Relax the arcs out of the cells that fell, fill `requests`, and count those cells."""
        cdef int64_t group, count, scanned = 0
        with nogil:
            for group in range(self.cells.shape[0]):
                count = self.take_frontier(group)
                if self.narrow:
                    relax(self, group, count, <uint32_t*>NULL)
                else:
                    relax(self, group, count, <uint64_t*>NULL)
                scanned += count
            self.pack()
        self.started = True
        return scanned

    def absorb(self, inbox, int64_t count):
        """Carry out other ranks' requests."""
        cdef const uint32_t* words = <uint32_t*>contents(inbox, count * 4 * self.packed.shape[1])
        if self.narrow:
            absorb(self, words, count, <uint32_t*>NULL)
        else:
            absorb(self, words, count, <uint64_t*>NULL)

    cdef inline void enqueue(self, int64_t group, uint32_t slot, bint fell) noexcept nogil:
        if fell and not self.queued[group, slot]:
            self.queue[group, self.length[group]], self.queued[group, slot] = slot, True
            self.length[group] += 1

    cdef int64_t take_frontier(self, int64_t group) noexcept nogil:
        cdef int64_t i, count = 0
        cdef uint32_t slot
        for i in range(self.length[group]):
            slot = self.frontier[count] = self.queue[group, i]
            self.queued[group, slot] = False
            count += not (self.started and self.stops[slot])
        self.length[group] = 0
        return count

    cdef void pack(self) noexcept nogil:
        """Move the ghosts from the queues to the requests, grouped by owner."""
        cdef int64_t group, i, kept, start = 0
        cdef uint32_t slot, owner
        cdef uint32_t* words
        self.counts[:] = 0
        if not self.home.shape[0]:
            return
        for group in range(self.cells.shape[0]):
            for i in range(self.length[group]):
                if self.queue[group, i] >= self.owned:
                    self.counts[self.home[self.queue[group, i] - self.owned, 0]] += 1
        for i in range(self.counts.shape[0]):
            self.cursors[i] = start
            start += self.counts[i]
        for group in range(self.cells.shape[0]):
            kept = 0
            for i in range(self.length[group]):
                slot = self.queue[group, kept] = self.queue[group, i]
                if slot < self.owned:
                    kept += 1
                    continue
                owner, self.queued[group, slot] = self.home[slot - self.owned, 0], False
                words = &self.packed[self.cursors[owner], 0]
                words[0], words[1] = group, self.home[slot - self.owned, 1]
                memcpy(words + ADDRESS, &self.cells[group, slot, 0], self.cells.shape[2])
                self.cursors[owner] += 1
            self.length[group] = kept


cdef inline bint lower(
    label_t* cell, const void* labels, label_t weight, bint single
) noexcept nogil:
    """Lower a cell to other labels plus a weight, and tell whether it fell."""
    cdef label_t[LINE] offer
    cdef label_t fell = 0
    cdef size_t i
    if single:
        memcpy(offer, labels, sizeof(label_t))
        fell = <label_t>(offer[0] + weight) < cell[0]
        cell[0] = min(cell[0], <label_t>(offer[0] + weight))
        return fell
    memcpy(offer, labels, LINE)
    for i in range(LINE // sizeof(label_t)):
        offer[i] = min(cell[i], <label_t>(offer[i] + weight))
        fell |= offer[i] ^ cell[i]
    memcpy(cell, offer, LINE)
    return fell != 0


cdef vectorised relax(Sweeper sweeper, int64_t group, int64_t count, label_t* _) noexcept nogil:
    cdef bint single = sweeper.single
    cdef int64_t i, arc, work = 0, width = 1 if single else LINE // sizeof(label_t)
    cdef label_t* cells = <label_t*>&sweeper.cells[group, 0, 0]
    cdef label_t* copies = <label_t*>&sweeper.copies[0, 0]
    cdef const uint32_t* frontier = &sweeper.frontier[0]
    cdef const int64_t* offsets = &sweeper.offsets[0]
    cdef uint32_t head
    cdef label_t weight
    for i in range(count):
        if single:
            copies[i] = cells[frontier[i]]
        else:
            memcpy(copies + i * width, cells + frontier[i] * width, LINE)
    for i in range(count):
        if i + 2 * AHEAD < count:
            prefetch(&offsets[frontier[i + 2 * AHEAD]])
            prefetch(&sweeper.head[offsets[frontier[i + AHEAD]]])
            prefetch(&sweeper.weight[offsets[frontier[i + AHEAD]]])
        for arc in range(offsets[frontier[i]], offsets[frontier[i] + 1]):
            head, weight = sweeper.head[arc], <label_t>min(sweeper.weight[arc], sweeper.unreached)
            sweeper.enqueue(
                group, head, lower(cells + head * width, copies + i * width, weight, single)
            )
        work += offsets[frontier[i] + 1] - offsets[frontier[i]]
    sweeper.relaxations += work


cdef vectorised absorb(
    Sweeper sweeper, const uint32_t* words, int64_t count, label_t* _
) noexcept nogil:
    cdef label_t* cell
    cdef const uint32_t* end = words + count * sweeper.packed.shape[1]
    while words < end:
        cell = <label_t*>&sweeper.cells[words[0], words[1], 0]
        sweeper.enqueue(words[0], words[1], lower(cell, words + ADDRESS, 0, sweeper.single))
        words += sweeper.packed.shape[1]
