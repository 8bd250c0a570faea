# Looking at a search between two supersteps, without disturbing it.

def snapshot(Stepper stepper, uint64_t limit, slots, descent):
    """The labels so far of these slots, and their parents. `descent` is the core's, or None."""
    note_queued_parents(stepper, stepper.queue)
    if descent is None or not stepper.owned:
        return stepper.finish(limit, slots)[:2]
    parents = np.asarray(<uint32_t[:stepper.owned]>stepper.parent)
    before = stepper.keys.copy(), parents.copy(), stepper.relaxations
    stepper.descend(descent)  # A parent may be a peeled vertex, which then needs its label too.
    found = stepper.finish(limit, slots)[:2]
    stepper.keys[:], parents[:], stepper.relaxations = before
    return found


cdef void note_queued_parents(Stepper stepper, Queue queue) noexcept:
    """A search itself notes a vertex's parent only when it scans the vertex."""
    cdef int bin
    cdef int64_t chunk, size
    note_parents(stepper, queue.far, queue.far_size)
    for bin in range(POST):
        chunk = queue.front[bin]
        while queue.back[bin]:
            size = queue.chunk_size(bin, chunk)
            note_parents(stepper, queue.pool + CHUNK * chunk, size)
            if CHUNK * chunk + size == queue.back[bin]:
                break
            chunk = queue.following[chunk]


cdef inline void note_parents(Stepper stepper, const Request* entries, int64_t count) noexcept:
    cdef Request entry
    for entry in entries[:count]:
        if entry.slot < stepper.owned and stepper.labels.get(entry.slot) == entry.key:
            stepper.parent[entry.slot] = entry.parent
