# Requests between ranks. One travels as 32-bit words: the slot, the key, the parent's position.

cdef uint64_t pack(Stepper stepper, int64_t count) noexcept nogil:
    """Write the requests in the outbox, grouped by owner, and return the least key."""
    cdef Request* outbox = stepper.outbox
    cdef int64_t i, start = 0
    cdef uint64_t least = NO_KEY
    cdef const uint32_t* home = stepper.home - 2 * <int64_t>stepper.owned  # By slot.
    cdef const int64_t* position = stepper.position
    cdef int key_words = stepper.key_words, parent_words = stepper.parent_words
    cdef uint32_t* words
    memset(&stepper.counts[0], 0, 8 * stepper.counts.shape[0])
    for i in range(count):  # Each entry's slot becomes the one on its owner.
        if i + 16 < count:
            prefetch(&home[2 * <int64_t>outbox[i + 16].slot])
        least = min(least, outbox[i].key)
        stepper.owners[i] = home[2 * <int64_t>outbox[i].slot]
        outbox[i].slot = home[2 * <int64_t>outbox[i].slot + 1]
    for i in range(count):
        stepper.counts[stepper.owners[i]] += 1
    for i in range(stepper.counts.shape[0]):
        stepper.cursors[i] = start
        start += stepper.counts[i]
    for i in range(count):
        if i + 16 < count:
            prefetch(&position[outbox[i + 16].parent])
        words = &stepper.packed[stepper.cursors[stepper.owners[i]], 0]
        stepper.cursors[stepper.owners[i]] += 1
        words[0] = outbox[i].slot
        write_words(words + 1, key_words, outbox[i].key)
        write_words(words + 1 + key_words, parent_words, position[outbox[i].parent])
    return least


cdef void absorb(
    Stepper stepper, Queue queue, const uint32_t* words, int64_t count, key_t* label
) noexcept nogil:
    """Carry out other ranks' requests."""
    cdef int key_words = sizeof(key_t) // 4, parent_words = stepper.parent_words
    cdef int64_t i, start, size = 1 + key_words + parent_words
    cdef const uint32_t* request
    cdef uint64_t better, key, parent
    for start in range(0, count, 64):
        better = 0
        for i in range(min(start + 64, count) - 1, start - 1, -1):
            request = words + size * i
            better = 2 * better + (read_words(request + 1, key_words) < label[request[0]])
            if i + 64 < count:
                prefetch(&label[request[64 * size]])
        while better:
            request = words + size * (start + trailing_zeros(better))
            better &= better - 1
            key = read_words(request + 1, key_words)
            if key < label[request[0]]:  # Another of these 64 may have been better still.
                parent = read_words(request + 1 + key_words, parent_words)
                stepper.remote_parent[request[0]] = parent
                lower(stepper, queue, label, Request(key, request[0], REMOTE), stepper.labels.real)


cdef inline uint64_t read_words(const uint32_t* words, int count) noexcept nogil:
    return words[0] if count == 1 else words[0] | <uint64_t>words[1] << 32


cdef inline void write_words(uint32_t* words, int count, uint64_t value) noexcept nogil:
    words[0] = <uint32_t>value
    if count == 2:
        words[1] = value >> 32
