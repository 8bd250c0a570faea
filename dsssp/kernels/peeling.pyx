"""Taking out vertices with at most three neighbours, and joining those neighbours by shortcuts.

Two neighbours share a *link*, with a half at each end for the arc that leaves there, if there is
one. Three links make way for at most three, so peeling needs no more than the graph had.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memset

from .machine cimport FEW, Hop

cdef enum:
    SEARCHED = 16  # Vertices that both have more links than this may get a second one in common.
    HEAVY = 0x40000000  # The sum of two lighter weights still suits 32-bit labels.

cdef uint32_t NONE = 0xFFFFFFFF


cdef struct Half:
    Hop arc  # Its weight is NONE if there is no such arc.
    uint32_t before, after  # In its vertex's list. The other half of `h` is `h ^ 1`.


@cython.final
cdef class Peeler:
    """Peels a rank's rows, but not the slots that are `pinned`. Weights must be below 2**31."""

    cdef object memory
    cdef Half* halves
    cdef Hop* leaving
    cdef Hop* entering
    cdef uint32_t[::1] first, degree, peeled
    cdef uint8_t[::1] pinned
    cdef uint32_t rows, unused, free, count

    def __init__(
        self,
        const int64_t[::1] offsets,
        const uint32_t[:] head,
        const uint32_t[:] weight,
        uint8_t[::1] pinned,
    ):
        self.rows, self.pinned, self.free = len(offsets) - 1, pinned, NONE
        # Pages are touched only as they fill.
        cdef uint32_t[:, ::1] halves = np.empty((2 * len(head) + 1, 5), np.uint32)
        cdef uint32_t[:, :, ::1] hops = np.empty((2, FEW * self.rows + 1, 3), np.uint32)
        self.memory, self.halves = (halves, hops), <Half*>&halves[0, 0]
        self.leaving, self.entering = <Hop*>&hops[0, 0, 0], <Hop*>&hops[1, 0, 0]
        self.first, self.degree = np.full(len(pinned), NONE, "u4"), np.zeros(len(pinned), "u4")
        self.peeled = np.empty(self.rows, np.uint32)
        cdef uint32_t tail
        cdef int64_t arc
        for tail in range(self.rows):
            for arc in range(offsets[tail], offsets[tail + 1]):
                self.join(tail, Hop(head[arc], weight[arc], tail))

    def peel(self, limits):
        """Make a pass for each limit on the neighbours. Returns the slots taken, in order."""
        cdef uint32_t slot, most
        for most in limits:
            for slot in range(self.rows):
                if self.degree[slot] <= most and not self.pinned[slot]:
                    self.take_out(slot)
        return np.asarray(self.peeled[:self.count])

    def arrange(self, const uint32_t[::1] order, const uint32_t[::1] renamed):
        """The rows of the slots in `order`, which ends with the peeled ones, last taken first.

        Returns offsets, the arcs as hops, and FEW hops into each peeled slot, all `renamed`. A
        peeled slot's row has the arcs that left it when it was taken out.
        """
        cdef uint32_t core = self.rows - self.count, half, row, i
        offsets_, rows_ = np.zeros(self.rows + 1, np.int64), np.empty(
            (self.unused + FEW * self.count + 1, 3), np.uint32
        )
        descent_ = np.empty((FEW * self.count + 1, 3), np.uint32)
        cdef int64_t[::1] offsets = offsets_
        cdef uint32_t[:, ::1] rows = rows_, descent = descent_
        cdef Hop* start = <Hop*>&rows[0, 0]
        cdef Hop* end = start
        cdef Hop* into = <Hop*>&descent[0, 0]
        for row in range(core):
            half = self.first[order[row]]
            while half != NONE:
                end = appended(end, self.halves[half].arc, &renamed[0])
                half = self.halves[half].after
            offsets[row + 1] = end - start
        for row in range(core, self.rows):
            for i in range(FEW * (self.rows - 1 - row), FEW * (self.rows - row)):
                end = appended(end, self.leaving[i], &renamed[0])
                into[0] = Hop(row, 0, row)  # In place of a missing arc, one that changes nothing.
                appended(into, self.entering[i], &renamed[0])
                into += 1
            offsets[row + 1] = end - start
        return offsets_, rows_[:end - start], descent_[:FEW * self.count]

    cdef void take_out(self, uint32_t slot) noexcept:
        cdef Hop* leaving = self.leaving + FEW * self.count
        cdef Hop* entering = self.entering + FEW * self.count
        cdef uint32_t i, j, half = self.first[slot], links = self.degree[slot]
        memset(leaving, 0xFF, FEW * sizeof(Hop))
        memset(entering, 0xFF, FEW * sizeof(Hop))
        for i in range(links):
            leaving[i], entering[i] = self.halves[half].arc, self.halves[half ^ 1].arc
            entering[i].end = leaving[i].end
            if not (plain(leaving[i].weight) and plain(entering[i].weight)):
                return
            half = self.halves[half].after
        while self.first[slot] != NONE:
            self.unlink(self.first[slot])
        self.peeled[self.count], self.pinned[slot] = slot, True
        self.count += 1
        for i in range(links):
            for j in range(links):
                if entering[i].end == leaving[j].end:
                    continue
                if entering[i].weight != NONE and leaving[j].weight != NONE:
                    self.join(
                        entering[i].end,
                        Hop(leaving[j].end, entering[i].weight + leaving[j].weight, leaving[j].via),
                    )

    cdef inline void join(self, uint32_t tail, Hop arc) noexcept:
        """Add an arc, unless there is one as light."""
        cdef uint32_t half = NONE
        if self.degree[tail] <= SEARCHED:
            half = self.find(tail, arc.end)
        elif self.degree[arc.end] <= SEARCHED:
            half = self.find(arc.end, tail)
            half ^= half != NONE
        if half == NONE:
            half = self.unused if self.free == NONE else self.free
            if self.free == NONE:
                self.unused += 2
            else:
                self.free = self.halves[half].after
            self.attach(half, tail, arc.end)
            self.attach(half ^ 1, arc.end, tail)
        if arc.weight < self.halves[half].arc.weight:
            self.halves[half].arc = arc

    cdef inline uint32_t find(self, uint32_t tail, uint32_t head) noexcept:
        cdef uint32_t half = self.first[tail]
        while half != NONE and self.halves[half].arc.end != head:
            half = self.halves[half].after
        return half

    cdef inline void attach(self, uint32_t half, uint32_t tail, uint32_t head) noexcept:
        self.halves[half] = Half(Hop(head, NONE, tail), NONE, self.first[tail])
        if self.first[tail] != NONE:
            self.halves[self.first[tail]].before = half
        self.first[tail] = half
        self.degree[tail] += 1

    cdef inline void unlink(self, uint32_t half) noexcept:
        cdef uint32_t side, tail
        cdef Half gone
        for side in range(2):
            gone, tail = self.halves[half ^ side], self.halves[half ^ side ^ 1].arc.end
            if gone.before == NONE:
                self.first[tail] = gone.after
            else:
                self.halves[gone.before].after = gone.after
            if gone.after != NONE:
                self.halves[gone.after].before = gone.before
            self.degree[tail] -= 1
        self.halves[half].after, self.free = self.free, half


cdef inline bint plain(uint32_t weight) noexcept:
    """With a weight of 0, two vertices could become each other's parents."""
    return weight == NONE or 0 < weight < HEAVY


cdef inline Hop* appended(Hop* end, Hop arc, const uint32_t* renamed) noexcept:
    if arc.weight == NONE:
        return end
    end[0] = Hop(renamed[arc.end], arc.weight, renamed[arc.via])
    return end + 1
