# The innermost loops: from a batch of vertices to lowered labels.
#
# They run as a series of short passes, each of which fetches what the next one needs. A search is
# bound by cache misses and mispredicted branches; this way the misses overlap, and the only
# unpredictable branches are the ends of long rows and of passes.

cdef enum:
    BATCH = 128  # Vertices scanned at once, at most.
    OFFERS = 1024  # Arcs between two calls of `apply`, at most.
    GROUP = 4  # Arcs of a short row that are read at once, whether or not it has that many.


cdef inline key_t plus(key_t key, weight_t weight) noexcept nogil:
    """Keys of scanned vertices and weights both leave the top bit free, so this cannot wrap."""
    if weight_t is float and key_t is uint32_t:
        return float_bits(bits_float(key) + weight)
    elif weight_t is float or weight_t is double:
        return <key_t>double_bits(bits_double(key) + weight)
    else:
        return key + <key_t>weight


cdef inline void lower(
    Stepper stepper, Queue queue, key_t* label, Request request, bint real
) noexcept nogil:
    """Carry out a request that is known to beat the label."""
    if unlikely(label[request.slot] <= stepper.high_water):
        stepper.note_reinsertion(request.slot, label[request.slot])
    label[request.slot] = <key_t>request.key
    queue.push(request, real)


cdef int64_t relax(
    Stepper stepper, const Request* frontier, int64_t count, key_t* label, const weight_t* weight
) noexcept nogil:
    """Relax the arcs out of some vertices, as far as they land between `done` and the horizon.

    Returns how many vertices were scanned, which is fewer if a long row brought the pause.
    An offer is a key, a head, and a parent.
    """
    cdef key_t[OFFERS + GROUP] keys
    cdef uint32_t[OFFERS + GROUP] heads, tails
    cdef int64_t[BATCH] starts, ends
    cdef const int64_t* row_start = stepper.starts
    cdef const int64_t* row_end = stepper.ends
    cdef uint32_t* parent = stepper.parent
    cdef const uint32_t* head = stepper.head
    cdef const uint32_t* via = stepper.via
    cdef int64_t head_step = stepper.head_step, weight_step = 1
    if sizeof(weight_t) == 4:  # Knowing that they alternate, the compiler vectorises a group.
        head, head_step, weight_step = <uint32_t*>weight - 1, 2, 2
    cdef int64_t i, j, arc, end, made = 0, work = 0
    cdef int64_t allowance = stepper.pause - stepper.relaxations
    cdef bint real = weight_t is float or weight_t is double
    cdef uint64_t top = stepper.high_water
    cdef key_t key, done = <key_t>stepper.done
    cdef key_t limit = <key_t>(min(stepper.limit, stepper.horizon) if stepper.sorted else ~0ULL)
    cdef uint32_t tail

    for i in range(count):
        tail = frontier[i].slot
        starts[i], ends[i] = row_start[tail], row_end[tail]
        prefetch(&head[head_step * starts[i]])
        prefetch(&weight[weight_step * (starts[i] + GROUP - 1)])
        if via:
            prefetch(&via[starts[i]])
        top = max(top, frontier[i].key)
    stepper.high_water = top

    for i in range(count):
        key, tail, arc, end = <key_t>frontier[i].key, frontier[i].slot, starts[i], ends[i]
        parent[tail] = frontier[i].parent
        if unlikely(done != 0):
            while arc < end and plus(key, weight[weight_step * arc]) < done:
                arc += 1
        if end - arc <= GROUP:
            for j in range(GROUP):
                keys[made + j] = plus(key, weight[weight_step * (arc + j)])
                heads[made + j], tails[made + j] = head[head_step * (arc + j)], tail
            if via:
                memcpy(&tails[made], &via[arc], 4 * GROUP)
            made += end - arc
            arc = end
        while True:
            if unlikely(made >= OFFERS):
                apply(stepper, keys, heads, tails, made, label, real)
                work, made = work + made, 0
            if arc == end:
                break
            keys[made] = plus(key, weight[weight_step * arc])
            if keys[made] > limit:  # The row is sorted, so the rest are too heavy as well.
                break
            heads[made], tails[made] = head[head_step * arc], via[arc] if via else tail
            prefetch(&label[heads[made]])
            made, arc = made + 1, arc + 1
        if unlikely(work > allowance):
            count = i + 1
            break
    apply(stepper, keys, heads, tails, made, label, real)
    stepper.relaxations += work + made
    return count


cdef inline void apply(
    Stepper stepper,
    const key_t* keys,
    const uint32_t* heads,
    const uint32_t* tails,
    int64_t count,
    key_t* label,
    bint real,
) noexcept nogil:
    """Carry out the offers that lower a label."""
    cdef Request[OFFERS + GROUP] winners
    cdef int64_t i, start, won = 0
    cdef uint64_t better
    cdef const int64_t* offsets = stepper.offsets
    cdef const uint32_t* parent = stepper.parent
    cdef bint soon = stepper.queue.size() < 2**12
    for start in range(0, count, 64):
        better = 0
        for i in range(min(start + 64, count) - 1, start - 1, -1):
            better = 2 * better + (keys[i] < label[heads[i]])
        while better:
            i = start + trailing_zeros(better)
            better &= better - 1
            winners[won] = Request(keys[i], heads[i], tails[i])
            won += 1
            if soon:  # It will be scanned while these are still in the cache.
                prefetch(&offsets[heads[i]])
                prefetch(&parent[heads[i]])
    for i in range(won):
        if winners[i].key < label[winners[i].slot]:  # Another may have been better still.
            lower(stepper, stepper.queue, label, winners[i], real)
