# A binary heap that grows. The file that includes this defines `precedes`, and `Entry` with its
# `item`, first.

from libc.stdlib cimport free, realloc


cdef struct Heap:
    Entry* entries
    int64_t size, room
    int64_t* place  # Unless NULL, where each item is.


cdef int grow(Heap* heap) except -1 nogil:
    cdef int64_t room = 2 * heap.room + 64
    cdef Entry* entries = <Entry*>realloc(heap.entries, room * sizeof(Entry))
    if entries == NULL:
        with gil:
            raise MemoryError("a search's queue")
    heap.entries, heap.room = entries, room
    return 0


cdef inline int heap_push(Heap* heap, Entry entry) except -1 nogil:
    if heap.size + 1 >= heap.room:
        grow(heap)
    rise(heap, heap.size, entry)
    heap.size += 1
    return 0


cdef inline Entry heap_pop(Heap* heap) noexcept nogil:
    """The hole sinks to the bottom, which takes no unpredictable branch, and is filled there."""
    cdef Entry* entries = heap.entries
    cdef Entry top = entries[0]
    cdef int64_t hole = 0, child = 1, size = heap.size - 1
    while child < size:
        child += precedes(entries[child + 1], entries[child])
        put(heap, hole, entries[child])
        hole, child = child, 2 * child + 1
    if hole < size:
        rise(heap, hole, entries[size])
    heap.size = size
    return top


cdef inline void rise(Heap* heap, int64_t hole, Entry entry) noexcept nogil:
    while hole and precedes(entry, heap.entries[(hole - 1) >> 1]):
        put(heap, hole, heap.entries[(hole - 1) >> 1])
        hole = (hole - 1) >> 1
    put(heap, hole, entry)


cdef inline void put(Heap* heap, int64_t hole, Entry entry) noexcept nogil:
    heap.entries[hole] = entry
    if heap.place:
        heap.place[entry.item] = hole
