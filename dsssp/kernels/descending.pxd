"""The end of a search on a core: peeled vertices get their labels, the last peeled first."""

from libc.stdint cimport int64_t, uint32_t

from .machine cimport FEW, Descent
from .vectors cimport label_t


cdef inline void descend_all(
    const Descent* descent, int64_t count, label_t* label, uint32_t* parent
) noexcept nogil:
    cdef uint32_t above
    cdef label_t best, offer
    cdef int i
    for _ in range(count):
        best, above = label[descent.slot], parent[descent.slot]
        for i in range(FEW):
            offer = label[descent.hops[i].end] + descent.hops[i].weight
            above ^= (above ^ descent.hops[i].via) & -<uint32_t>(offer < best)
            best = min(best, offer)
        label[descent.slot], parent[descent.slot] = best, above
        descent += 1
