# The end of a search on a core: peeled vertices get their labels, last peeled first.

cdef void descend_into(
    uint32_t start, uint32_t end, const Hop* hops, key_t* label, uint32_t* parent
) noexcept nogil:
    """Each slot from `start` on has FEW hops into it, from slots before it."""
    cdef uint32_t slot, above
    cdef key_t best, offer
    cdef int i
    for slot in range(start, end):
        best, above = label[slot], parent[slot]
        for i in range(FEW):
            offer = label[hops[i].end] + hops[i].weight
            above ^= (above ^ hops[i].via) & -<uint32_t>(offer < best)
            best = min(best, offer)
        label[slot], parent[slot] = best, above
        hops += FEW
