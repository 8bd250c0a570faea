"""One rank's part in a superstep of Δ-stepping: take in requests, drain the bucket, send requests.

The bucket is drained bin by bin (see queue.pxi), which is close to Dijkstra's order, so a wide Δ
wastes work only where a request from another rank corrects a label. Since a vertex is rarely
scanned twice, light and heavy arcs are relaxed together. The bins' width, the grain, adapts: it
halves when vertices re-enter their own bin, and doubles when bins hold too few to keep the
processor busy.

A ghost's label is the best that this rank has offered it. A request that cannot beat that is never
made, and of a superstep's requests for one ghost only the least is sent (Meyer and Sanders, §5).
"""

import numpy as np

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, ilogb, ldexp
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from .buffers cimport contents
from .descending cimport descend_all
from .machine cimport (
    FEW, Descent, bits_double, bits_float, double_bits, float_bits, prefetch, trailing_zeros,
    unlikely, weight_t
)

include "labels.pxi"
include "queue.pxi"
include "relaxing.pxi"
include "pulling.pxi"
include "posting.pxi"
include "phasing.pxi"
include "snapshots.pxi"

cdef enum:
    REVIEW = 4096  # Arcs between two looks at the grain, at least.
    FULL_BIN = 32  # Vertices that are worth scanning together.

cdef uint32_t REMOTE = 0xFFFFFFFF  # As a parent: see `remote_parent`.
cdef double NARROWEST = 1e-300, WIDEST = 1e300


