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
    # Two more bins make adding an entry the same few steps, free of branches, wherever it goes.
    FAR = BINS  # Entries on their way to the heap.
    POST = BINS + 1  # Ghosts' entries, on their way to other ranks.
    CHUNK = 64  # A bin is a linked list of chunks of this many entries.


@cython.final
cdef class Queue:
    cdef Labels labels
    cdef object memory
    cdef uint32_t owned  # Entries from this slot on go to POST.

    cdef uint64_t base
    cdef double grain, per_grain  # A power of two, and its inverse.
    cdef int shift  # Its logarithm.
    cdef int64_t[BINS + 2] front  # A bin's first chunk.
    cdef int64_t[BINS + 2] back  # Where in the pool its next entry goes; 0 if it is empty.
    cdef uint64_t[WORDS + 1] filled
    cdef int lowest_word

    cdef Request* pool
    cdef int64_t* following  # The next chunk in a bin, or in the list of free ones.
    cdef int64_t chunks, free, unused
    cdef int64_t full_chunks, post_room

    cdef Request* far  # A heap, followed by entries that are not yet in it.
    cdef int64_t heaped, far_size, far_room
    cdef uint64_t far_floor  # At most the least key there.

    def __init__(self, Labels labels, uint32_t owned):
        self.labels, self.owned = labels, owned
        self.far_room = 3 * len(labels.memory) // 2 + CHUNK
        self.post_room = self.far_room - owned - len(labels.memory) // 4
        self.chunks = self.far_room // CHUNK + BINS + 4
        # Pages are touched only as the queue grows.
        sizes = 2 * CHUNK * self.chunks, self.chunks, 2 * self.far_room
        self.memory = [np.empty(size, np.int64) for size in sizes]
        self.pool = <Request*>address(self.memory[0])
        self.following = <int64_t*>address(self.memory[1])
        self.far = <Request*>address(self.memory[2])

    cdef void clear(self, double grain) noexcept nogil:
        memset(self.back, 0, sizeof(self.back))
        memset(self.filled, 0, sizeof(self.filled))
        self.unused = self.full_chunks = self.heaped = self.far_size = self.lowest_word = 0
        self.free = -1
        self.move_ladder(0, grain)

    cdef inline int64_t size(self) noexcept nogil:
        """About how many entries there are."""
        return CHUNK * self.full_chunks + self.far_size

    cdef inline double height(self, uint64_t key) noexcept nogil:
        """A key's place on the ladder, in bins."""
        return self.labels.gap(self.base, key) * self.per_grain

    cdef inline int bin_of(self, Request entry, bint real) noexcept nogil:
        """Where an entry goes. Only a ghost's key may be below `base`."""
        cdef int bin
        cdef double height
        if real:
            height = (self.labels.value(entry.key) - self.labels.value(self.base)) * self.per_grain
            bin = <int>max(min(height, FAR), 0)
        else:
            bin = min((entry.key - self.base) >> self.shift, <uint64_t>FAR)
        return max(bin, POST * (entry.slot >= self.owned))

    cdef inline void push(self, Request entry, bint real) noexcept nogil:
        """Add an entry. Passing `labels.real` as a constant lets the compiler choose the code."""
        cdef int bin = self.bin_of(entry, real)
        cdef int64_t place = self.back[bin]
        if unlikely(place & (CHUNK - 1) == 0):
            place = self.extend(bin)
        self.pool[place] = entry
        self.back[bin] = place + 1

    cdef inline int lowest_bin(self) noexcept nogil:
        """The first bin of the ladder that holds anything, or BINS."""
        while self.lowest_word < WORDS:
            if self.filled[self.lowest_word]:
                return 64 * self.lowest_word + trailing_zeros(self.filled[self.lowest_word])
            self.lowest_word += 1
        return BINS

    cdef inline int64_t take(self, int bin, Request* out, int64_t room) noexcept nogil:
        """Remove a bin's oldest chunks while `out` has room, and copy their live entries there."""
        cdef int64_t chunk, count, taken = 0
        while self.back[bin] and taken + CHUNK <= room:
            chunk = self.front[bin]
            count = self.chunk_size(bin, chunk)
            taken += self.labels.keep_live(self.pool + CHUNK * chunk, count, out + taken)
            self.drop_first_chunk(bin)
        return taken

    cdef uint64_t floor(self) noexcept nogil:
        """A key in the first bin with a live entry, and at most any live key; or NO_KEY."""
        cdef Request[CHUNK] live
        cdef int bin = self.lowest_bin()
        cdef int64_t chunk
        while bin < BINS:
            chunk = self.front[bin]
            if self.labels.keep_live(self.pool + CHUNK * chunk, self.chunk_size(bin, chunk), live):
                return self.least_in(bin)
            self.drop_first_chunk(bin)
            bin = self.lowest_bin()
        self.collect(FAR)
        self.sort_out_far(False)
        while self.heaped and self.labels.get(self.far[0].slot) != self.far[0].key:
            self.pop_heap()
        self.far_floor = self.far[0].key if self.heaped else NO_KEY
        return self.far_floor

    cdef void collect(self, int bin) noexcept nogil:
        """Move a bin's live entries to the far ones."""
        cdef int64_t i, count
        while self.back[bin]:
            if self.far_size + CHUNK > self.far_room:
                self.far_size = self.labels.keep_live(self.far, self.far_size, self.far)
                self.heaped = 0
            count = self.take(bin, self.far + self.far_size, self.far_room - self.far_size)
            for i in range(self.far_size, self.far_size + count):
                self.far_floor = min(self.far_floor, self.far[i].key)
            self.far_size += count

    cdef void rebuild(self, uint64_t base, double grain) noexcept nogil:
        """Lay the ladder anew from `base`, which no live key is below, and drop stale entries."""
        while self.lowest_bin() < BINS:
            self.collect(self.lowest_bin())
        self.collect(FAR)
        self.collect(POST)
        self.move_ladder(base, grain)

    cdef int64_t empty_out(self) noexcept nogil:
        """Remove all entries. The live ones are left at the start of `far`; count them."""
        while self.lowest_bin() < BINS:
            self.collect(self.lowest_bin())
        self.collect(FAR)
        cdef int64_t count = self.labels.keep_live(self.far, self.far_size, self.far)
        self.heaped = self.far_size = 0
        self.far_floor = NO_KEY
        return count

    cdef void move_ladder(self, uint64_t base, double grain) noexcept nogil:
        """Set the empty ladder at `base`, and fill it with the far entries that it now covers."""
        if CHUNK * self.full_chunks > self.post_room:  # Stale requests would leave too few chunks.
            self.collect(POST)
        self.shift = ilogb(grain)
        self.base, self.grain, self.per_grain = base, ldexp(1, self.shift), ldexp(1, -self.shift)
        self.sort_out_far(True)
        while self.heaped:
            if self.labels.get(self.far[0].slot) == self.far[0].key:
                if self.bin_of(self.far[0], self.labels.real) == FAR:
                    break
                self.push(self.far[0], self.labels.real)
            self.pop_heap()
        self.far_floor = self.far[0].key if self.heaped else NO_KEY

    cdef int64_t extend(self, int bin) noexcept nogil:
        """Make room at the back of a bin, and return that place."""
        if self.free < 0 and self.unused == self.chunks:
            self.rebuild(self.base, self.grain)
            if self.back[bin] % CHUNK:
                return self.back[bin]
        cdef int64_t chunk = self.free
        if chunk < 0:
            chunk = self.unused
            self.unused += 1
        else:
            self.free = self.following[chunk]
        if self.back[bin]:
            self.following[self.back[bin] // CHUNK - 1] = chunk
            self.full_chunks += 1
        else:
            self.front[bin] = chunk
            self.filled[bin // 64] |= 1ULL << bin % 64
            self.lowest_word = min(self.lowest_word, bin // 64)
        return CHUNK * chunk

    cdef inline void drop_first_chunk(self, int bin) noexcept nogil:
        cdef int64_t chunk = self.front[bin]
        if CHUNK * chunk + self.chunk_size(bin, chunk) == self.back[bin]:
            self.back[bin] = 0
            self.filled[bin // 64] &= ~(1ULL << bin % 64)
        else:
            self.front[bin] = self.following[chunk]
            self.full_chunks -= 1
        self.following[chunk], self.free = self.free, chunk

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

    cdef void sort_out_far(self, bint to_bins) noexcept nogil:
        """Drop each far entry that is not yet in the heap, or move it there or to its bin."""
        cdef Request* loose = self.far + self.heaped
        cdef int64_t i, child
        cdef Request entry
        for i in range(self.labels.keep_live(loose, self.far_size - self.heaped, loose)):
            entry = loose[i]
            if to_bins and self.bin_of(entry, self.labels.real) != FAR:
                self.push(entry, self.labels.real)
                continue
            child = self.heaped
            self.heaped += 1
            while child and self.far[(child - 1) // 2].key > entry.key:
                self.far[child] = self.far[(child - 1) // 2]
                child = (child - 1) // 2
            self.far[child] = entry
        self.far_size = self.heaped

    cdef void pop_heap(self) noexcept nogil:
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
