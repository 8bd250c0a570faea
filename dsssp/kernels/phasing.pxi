# Synchronous phases, as Meyer and Sanders count them: a whole set of vertices leaves the queue at
# once, and is expanded with the labels that it had then. So no phase depends on who owns what.

@cython.final
cdef class Phaser:
    """Drives a `Stepper`'s queue and relaxation by other rules than its own."""

    cdef Stepper stepper
    cdef Queue queue
    cdef object memory
    cdef Request* taken
    cdef uint32_t* removed  # The paper's R: those taken since the last `recall`.
    cdef uint8_t* is_removed
    cdef uint32_t* times
    cdef int64_t count, removals, posts
    cdef readonly object deletions  # How often each slot was taken.

    def __init__(self, Stepper stepper, bint lazy):
        """Make one after `start`. If `lazy`, a request waits in the queue for its own turn."""
        self.stepper, self.queue = stepper, stepper.queue
        self.queue.owned = REMOTE if lazy else stepper.owned
        self.deletions = np.zeros(stepper.owned, np.uint32)
        self.memory = (
            np.empty((len(stepper.keys) + 1, 2), np.int64),
            np.empty(stepper.owned, np.uint32),
            np.zeros(stepper.owned, np.uint8),
        )
        self.taken = <Request*>address(self.memory[0])
        self.times = <uint32_t*>address(self.deletions)
        self.removed = <uint32_t*>address(self.memory[1])
        self.is_removed = <uint8_t*>address(self.memory[2])

    def deliver(self, inbox, int64_t count, uint64_t floor, uint64_t top, double width):
        """Apply requests, and lay the ladder over the keys from `floor` to `top`, if it is not.

        `width` is about how far apart those will be from now on.
        """
        cdef Stepper stepper = self.stepper
        cdef double widest = DBL_MAX if stepper.labels.real else 2.0**63
        width = min(max(width, stepper.labels.gap(floor, top)), widest)
        cdef double grain = max(width / 64, stepper.finest)
        cdef bint covered = self.queue.base <= floor and self.queue.height(top) < BINS - 1
        if not covered or self.queue.grain > 4 * grain:
            self.queue.rebuild(floor, grain)
        stepper.receive(<uint32_t*>contents(inbox, count * stepper.packed.strides[0]), count)

    def offer(self, const uint32_t[::1] slots, const uint64_t[::1] keys):
        """Lower the labels of mirrors, which need no parents."""
        cdef Py_ssize_t i
        for i in range(slots.shape[0]):
            if keys[i] < self.stepper.labels.get(slots[i]):
                self.stepper.labels.set(slots[i], keys[i])
                self.queue.push(Request(keys[i], slots[i], slots[i]), self.stepper.labels.real)

    def take(self, uint64_t top, bint owned=True):
        """Take the requests up to `top`, if they wait, and the vertices too; count those."""
        cdef Request[CHUNK] some
        cdef Request entry
        cdef int64_t i, kept = 0
        cdef int bin = self.queue.lowest_bin()
        cdef int last = self.queue.bin_of(Request(top, 0, 0), self.stepper.labels.real)
        cdef Request* end = self.taken + len(self.memory[0])  # Those that go back wait there.
        self.count = 0
        with nogil:
            while bin <= min(last, BINS - 1):
                for i in range(self.queue.take(bin, some, CHUNK)):
                    entry = some[i]
                    if entry.key <= top and entry.slot >= self.stepper.owned:
                        self.stepper.outbox[self.posts] = entry
                        self.posts += 1
                    elif entry.key <= top and owned:
                        self.remove(entry)
                    else:
                        kept += 1
                        end[-kept] = entry
                bin = self.queue.lowest_bin()
            for i in range(kept):
                self.queue.push(end[-1 - i], self.stepper.labels.real)
        return self.count

    def recall(self):
        """Take again, with their present labels, all that were taken since the last time."""
        cdef int64_t i
        cdef uint32_t slot
        for i in range(self.removals):
            slot = self.removed[i]
            self.taken[i] = Request(self.stepper.labels.get(slot), slot, self.stepper.parent[slot])
            self.is_removed[slot] = False
        self.count, self.removals = self.removals, 0

    def expand(self, starts, ends, uint64_t done=0, uint64_t horizon=NO_KEY):
        """Relax the taken vertices' arcs from `starts` to `ends`, as `relax` does."""
        cdef Stepper stepper = self.stepper
        cdef int64_t i
        stepper.starts, stepper.ends = <int64_t*>address(starts), <int64_t*>address(ends)
        stepper.done, stepper.horizon, stepper.pause = done, horizon, INT64_MAX
        with nogil:
            for i in range((self.count + BATCH - 1) // BATCH):
                stepper.scan(self.taken + i * BATCH, min(self.count - i * BATCH, BATCH))

    def post(self):
        """Fill the stepper's requests, and return the least key among them and in the queue."""
        cdef int64_t posts = self.posts
        self.posts = 0
        posts += self.queue.take(POST, self.stepper.outbox + posts, INT64_MAX)
        return min(self.queue.floor(), pack(self.stepper, posts))

    def census(self):
        """The keys in the queue. The next `deliver` lays the ladder anew."""
        cdef int64_t i, count = self.queue.empty_out()
        keys = np.empty(count, np.uint64)
        cdef uint64_t[::1] key = keys
        for i in range(count):
            key[i] = self.queue.far[i].key
        self.queue.far_size, self.queue.base = count, NO_KEY
        return keys

    cdef inline void remove(self, Request entry) noexcept nogil:
        self.taken[self.count] = entry
        self.count += 1
        self.times[entry.slot] += 1
        self.stepper.parent[entry.slot] = entry.parent
        if not self.is_removed[entry.slot]:
            self.removed[self.removals], self.is_removed[entry.slot] = entry.slot, True
            self.removals += 1