@cython.final
cdef class Stepper:
    """A search's state on one rank. Its arrays are allocated once, and serve every search."""

    cdef object memory
    cdef uint32_t owned, ghosts
    cdef const int64_t* offsets
    cdef const int64_t* starts  # Of the part of each row that is scanned.
    cdef const int64_t* ends
    cdef const uint32_t* head
    cdef const void* weight
    cdef const uint32_t* via  # The parent that each arc gives, or NULL if that is its tail.
    cdef int64_t head_step
    cdef bint wide_weights
    cdef const int64_t* position
    cdef const uint32_t* home  # Each ghost's owner, and its slot there.

    cdef Labels labels
    cdef Queue queue
    cdef uint32_t* parent
    cdef int64_t* remote_parent
    cdef public int64_t target  # A slot whose label lowers the limit, or -1.

    cdef Request* outbox
    cdef int key_words, parent_words
    cdef int64_t[::1] counts, cursors
    cdef uint32_t[::1] owners
    cdef uint32_t[:, ::1] packed

    cdef double grain, finest, coarsest
    cdef int bin  # The one being scanned, or -1.
    cdef uint64_t high_water  # The largest key scanned.
    cdef int64_t reviewed, scans, takes, reentered, corrected

    cdef uint32_t[::1] trail  # The slots that the search for a ball has labelled.
    cdef int64_t trodden

    cdef int64_t pause
    cdef uint64_t done  # Arcs that land below it have been relaxed already.
    cdef uint32_t* doubtful
    cdef uint32_t* changed
    cdef int64_t doubts, changes, changed_arcs

    cdef public uint64_t horizon  # Arcs that land beyond it are left for later.
    cdef public bint sorted  # Whether weights ascend in each row.
    cdef readonly object keys, requests, request_counts
    cdef readonly uint64_t limit
    cdef readonly int64_t relaxations, reinsertions

    def __init__(self, offsets, head, weight, via, position, home, label_type, ranks, vertices):
        self.owned, self.ghosts = len(offsets) - 1, len(home)
        self.head_step, self.wide_weights = head.strides[0] // 4, weight.itemsize == 8
        if len(head) and weight.itemsize == 4 and weight.ctypes.data != head.ctypes.data + 4:
            raise ValueError("32-bit weights must alternate with their heads")
        self.labels = Labels(len(position), label_type)
        self.queue = Queue(self.labels, self.owned)
        self.finest = NARROWEST if self.labels.real else 1
        self.coarsest = WIDEST if self.labels.real else 2.0**62

        parent, remote_parent = allocate(self.owned, np.uint32), allocate(self.owned, np.int64)
        outbox = np.empty((<int64_t>self.ghosts + CHUNK, 2), np.int64)
        lists = np.empty((2, self.owned), np.uint32)
        self.memory = offsets, head, weight, via, position, home
        self.memory += parent, remote_parent, outbox, lists
        self.via = NULL if via is None else <uint32_t*>address(via)
        self.doubtful, self.changed = <uint32_t*>address(lists[0]), <uint32_t*>address(lists[1])
        self.keys, self.trail = self.labels.memory, None
        self.offsets, self.head = <int64_t*>address(offsets), <uint32_t*>address(head)
        self.weight, self.position = address(weight), <int64_t*>address(position)
        self.home, self.parent = <uint32_t*>address(home), <uint32_t*>address(parent)
        self.remote_parent = <int64_t*>address(remote_parent)
        self.outbox = <Request*>address(outbox)

        self.key_words, self.parent_words = 1 + self.labels.wide, 1 + (vertices > 2**32)
        words = 1 + self.key_words + self.parent_words
        self.packed = self.requests = np.empty((self.ghosts, words), np.uint32)
        self.counts = self.request_counts = np.zeros(ranks, np.int64)
        self.cursors, self.owners = np.zeros(ranks, np.int64), np.empty(self.ghosts, np.uint32)

    def start(self, const uint32_t[::1] slots, const uint64_t[::1] keys, limit, grain, floor=0):
        """Begin a search from initial labels, whose vertices are their own parents.

        No key above `limit` is reached, and none below `floor` is queued.
        """
        self.labels.memory.fill(limit + 1)  # So no offer above the limit is ever taken.
        self.limit, self.horizon, self.target = limit, limit, -1
        self.starts, self.ends, self.done = self.offsets, self.offsets + 1, 0
        self.queue.owned = self.owned
        self.grain = min(max(grain, self.finest), self.coarsest)
        self.queue.clear(self.grain)
        self.relaxations = self.reinsertions = self.high_water = 0
        self.reviewed = self.scans = self.takes = self.reentered = 0
        cdef Py_ssize_t i
        cdef Request initial
        cdef uint64_t lowest = floor
        for i in range(slots.shape[0]):
            if keys[i] <= self.limit and keys[i] < self.labels.get(slots[i]):
                initial = Request(keys[i], slots[i], slots[i])
                self.labels.set(initial.slot, initial.key)
                self.parent[initial.slot] = initial.parent  # Pruning may never scan it.
                if initial.key >= lowest:
                    self.queue.push(initial, self.labels.real)

    def start_ball(self, const uint32_t[::1] centre, uint64_t radius):
        """After `start` with no limit, begin a search that touches only what it reaches.

        `centre` is a slot, or empty. Vertices of earlier balls are out of bounds.
        """
        if self.trail is None:
            self.trail = np.empty(len(self.keys), np.uint32)
        self.queue.clear(self.grain)
        self.limit = self.horizon = radius
        self.high_water, self.trodden = NO_KEY, 0  # So every label that falls is noted.
        if len(centre):
            self.note_reinsertion(centre[0], NO_KEY)
            self.labels.set(centre[0], 0)
            self.queue.push(Request(0, centre[0], centre[0]), False)

    def end_ball(self):
        """The owned slots within the radius, which keep a label of 0, and the largest key."""
        cdef int64_t i, members = 0
        cdef uint64_t key, farthest = 0
        cdef uint32_t slot
        for i in range(self.trodden):
            slot, key = self.trail[i], self.labels.get(self.trail[i])
            self.labels.set(slot, 0 if key <= self.limit else NO_KEY)
            if key <= self.limit and slot < self.owned:
                self.trail[members], farthest = slot, max(farthest, key)
                members += 1
        return np.asarray(self.trail[:members]), farthest

    def step(self, inbox, int64_t count, uint64_t floor, limit, double delta, budget):
        """Apply `count` requests from `inbox`, then scan the labels in [floor, floor + delta).

        `floor` is at most any label still to be scanned, on any rank. Scanning pauses after
        `budget` arcs. The requests for other ranks are left in `requests`, grouped by rank.
        Returns this rank's floor and limit for the next superstep, the arcs that it relaxed, those
        that it must relax again because it ran ahead of a correction, and whether Δ held it back.
        """
        cdef int64_t before = self.relaxations
        self.limit = min(self.limit, <uint64_t>limit)
        cdef const uint32_t* words = <uint32_t*>contents(inbox, count * self.packed.strides[0])
        cdef bint held
        self.corrected, self.pause = 0, before + budget
        delta = min(max(delta, self.finest), WIDEST)
        with nogil:
            if floor < self.queue.base or delta < self.queue.grain:
                self.queue.rebuild(floor, min(self.grain, delta))
            self.receive(words, count)
            self.drain(floor, delta)
            self.heed_target()
            floor = self.queue.floor()
            held = floor <= min(self.limit, self.horizon) and self.relaxations < self.pause
            floor = min(floor, pack(self, self.queue.take(POST, self.outbox, INT64_MAX)))
        return floor, self.limit, self.relaxations - before, self.corrected, held

    def deliver(self, inbox, int64_t count):
        """Apply requests between supersteps."""
        if self.queue.base > self.horizon:
            self.queue.rebuild(self.horizon, self.queue.grain)
        self.receive(<uint32_t*>contents(inbox, count * self.packed.strides[0]), count)

    def take_stock(self, hubs):
        """The arcs of the vertices beyond the horizon, and how many of `hubs` are among those."""
        cdef int64_t slot, arcs = 0
        cdef const int64_t* offsets = self.offsets
        cdef Labels labels = self.labels
        with nogil:
            for slot in range(self.owned):
                arcs += (offsets[slot + 1] - offsets[slot]) * (labels.get(slot) > self.horizon)
        return arcs, np.count_nonzero(self.keys[hubs] > self.horizon)

    def widen(self, uint64_t nearest, uint64_t horizon):
        """Move the horizon on, and relax the arcs that it passes, of vertices from `nearest` on."""
        cdef Request[BATCH] frontier
        cdef uint64_t key, scanned = self.high_water
        cdef int64_t slot, count = 0
        if self.queue.base > self.horizon:
            self.queue.rebuild(self.horizon, self.queue.grain)
        self.done, self.horizon, self.pause, self.bin = self.horizon + 1, horizon, INT64_MAX, -1
        with nogil:
            for slot in range(self.owned):
                key = self.labels.get(slot)
                if nearest <= key <= scanned:
                    frontier[count] = Request(key, slot, self.parent[slot])
                    count += 1
                if count == BATCH or slot == self.owned - 1:
                    self.scan(frontier, count)
                    count = 0
        self.done = 0

    def stop_pushing(self):
        """Empty the queue, and call each vertex beyond the horizon doubtful."""
        cdef int64_t i, doubts = 0
        cdef const int64_t* offsets = self.offsets
        with nogil:
            for i in range(self.queue.empty_out()):
                self.parent[self.queue.far[i].slot] = self.queue.far[i].parent
            for i in range(self.owned):
                if offsets[i + 1] > offsets[i] and self.labels.get(i) > self.horizon:
                    self.doubtful[doubts] = i
                    doubts += 1
        self.doubts = doubts

    def pull(self, uint64_t nearest):
        """One round; see pulling.pxi. Returns the cost of another, and of pushing its changes."""
        with nogil:
            self.typed(NULL, 0, nearest)
        return 4 * self.doubts + self.ghosts // 4, self.changed_arcs

    def resume_pushing(self):
        """Queue the vertices that the last round changed, and lift the horizon."""
        cdef int64_t i
        cdef uint32_t slot
        cdef Request entry
        self.queue.move_ladder(self.horizon, self.queue.grain)
        for i in range(self.changes):
            slot = self.changed[i]
            entry = Request(self.labels.get(slot), slot, self.parent[slot])
            self.queue.push(entry, self.labels.real)
        self.horizon = self.limit

    def descend(self, descent):
        """Give the peeled vertices of a core their labels."""
        cdef const Descent* first = <Descent*>address(descent)
        if self.labels.wide:
            descend_all(first, len(descent), <uint64_t*>self.labels.keys, self.parent)
        else:
            descend_all(first, len(descent), <uint32_t*>self.labels.keys, self.parent)
        self.relaxations += FEW * len(descent)

    def finish(self, uint64_t limit, const uint32_t[::1] slots):
        """These slots' distances and parents, how many are reached, and the largest key."""
        distances, parents = allocate(2 * len(slots), np.int64).reshape(2, -1)
        cdef int64_t[::1] distance = distances, parent = parents
        cdef int64_t reached = 0, missing = double_bits(INFINITY) if self.labels.real else INT64_MAX
        cdef uint64_t key, bits, farthest = 0
        cdef bint single = self.labels.real and not self.labels.wide
        cdef Labels labels = self.labels
        cdef const uint32_t* parent_slot = self.parent
        cdef const int64_t* position = self.position
        cdef const int64_t* remote = self.remote_parent
        cdef const int64_t* found
        cdef int64_t none = -1
        cdef uint32_t above
        cdef Py_ssize_t i
        with nogil:
            for i in range(slots.shape[0]):  # Choosing addresses, not values, avoids branches.
                key = labels.get(slots[i])
                above = parent_slot[slots[i]]
                found = remote + slots[i] if above == REMOTE else position + above
                found = found if key <= limit else &none
                bits = double_bits(bits_float(<uint32_t>key)) if single else key
                distance[i], parent[i] = <int64_t>bits if key <= limit else missing, found[0]
                farthest = max(farthest, key if key <= limit else 0)
                reached += key <= limit
        return distances.view("f8" if self.labels.real else "i8"), parents, reached, farthest

    cdef void receive(self, const uint32_t* words, int64_t count) noexcept nogil:
        self.bin = -1
        if self.labels.wide:
            absorb(self, self.queue, words, count, <uint64_t*>self.labels.keys)
        else:
            absorb(self, self.queue, words, count, <uint32_t*>self.labels.keys)

    cdef void drain(self, uint64_t floor, double delta) noexcept nogil:
        cdef Request[BATCH] frontier
        cdef int64_t i, count
        cdef int bin
        while self.relaxations < self.pause:
            bin = self.queue.lowest_bin()
            if bin == BINS:
                self.queue.collect(FAR)
                if self.queue.far_floor > min(self.limit, self.horizon):
                    return
                if self.labels.gap(floor, max(floor, self.queue.far_floor)) >= delta:
                    return
                self.queue.move_ladder(max(floor, self.queue.far_floor), min(self.grain, delta))
                continue
            if bin > self.queue.height(floor) and (
                bin >= self.queue.height(floor) + delta * self.queue.per_grain
            ):
                return
            if bin > self.queue.height(min(self.limit, self.horizon)):
                return
            count = self.queue.take(bin, frontier, BATCH)
            if count:
                self.bin = bin
                for i in range(self.scan(frontier, count), count):
                    self.queue.push(frontier[i], self.labels.real)
                self.review_grain(floor, delta)
            self.heed_target()

    cdef inline void heed_target(self) noexcept nogil:
        if self.target >= 0:
            self.limit = min(self.limit, self.labels.get(self.target))

    cdef inline int64_t scan(self, Request* frontier, int64_t count) noexcept nogil:
        self.scans += count
        self.takes += 1
        return self.typed(frontier, count, 0)

    cdef int64_t typed(self, Request* frontier, int64_t count, uint64_t nearest) noexcept nogil:
        """Relax a frontier or, if there is none, pull, with the code for these types."""
        cdef uint32_t* narrow = <uint32_t*>self.labels.keys
        cdef uint64_t* wide = <uint64_t*>self.labels.keys
        if self.labels.real and self.wide_weights:
            return either(self, frontier, count, nearest, wide, <double*>self.weight)
        if self.labels.real and self.labels.wide:
            return either(self, frontier, count, nearest, wide, <float*>self.weight)
        if self.labels.real:
            return either(self, frontier, count, nearest, narrow, <float*>self.weight)
        if self.wide_weights:
            return either(self, frontier, count, nearest, wide, <uint64_t*>self.weight)
        if self.labels.wide:
            return either(self, frontier, count, nearest, wide, <uint32_t*>self.weight)
        return either(self, frontier, count, nearest, narrow, <uint32_t*>self.weight)

    cdef void note_reinsertion(self, uint32_t slot, uint64_t old) noexcept nogil:
        """A label that may already have been scanned has fallen, so that scan was in vain."""
        if old == NO_KEY:
            self.trail[self.trodden] = slot
            self.trodden += 1
        if slot >= self.owned or old == NO_KEY:
            return
        cdef int64_t degree = self.offsets[slot + 1] - self.offsets[slot]
        if self.horizon < self.limit:
            degree = 1 + degree // 8  # About this much of a row lands within the horizon.
        self.reinsertions += 1
        if self.queue.height(old) < self.bin + 1:
            self.reentered += degree
        else:
            self.corrected += degree

    cdef inline void review_grain(self, uint64_t floor, double delta) noexcept nogil:
        # Looking no more often than the queue is long pays for the rebuild.
        cdef int64_t work = self.relaxations - self.reviewed
        cdef uint64_t lowest
        if work < max(REVIEW, self.queue.size()):
            return
        if 8 * self.reentered > work:
            self.grain = max(self.queue.grain / 2, self.finest)
        elif 32 * self.reentered < work and self.scans < FULL_BIN * self.takes:
            self.grain = min(self.queue.grain * 2, self.coarsest)
        self.reviewed, self.scans, self.takes, self.reentered = self.relaxations, 0, 0, 0
        if ilogb(min(self.grain, delta)) != self.queue.shift:
            # From the common floor if that is near, or the next superstep would rebuild again.
            lowest = max(floor, min(self.queue.floor(), self.limit))
            if self.labels.gap(floor, lowest) > BINS // 2 * min(self.grain, delta):
                floor = lowest
            self.queue.rebuild(floor, min(self.grain, delta))
