# A rank's queue of vertices to scan: Δ-stepping's buckets, cut finer into bins.
#
# A ladder of BINS bins, each `grain` wide, covers the labels from `base` up. Anything beyond it
# waits in a heap, and the ladder moves there when it runs empty. A bitmap finds the next bin that
# holds something. So neither memory nor time depends on how many bins the labels span.
#
# Deletion is lazy: an entry whose key is no longer its vertex's label is stale, and is dropped
# when met. Stale entries are also swept out whenever the queue is full, which bounds its size.

cdef enum:
    WORDS = 32
    BINS = 64 * WORDS
    CHUNK = 64  # A bin is a linked list of chunks of this many entries.
    BATCH = 1024  # The most entries that arrive at once.


@cython.final
cdef class Queue:
    cdef Labels labels
    cdef object memory
    cdef int64_t size, capacity

    cdef uint64_t base
    cdef double grain, per_grain
    cdef Request* pool
    cdef int64_t* following  # The next chunk in a bin, or in the list of free ones.
    cdef int64_t free, unused
    cdef int64_t[BINS] front  # A bin's first chunk.
    cdef int64_t[BINS] back  # Where in the pool its next entry goes; 0 if it is empty.
    cdef uint64_t[WORDS] filled
    cdef int lowest_word

    cdef Request* far  # A heap, followed by entries that are not yet in it.
    cdef int64_t heaped, far_size
    cdef uint64_t far_floor  # At most the least key there.

    def __init__(self, Labels labels, int64_t vertices):
        self.labels = labels
        self.capacity = vertices + vertices // 2 + BATCH
        chunks = self.capacity // CHUNK + BINS + 1
        # Pages are touched only as the queue grows.
        sizes = 2 * CHUNK * chunks, chunks, 2 * self.capacity
        self.memory = [np.empty(size, np.int64) for size in sizes]
        self.pool = <Request*>address(self.memory[0])
        self.following = <int64_t*>address(self.memory[1])
        self.far = <Request*>address(self.memory[2])

    cdef void clear(self, double grain) noexcept nogil:
        memset(self.back, 0, sizeof(self.back))
        memset(self.filled, 0, sizeof(self.filled))
        self.size = self.unused = self.heaped = self.far_size = self.lowest_word = 0
        self.free, self.far_floor = -1, NO_KEY
        self.rebuild(0, grain)

    cdef inline double height(self, uint64_t key) noexcept nogil:
        """A key's place on the ladder, in bins."""
        return self.labels.gap(self.base, key) * self.per_grain

    cdef inline void push(self, const Request* entries, int64_t count) noexcept nogil:
        """Add up to BATCH entries, none of whose keys is below `base`."""
        cdef int32_t[BATCH] bins
        cdef int64_t i
        if self.size + count > self.capacity:
            self.rebuild(self.base, self.grain)
        for i in range(count):  # In a loop of their own, these conversions overlap.
            bins[i] = <int32_t>min(self.height(entries[i].key), BINS)
        self.size += count
        for i in range(count):
            if unlikely(bins[i] == BINS):
                self.far[self.far_size] = entries[i]
                self.far_size += 1
                self.far_floor = min(self.far_floor, entries[i].key)
            else:
                self.shelve(bins[i], entries[i])

    cdef inline int lowest_bin(self) noexcept nogil:
        """The first bin that holds anything, or BINS."""
        while self.lowest_word < WORDS:
            if self.filled[self.lowest_word]:
                return 64 * self.lowest_word + trailing_zeros(self.filled[self.lowest_word])
            self.lowest_word += 1
        return BINS

    cdef inline int64_t take(self, int bin, Request* out) noexcept nogil:
        """Remove a bin's oldest chunk, and copy its live entries to `out`."""
        cdef int64_t chunk = self.front[bin], count = self.chunk_size(bin, chunk)
        if CHUNK * chunk + count == self.back[bin]:
            self.back[bin] = 0
            self.filled[bin // 64] &= ~(1ULL << bin % 64)
        else:
            self.front[bin] = self.following[chunk]
        self.following[chunk], self.free = self.free, chunk
        self.size -= count
        return self.labels.keep_live(self.pool + CHUNK * chunk, count, out)

    cdef inline int64_t peek(self, const Request** entries) noexcept nogil:
        """Point at the entries that `take` would remove next, and count them."""
        cdef int bin = self.lowest_bin()
        if bin == BINS:
            return 0
        entries[0] = self.pool + CHUNK * self.front[bin]
        return self.chunk_size(bin, self.front[bin])

    cdef uint64_t floor(self) noexcept nogil:
        """A key in the first bin with a live entry, and at most any live key; or NO_KEY."""
        cdef Request[CHUNK] live
        cdef int bin = self.lowest_bin()
        cdef int64_t chunk
        while bin < BINS:
            chunk = self.front[bin]
            if self.labels.keep_live(self.pool + CHUNK * chunk, self.chunk_size(bin, chunk), live):
                return self.least_in(bin)
            self.take(bin, live)
            bin = self.lowest_bin()
        return self.far_least()

    cdef void rebuild(self, uint64_t base, double grain) noexcept nogil:
        """Lay the ladder anew from `base`, which no live key is below, and drop stale entries."""
        cdef int64_t count
        cdef int bin = self.lowest_bin()
        while bin < BINS:
            count = self.take(bin, self.far + self.far_size)
            self.far_size += count
            self.size += count
            bin = self.lowest_bin()
        self.heaped = 0
        self.move_ladder(base, grain)

    cdef void move_ladder(self, uint64_t base, double grain) noexcept nogil:
        """Set the empty ladder at `base`, and fill it with the far entries that it now covers."""
        self.base, self.grain, self.per_grain = base, grain, 1 / grain
        self.sort_out_far(True)
        while self.heaped and self.height(self.far[0].key) < BINS:
            if self.labels.get(self.far[0].slot) == self.far[0].key:
                self.shelve(<int>self.height(self.far[0].key), self.far[0])
                self.size += 1
            self.pop_heap()
        self.far_floor = self.far[0].key if self.heaped else NO_KEY

    cdef uint64_t far_least(self) noexcept nogil:
        """The least live key beyond the ladder, or NO_KEY."""
        self.sort_out_far(False)
        while self.heaped and self.labels.get(self.far[0].slot) != self.far[0].key:
            self.pop_heap()
        self.far_floor = self.far[0].key if self.heaped else NO_KEY
        return self.far_floor

    cdef inline void shelve(self, int bin, Request entry) noexcept nogil:
        cdef int64_t place = self.back[bin]
        if unlikely(place & (CHUNK - 1) == 0):
            place = CHUNK * self.extend(bin)
        self.pool[place] = entry
        self.back[bin] = place + 1

    cdef int64_t extend(self, int bin) noexcept nogil:
        """Add a chunk to a bin."""
        cdef int64_t chunk = self.free
        if chunk < 0:
            chunk = self.unused
            self.unused += 1
        else:
            self.free = self.following[chunk]
        if self.back[bin]:
            self.following[self.back[bin] // CHUNK - 1] = chunk
        else:
            self.front[bin] = chunk
            self.filled[bin // 64] |= 1ULL << bin % 64
            self.lowest_word = min(self.lowest_word, bin // 64)
        return chunk

    cdef inline int64_t chunk_size(self, int bin, int64_t chunk) noexcept nogil:
        cdef int64_t size = self.back[bin] - CHUNK * chunk
        return size if 0 < size <= CHUNK else CHUNK

    cdef uint64_t least_in(self, int bin) noexcept nogil:
        cdef uint64_t least = NO_KEY
        cdef int64_t i, end, chunk = self.front[bin]
        while True:
            end = CHUNK * chunk + self.chunk_size(bin, chunk)
            for i in range(CHUNK * chunk, end):
                least = min(least, self.pool[i].key)
            if end == self.back[bin]:
                return least
            chunk = self.following[chunk]

    cdef void sort_out_far(self, bint to_ladder) noexcept nogil:
        """Drop each far entry that is not yet in the heap, or move it there or to the ladder."""
        cdef Request* loose = self.far + self.heaped
        cdef int64_t i, child, count = self.far_size - self.heaped
        cdef int64_t live = self.labels.keep_live(loose, count, loose)
        cdef Request entry
        self.size -= count - live
        for i in range(live):
            entry = loose[i]
            if to_ladder and self.height(entry.key) < BINS:
                self.shelve(<int>self.height(entry.key), entry)
                continue
            child = self.heaped
            self.heaped += 1
            while child and self.far[(child - 1) // 2].key > entry.key:
                self.far[child] = self.far[(child - 1) // 2]
                child = (child - 1) // 2
            self.far[child] = entry
        self.far_size = self.heaped

    cdef void pop_heap(self) noexcept nogil:
        self.size -= 1
        self.heaped -= 1
        self.far_size = self.heaped
        cdef Request last = self.far[self.heaped]
        cdef int64_t hole = 0, child = 1
        while child < self.heaped:
            child += child + 1 < self.heaped and self.far[child + 1].key < self.far[child].key
            if self.far[child].key >= last.key:
                break
            self.far[hole] = self.far[child]
            hole, child = child, 2 * child + 1
        self.far[hole] = last
