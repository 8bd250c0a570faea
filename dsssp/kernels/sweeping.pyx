"""One rank's part in a synchronous round of Bellman-Ford, for many sources at once.

Each source has a *lane*. A slot's labels for a *group* of lanes fill one cache line, its *cell*, so
relaxing an arc for all of them is one vector operation, with no branch. It marks the cell as
touched. A touched cell that differs from what it last *said* says that anew, and passes it on in
the next round. So after r rounds a label is the least over paths of r arcs.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .buffers cimport contents
from .machine cimport prefetch, trailing_zeros
from .vectors cimport label_t, lower_line, vectorised

cdef enum:
    LINE = 64
    BLOCK = 256  # Slots with one more mark in common, so that a round skips those in one step.
    AHEAD = 8
    ADDRESS = 2  # A request is a group and a slot, as 32-bit words, and then the cell.


def _aligned(shape, dtype, value):
    size = np.prod(shape) * dtype.itemsize
    memory = np.empty(size + LINE, np.uint8)
    array = memory[-memory.ctypes.data % LINE:][:size].view(dtype).reshape(shape)
    array.fill(value)
    return array


@cython.final
cdef class Sweeper:
    """Labels above `limit` are never taken. Slots among `stops` pass on only their first labels."""

    cdef const int64_t[::1] offsets
    cdef const uint32_t[::1] head
    cdef const uint64_t[::1] weight
    cdef const uint32_t[:, ::1] home
    cdef const uint8_t[::1] stops
    cdef uint8_t[:, :, ::1] cells, said
    cdef uint8_t[:, ::1] touched, blocks
    cdef uint32_t[:, ::1] packed, posted
    cdef uint32_t[::1] frontier
    cdef int64_t[::1] counts, cursors
    cdef int64_t owned
    cdef uint64_t unreached
    cdef bint narrow, single, started

    cdef readonly object labels  # By group, slot and lane in the group.
    cdef readonly object requests, request_counts
    cdef readonly int64_t relaxations

    def __init__(self, offsets, head, weight, home, stops, lanes, limit, ranks):
        self.offsets, self.weight, self.home, self.stops = offsets, weight, home, stops
        self.head, self.owned = np.ascontiguousarray(head), len(offsets) - 1
        self.narrow, self.single, self.unreached = limit + 1 < 2**31, lanes == 1, limit + 1
        dtype, slots = np.dtype(np.uint32 if self.narrow else np.uint64), len(stops)
        width = 1 if self.single else LINE // dtype.itemsize
        groups, blocks = -(-lanes // width), slots // BLOCK + 1
        self.labels = _aligned((groups, slots + 1, width), dtype, limit + 1)
        self.cells = self.labels.view(np.uint8)
        self.said = _aligned((groups, slots + 1, width), dtype, limit + 1).view(np.uint8)
        self.touched = np.zeros((groups, blocks * BLOCK), np.uint8)
        self.blocks = np.zeros((groups, blocks), np.uint8)
        self.frontier = np.zeros(slots + 2 * AHEAD + 1, np.uint32)
        self.posted = np.empty((groups * len(home), ADDRESS), np.uint32)
        words = ADDRESS + self.cells.shape[2] // 4
        self.packed = self.requests = np.empty((groups * len(home), words), np.uint32)
        self.counts = self.request_counts = np.zeros(ranks, np.int64)
        self.cursors = np.zeros(ranks, np.int64)

    def offer(self, const int64_t[::1] lanes, const uint32_t[::1] slots, const int64_t[::1] labels):
        """Lower some labels between rounds."""
        cdef int64_t i, group, lane, width = self.labels.shape[2]
        cdef uint8_t* cell
        cdef uint64_t label
        for i in range(lanes.shape[0]):
            group, lane = lanes[i] // width, lanes[i] % width
            cell, label = &self.cells[group, slots[i], 0], min(<uint64_t>labels[i], self.unreached)
            if self.narrow:
                (<uint32_t*>cell)[lane] = min((<uint32_t*>cell)[lane], <uint32_t>label)
            else:
                (<uint64_t*>cell)[lane] = min((<uint64_t*>cell)[lane], label)
            self.touched[group, slots[i]] = self.blocks[group, slots[i] // BLOCK] = True

    def scan(self):
        """Relax the arcs out of the cells that fell, fill `requests`, and count those cells."""
        cdef int64_t group, i, count, scanned = 0, posts = 0
        with nogil:
            for group in range(self.cells.shape[0]):
                count = self.fallen(group, 0, self.owned)
                if self.narrow:
                    relax(self, group, count, <uint32_t*>NULL)
                else:
                    relax(self, group, count, <uint64_t*>NULL)
                scanned += count
                for i in range(self.fallen(group, self.owned, self.stops.shape[0])):
                    self.posted[posts, 0], self.posted[posts, 1] = group, self.frontier[i]
                    posts += 1
            self.pack(posts)
        self.started = True
        return scanned

    def absorb(self, inbox, int64_t count):
        """Carry out other ranks' requests."""
        cdef const uint32_t* words = <uint32_t*>contents(inbox, count * 4 * self.packed.shape[1])
        if self.narrow:
            absorb(self, words, count, <uint32_t*>NULL)
        else:
            absorb(self, words, count, <uint64_t*>NULL)

    cdef int64_t fallen(self, int64_t group, int64_t start, int64_t end) noexcept nogil:
        """List in `frontier` the cells between two slots that have something new to say."""
        cdef uint8_t* touched = &self.touched[group, 0]
        cdef uint32_t* frontier = &self.frontier[0]
        cdef int64_t block, word, slot, count = 0
        cdef uint64_t marks = 0
        for block in range(start // BLOCK, (end + BLOCK - 1) // BLOCK):
            if not self.blocks[group, block]:
                continue
            # Where owned slots and ghosts meet, the block's mark must last for the other kind.
            self.blocks[group, block] = block == self.owned // BLOCK
            for word in range(BLOCK // 8 * block, BLOCK // 8 * (block + 1)):
                memcpy(&marks, touched + 8 * word, 8)
                while marks:
                    slot, marks = 8 * word + marked_byte(marks), marks & (marks - 1)
                    if start <= slot < end:
                        frontier[count], touched[slot] = slot, False
                        count += 1
        if self.narrow:
            keep_fallen(self, group, &count, <uint32_t*>NULL)
        else:
            keep_fallen(self, group, &count, <uint64_t*>NULL)
        return count

    cdef void pack(self, int64_t posts) noexcept nogil:
        cdef int64_t i, start = 0, size = self.cells.shape[2]
        cdef const uint32_t* home
        cdef uint32_t* words
        self.counts[:] = 0
        for i in range(posts):
            self.counts[self.home[self.posted[i, 1] - self.owned, 0]] += 1
        for i in range(self.counts.shape[0]):
            self.cursors[i] = start
            start += self.counts[i]
        for i in range(posts):
            home = &self.home[self.posted[i, 1] - self.owned, 0]
            words = &self.packed[self.cursors[home[0]], 0]
            words[0], words[1] = self.posted[i, 0], home[1]
            memcpy(words + ADDRESS, &self.cells[words[0], self.posted[i, 1], 0], size)
            self.cursors[home[0]] += 1


cdef inline int marked_byte(uint64_t marks) noexcept nogil:
    """Where in memory the byte with the lowest mark lies."""
    cdef uint64_t one = 1
    return trailing_zeros(marks) // 8 ^ (0 if (<uint8_t*>&one)[0] else 7)


cdef vectorised keep_fallen(
    Sweeper sweeper, int64_t group, int64_t* count, label_t* _
) noexcept nogil:
    """Of the frontier, keep the cells that differ from what they said, and let them say it."""
    cdef int64_t i, start, kept = 0, width = sweeper.cells.shape[2] // sizeof(label_t)
    cdef const label_t* cells = <label_t*>&sweeper.cells[group, 0, 0]
    cdef label_t* said = <label_t*>&sweeper.said[group, 0, 0]
    cdef uint32_t* frontier = &sweeper.frontier[0]
    cdef bint stopping = sweeper.started
    cdef uint64_t fell
    cdef uint32_t slot
    for start in range(0, count[0], 64):
        fell = 0
        for i in range(start, min(start + 64, count[0])):
            slot = frontier[i]
            prefetch(cells + frontier[i + 2 * AHEAD] * width)
            prefetch(said + frontier[i + 2 * AHEAD] * width)
            if renewed(said + slot * width, cells + slot * width, width):
                fell |= <uint64_t>(1 - (stopping & sweeper.stops[slot])) << (i - start)
        while fell:
            frontier[kept] = frontier[start + trailing_zeros(fell)]
            kept, fell = kept + 1, fell & (fell - 1)
    count[0] = kept


cdef inline bint renewed(label_t* said, const label_t* cell, int64_t width) noexcept nogil:
    cdef label_t differing = 0
    cdef int64_t i
    for i in range(width):
        differing |= said[i] ^ cell[i]
        said[i] = cell[i]
    return differing != 0


cdef inline void lower(
    label_t* cell, const label_t* other, label_t weight, bint single
) noexcept nogil:
    if single:
        cell[0] = min(cell[0], <label_t>(other[0] + weight))
    else:
        lower_line(cell, other, weight)


cdef vectorised relax(Sweeper sweeper, int64_t group, int64_t count, label_t* _) noexcept nogil:
    if sweeper.single:  # As a constant, it lets the compiler choose the code.
        relax_rows(sweeper, group, count, _, True)
    else:
        relax_rows(sweeper, group, count, _, False)


cdef inline void relax_rows(
    Sweeper sweeper, int64_t group, int64_t count, label_t* _, bint single
) noexcept nogil:
    cdef int64_t i, arc, end, work = 0, width = 1 if single else LINE // sizeof(label_t)
    cdef label_t* cells = <label_t*>&sweeper.cells[group, 0, 0]
    cdef const label_t* said = <label_t*>&sweeper.said[group, 0, 0]
    cdef uint8_t* touched = &sweeper.touched[group, 0]
    cdef uint8_t* blocks = &sweeper.blocks[group, 0]
    cdef const uint32_t* frontier = &sweeper.frontier[0]
    cdef const int64_t* offsets = &sweeper.offsets[0]
    cdef const uint32_t* heads = &sweeper.head[0]
    cdef const uint64_t* weights = &sweeper.weight[0]
    cdef uint64_t unreached = sweeper.unreached
    cdef int64_t tail, head
    cdef label_t weight
    for i in range(count):
        tail = frontier[i]
        arc, end = offsets[tail], offsets[tail + 1]
        prefetch(said + frontier[i + AHEAD] * width)
        prefetch(cells + frontier[i + AHEAD] * width)
        work += end - arc
        while arc < end:
            head, weight = heads[arc], <label_t>min(weights[arc], unreached)
            lower(cells + head * width, said + tail * width, weight, single)
            touched[head] = blocks[<uint32_t>head // BLOCK] = True
            arc += 1
    sweeper.relaxations += work


cdef vectorised absorb(
    Sweeper sweeper, const uint32_t* words, int64_t count, label_t* _
) noexcept nogil:
    cdef const uint32_t* end = words + count * sweeper.packed.shape[1]
    cdef label_t* cell
    while words < end:
        cell = <label_t*>&sweeper.cells[words[0], words[1], 0]
        lower(cell, <label_t*>(words + ADDRESS), <label_t>0, sweeper.single)
        sweeper.touched[words[0], words[1]] = sweeper.blocks[words[0], words[1] // BLOCK] = True
        words += sweeper.packed.shape[1]
