"""Taking out vertices with few neighbours, and joining those neighbours by shortcuts.

Two neighbours share a *link*, with a half at each end for the arc that leaves there, if there is
one.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from .machine cimport FEW, Descent, Hop

cdef enum:
    SEARCHED = 48  # Vertices that both have more links than this may get a second one in common.
    HEAVY = 0x40000000  # The sum of two lighter weights still suits 32-bit labels.

cdef uint32_t NONE = 0xFFFFFFFF


cdef struct Half:
    Hop arc  # Its weight is NONE if there is no such arc.
    uint32_t before, after  # In its vertex's list. The other half of `h` is `h ^ 1`.


cdef struct Link:  # As a peeled slot had it. Both hops end at the neighbour.
    Hop leaving, entering


@cython.final
cdef class Peeler:
    """Peels a rank's rows, but not the slots that are `pinned`. Weights must be below 2**31."""

    cdef uint32_t[:, ::1] half_memory, gone_memory
    cdef Half* halves
    cdef Link* gone  # The links of the peeled slots, in the order of peeling.
    cdef uint32_t[::1] first, degree, peeled
    cdef uint8_t[::1] pinned
    cdef uint32_t rows, unused, free, count
    cdef int64_t links_gone

    def __init__(
        self,
        const int64_t[::1] offsets,
        const uint32_t[:] head,
        const uint32_t[:] weight,
        uint8_t[::1] pinned,
    ):
        self.rows, self.pinned, self.free = len(offsets) - 1, pinned, NONE
        # Pages are touched only as they fill.
        self.half_memory = np.empty((2 * len(head) + 1, 5), np.uint32)
        self.gone_memory = np.empty((FEW * self.rows + 1, 6), np.uint32)
        self.make_room(0)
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
                    self.make_room(self.degree[slot])
                    self.take_out(slot)
        return np.asarray(self.peeled[:self.count])

    def arrange(self, const uint32_t[::1] order, const uint32_t[::1] renamed):
        """The rows of the slots in `order`, which ends with the peeled ones, last taken first.

        Returns offsets, the arcs as hops, and the descents, all `renamed`. A peeled slot's row has
        the arcs that left it when it was taken out, and its descents those that entered it.
        """
        cdef uint32_t half, row, core = self.rows - self.count
        offsets_ = np.zeros(self.rows + 1, np.int64)
        hops_ = np.empty((self.unused + self.links_gone + 1, 3), np.uint32)
        descents_ = np.empty((self.count + self.links_gone // FEW + 1, 1 + 3 * FEW), np.uint32)
        cdef int64_t[::1] offsets = offsets_
        cdef uint32_t[:, ::1] hops = hops_, descents = descents_
        cdef Hop* start = <Hop*>&hops[0, 0]
        cdef Hop* end = start
        cdef Descent* descent = <Descent*>&descents[0, 0]
        cdef Link* link = self.gone + self.links_gone
        cdef int64_t i, place, made = 0
        for row in range(core):
            half = self.first[order[row]]
            while half != NONE:
                end = appended(end, self.halves[half].arc, &renamed[0])
                half = self.halves[half].after
            offsets[row + 1] = end - start
        for row in range(core, self.rows):
            place = FEW
            for _ in range(self.degree[order[row]]):
                link -= 1
                end = appended(end, link.leaving, &renamed[0])
                if link.entering.weight == NONE:
                    continue
                if place == FEW:
                    descent[made].slot, made, place = row, made + 1, 0
                    for i in range(FEW):  # In place of a missing arc, one that changes nothing.
                        descent[made - 1].hops[i] = Hop(row, 0, row)
                appended(&descent[made - 1].hops[place], link.entering, &renamed[0])
                place += 1
            offsets[row + 1] = end - start
        return offsets_, hops_[:end - start], descents_[:made]

    cdef inline int make_room(self, int64_t links) except -1:
        """For taking out a slot with so many."""
        if self.unused + links * links > self.half_memory.shape[0]:
            self.half_memory = _longer(self.half_memory, links * links)
        if self.links_gone + links > self.gone_memory.shape[0]:
            self.gone_memory = _longer(self.gone_memory, links)
        self.halves, self.gone = <Half*>&self.half_memory[0, 0], <Link*>&self.gone_memory[0, 0]
        return 0

    cdef void take_out(self, uint32_t slot) noexcept:
        cdef Link* link = self.gone + self.links_gone
        cdef uint32_t i, j, half = self.first[slot], links = self.degree[slot]
        cdef Hop inward, outward
        for i in range(links):
            link[i] = Link(self.halves[half].arc, self.halves[half ^ 1].arc)
            link[i].entering.end = link[i].leaving.end
            if not (plain(link[i].leaving.weight) and plain(link[i].entering.weight)):
                return
            half = self.halves[half].after
        while self.first[slot] != NONE:
            self.unlink(self.first[slot])
        self.peeled[self.count], self.pinned[slot], self.degree[slot] = slot, True, links
        self.count, self.links_gone = self.count + 1, self.links_gone + links
        for i in range(links):
            for j in range(links):
                inward, outward = link[i].entering, link[j].leaving
                if inward.end != outward.end and inward.weight != NONE and outward.weight != NONE:
                    outward.weight += inward.weight
                    self.join(inward.end, outward)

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


cdef _longer(rows, more):
    if len(rows) + more > 2**30:
        raise MemoryError("a rank's regions have too many links to peel")
    return np.pad(rows, ((0, len(rows) + more), (0, 0)), "empty")
