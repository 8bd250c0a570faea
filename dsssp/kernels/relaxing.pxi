# The innermost loops: from a batch of vertices, or of requests, to lowered labels.
#
# They run as a series of short passes, each of which fetches what the next one needs. A search is
# bound by cache misses and mispredicted branches; this way the misses overlap, and the only
# unpredictable branches are the ends of long rows and of passes.

cdef enum:
    GROUP = 4  # Arcs read at once, whether or not the row has that many. Most roads have fewer.


cdef inline uint64_t plus(uint64_t key, weight_t weight) noexcept nogil:
    """Keys of scanned vertices and weights both leave the top bit free, so this cannot wrap."""
    if weight_t is float or weight_t is double:
        return double_bits(bits_double(key) + weight)
    else:
        return key + weight


cdef void relax(
    Stepper stepper, const Request* frontier, int64_t count, key_t* label, const weight_t* weight
) noexcept nogil:
    """Relax the arcs out of up to CHUNK vertices."""
    cdef Request[BATCH] offers
    cdef int64_t[CHUNK] starts, ends
    cdef const uint32_t* head = stepper.head
    cdef int64_t head_step = 2 if sizeof(weight_t) == 4 else stepper.head_step
    cdef int64_t weight_step = 8 // sizeof(weight_t)
    cdef int64_t i, j, arc, end, useful, made = 0, work = 0
    cdef uint64_t key, top = 0, limit = stepper.limit
    cdef Request tail
    cdef const int64_t* offsets = stepper.offsets
    cdef uint32_t* parent = stepper.parent
    cdef const Request* upcoming = NULL
    cdef int64_t coming = stepper.queue.peek(&upcoming)
    cdef bint small = stepper.queue.size < 2**14

    for i in range(count):
        tail = frontier[i]
        starts[i], ends[i] = offsets[tail.slot], offsets[tail.slot + 1]
        if not small:
            prefetch(&head[head_step * starts[i]])
            prefetch(&weight[weight_step * (starts[i] + GROUP - 1)])
            prefetch(&parent[tail.slot])
        top = max(top, tail.key)
    stepper.bin_top, stepper.high_water = top, max(top, stepper.high_water)

    for i in range(count):
        tail, arc, end = frontier[i], starts[i], ends[i]
        parent[tail.slot] = tail.parent
        if small and i < coming:
            arc = offsets[upcoming[i].slot]
            prefetch(&head[head_step * arc])
            prefetch(&weight[weight_step * (arc + GROUP - 1)])
            arc = starts[i]
        while True:
            for j in range(GROUP):
                key = plus(tail.key, weight[weight_step * (arc + j)])
                offers[made + j] = Request(key, head[head_step * (arc + j)], tail.slot)
                prefetch(&label[head[head_step * (arc + j)]])
            useful = min(end - arc, GROUP)
            if unlikely(
                max(max(offers[made].key, offers[made + 1].key), max(offers[made + 2].key, key))
                > limit
            ):
                # The row is sorted, so the arcs after one that is too heavy are too heavy as well.
                j = 0
                while j < useful and offers[made + j].key <= limit:
                    j += 1
                if j < useful:
                    useful, end = j, arc
            made += useful
            arc += GROUP
            if unlikely(made > BATCH - GROUP):
                apply(stepper, offers, made, label)
                work, made = work + made, 0
            if arc >= end:
                break
    if small:
        for i in range(count, coming):
            prefetch(&head[head_step * offsets[upcoming[i].slot]])
    apply(stepper, offers, made, label)
    stepper.relaxations += work + made


cdef void apply(Stepper stepper, Request* offers, int64_t count, key_t* label) noexcept nogil:
    """Carry out the offers that lower a label: queue owned vertices, and post ghosts."""
    cdef Request[BATCH] queued
    cdef int64_t i, start, local = 0, posted = 0
    cdef uint64_t better, old, high_water = stepper.high_water
    cdef uint32_t owned = stepper.owned
    cdef Request offer
    cdef Request* outbox = stepper.outbox
    if stepper.outbox_size > 2 * <int64_t>stepper.ghosts:
        stepper.outbox_size = stepper.labels.keep_live(outbox, stepper.outbox_size, outbox)
    outbox += stepper.outbox_size

    for start in range(0, count, 64):
        better = 0
        for i in range(min(start + 64, count) - 1, start - 1, -1):
            better = 2 * better + (offers[i].key < label[offers[i].slot])
        while better:
            offer = offers[start + trailing_zeros(better)]
            better &= better - 1
            old = label[offer.slot]
            if unlikely(offer.key >= old):  # Another of these 64 was better still.
                continue
            if unlikely(old <= high_water) and offer.slot < owned:
                stepper.note_reinsertion(offer.slot, old)
            label[offer.slot] = <key_t>offer.key
            queued[local] = outbox[posted] = offer
            local += offer.slot < owned
            posted += offer.slot >= owned
    stepper.outbox_size += posted
    if stepper.queue.size < 2**14:
        for i in range(local):
            prefetch(&stepper.offsets[queued[i].slot])
            prefetch(&stepper.parent[queued[i].slot])
    stepper.queue.push(queued, local)


cdef void absorb(Stepper stepper, const uint32_t* words, int64_t count, key_t* label) noexcept nogil:
    """Carry out other ranks' requests."""
    cdef Request[64] queued
    cdef int key_words = sizeof(key_t) // 4
    cdef int64_t i, start, local, size = 1 + key_words + stepper.parent_words
    cdef const uint32_t* request
    cdef uint64_t better, key, old
    for start in range(0, count, 64):
        better = local = 0
        for i in range(min(start + 64, count) - 1, start - 1, -1):
            request = words + size * i
            better = 2 * better + (read_words(request + 1, key_words) < label[request[0]])
        while better:
            request = words + size * (start + trailing_zeros(better))
            better &= better - 1
            key, old = read_words(request + 1, key_words), label[request[0]]
            if unlikely(key >= old):
                continue
            if old <= stepper.high_water:
                stepper.note_reinsertion(request[0], old)
            label[request[0]] = <key_t>key
            stepper.remote_parent[request[0]] = read_words(
                request + 1 + key_words, stepper.parent_words
            )
            queued[local] = Request(key, request[0], REMOTE)
            local += 1
        stepper.queue.push(queued, local)
