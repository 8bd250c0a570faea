"""Compiler built-ins, bit casts, and the few types and the one hash that the kernels share."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)
    bint unlikely(bint condition)
    int trailing_zeros "__builtin_ctzll"(uint64_t word)

ctypedef fused weight_t:
    uint32_t
    uint64_t
    float
    double

cdef enum:
    FEW = 3  # The most neighbours that peeling can join with no more edges than it frees.


cdef struct Hop:  # An arc or a shortcut, seen from one end.
    uint32_t end, weight
    uint32_t via  # The tail of the last real arc on it.


cdef struct Descent:  # Arcs into a peeled slot. One with more of them has several of these.
    uint32_t slot
    Hop[FEW] hops


cdef inline uint64_t mix(uint64_t x) noexcept nogil:
    """A bijection that scatters bits (SplitMix64's). Stored fingerprints depend on it."""
    x += 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint32_t scaled(uint64_t hashed, uint32_t count) noexcept nogil:
    """Map a hash to 0 .. count - 1 without a division."""
    return <uint32_t>(((hashed >> 32) * count) >> 32)


cdef inline uint64_t double_bits(double value) noexcept nogil:
    cdef uint64_t bits = 0
    memcpy(&bits, &value, 8)
    return bits


cdef inline double bits_double(uint64_t bits) noexcept nogil:
    cdef double value = 0
    memcpy(&value, &bits, 8)
    return value


cdef inline uint32_t float_bits(float value) noexcept nogil:
    cdef uint32_t bits = 0
    memcpy(&bits, &value, 4)
    return bits


cdef inline float bits_float(uint32_t bits) noexcept nogil:
    cdef float value = 0
    memcpy(&value, &bits, 4)
    return value
