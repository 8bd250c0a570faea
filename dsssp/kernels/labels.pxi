# Tentative distances, and requests to lower them.
#
# Loops that test a list of labels first collect the outcomes in a 64-bit mask, and then act
# on its bits. With no branch and no store that depends on a label, their cache misses overlap.

ctypedef fused key_t:
    uint32_t
    uint64_t

cdef uint64_t NO_KEY = 0x7FFFFFFFFFFFFFFF


cdef struct Request:
    uint64_t key
    uint32_t slot
    uint32_t parent


cdef void* address(array) except? NULL:
    return <void*><size_t>array.ctypes.data


cdef allocate(count, dtype):
    """An array that the system may back with huge pages: faults on small ones cost milliseconds.

    numpy asks for those from 4 MiB on, and gets them for the aligned part.
    """
    size, huge = count * np.dtype(dtype).itemsize, 2**21
    if size < huge // 4:
        return np.empty(count, dtype)
    memory = np.empty(size + 2 * huge, np.uint8)
    start = -memory.ctypes.data % huge
    return memory[start:start + size].view(dtype)


@cython.final
cdef class Labels:
    """A tentative distance for each slot, as a key: an unsigned integer that sorts as it does.

    An integer is its own key, and a float's is its bits. The top bit is always free.
    """

    cdef object memory
    cdef void* keys
    cdef bint wide, real

    def __init__(self, slots, dtype):
        self.wide, self.real = dtype.itemsize == 8, dtype.kind == "f"
        self.memory = allocate(slots, f"u{dtype.itemsize}")
        self.keys = address(self.memory)

    cdef inline uint64_t get(self, uint32_t slot) noexcept nogil:
        return (<uint64_t*>self.keys)[slot] if self.wide else (<uint32_t*>self.keys)[slot]

    cdef inline void set(self, uint32_t slot, uint64_t key) noexcept nogil:
        if self.wide:
            (<uint64_t*>self.keys)[slot] = key
        else:
            (<uint32_t*>self.keys)[slot] = <uint32_t>key

    cdef inline double gap(self, uint64_t low, uint64_t high) noexcept nogil:
        """How far one key lies above another, in the weights' units."""
        if self.real:
            return self.value(high) - self.value(low)
        return <double><int64_t>(high - low)

    cdef inline double value(self, uint64_t key) noexcept nogil:
        """The float that a key stands for."""
        return bits_double(key) if self.wide else bits_float(<uint32_t>key)

    cdef inline int64_t keep_live(self, Request* given, int64_t count, Request* out) noexcept nogil:
        """Copy the entries that are not stale to `out`, which may be `given`, and count them."""
        if self.wide:
            return copy_live(<uint64_t*>self.keys, given, count, out)
        return copy_live(<uint32_t*>self.keys, given, count, out)


cdef inline int64_t copy_live(
    const key_t* label, const Request* given, int64_t count, Request* out
) noexcept nogil:
    cdef int64_t i, start, kept = 0
    cdef uint64_t live
    for start in range(0, count, 64):
        live = 0
        for i in range(min(start + 64, count) - 1, start - 1, -1):
            live = 2 * live + (label[given[i].slot] == given[i].key)
        while live:
            out[kept] = given[start + trailing_zeros(live)]
            kept += 1
            live &= live - 1
    return kept
