"""Hashes that are the same in every process: for choosing owners, and for fingerprints."""

import numpy as np

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from .machine cimport double_bits, mix, scaled

ctypedef fused number_t:
    int64_t
    double


def text_codes(ids):
    """A 64-bit code for each string in an array of objects."""
    codes = np.empty(len(ids), np.int64)
    cdef int64_t[::1] out = codes
    cdef const uint8_t* text
    cdef Py_ssize_t i = 0, j, size = 0
    cdef uint64_t code, word
    for value in ids.tolist():
        text = <const uint8_t*>PyUnicode_AsUTF8AndSize(value, &size)
        code, word = size, 0
        for j in range(size):
            word = word << 8 | text[j]
            if j % 8 == 7:
                code, word = mix(code) ^ word, 0
        out[i] = <int64_t>(mix(code) ^ word)
        i += 1
    return codes


def hashed_owners(const int64_t[::1] codes, uint32_t ranks):
    """A rank for each code, spread evenly whatever pattern the codes have."""
    owners = np.empty(len(codes), np.int32)
    cdef int32_t[::1] owner = owners
    cdef Py_ssize_t i
    with nogil:
        for i in range(codes.shape[0]):
            owner[i] = scaled(mix(codes[i]), ranks)
    return owners


def id_digest(int64_t start, const int64_t[::1] codes):
    """The sum of a hash of each (position, id code), for consecutive positions from `start`."""
    cdef uint64_t total = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(codes.shape[0]):
            total += mix(mix(start + i) ^ <uint64_t>codes[i])
    return total


def byte_digest(uint64_t offset, const uint8_t[::1] data):
    """A checksum of a file's bytes from `offset` on. Those of its pieces add up, however it is cut.

    It is the sum of the 32-bit words, each times an odd factor that depends on its place.
    """
    cdef uint64_t total = 0, i = 0, size = data.shape[0], factor
    with nogil:
        while i < size:
            factor = (2 * ((offset + i) // 4) + 1) * 0x9E3779B97F4A7C15ULL
            while (offset + i) % 4 == 0 and i + 4 <= size:
                total += factor * little_endian(&data[i])
                i, factor = i + 4, factor + 0x3C6EF372FE94F82AULL  # Twice that constant.
            if i < size:
                total += factor * (<uint64_t>data[i] << 8 * ((offset + i) % 4))
                i += 1
    return total


cdef inline uint32_t little_endian(const uint8_t* word) noexcept nogil:
    return word[0] | word[1] << 8 | word[2] << 16 | <uint32_t>word[3] << 24


cdef inline uint64_t weight_code(number_t weight) noexcept nogil:
    """The same code for the same value, whichever type holds it."""
    if number_t is int64_t:
        return <uint64_t>weight  # A closed arc is -1.
    else:
        if weight == INFINITY:
            return <uint64_t>-1
        if weight < 9223372036854775808.0 and weight == <double><int64_t>weight:
            return <uint64_t><int64_t>weight
        return double_bits(weight) | 1ULL << 63


cdef inline uint64_t arc_hash(uint64_t tail, uint64_t head, uint64_t code) noexcept nogil:
    return mix(mix(mix(tail) ^ head) ^ code)


def edge_digest(
    const int64_t[::1] source, const int64_t[::1] target, const number_t[::1] weight, bint directed
):
    """The sum of a hash of each edge, which their order therefore does not change."""
    cdef uint64_t total = 0, tail, head
    cdef Py_ssize_t i
    with nogil:
        for i in range(source.shape[0]):
            tail = source[i] if directed else min(source[i], target[i])
            head = target[i] if directed else max(source[i], target[i])
            total += arc_hash(tail, head, weight_code(weight[i]))
    return total


def add_asymmetry(
    uint64_t[::1] sums,
    const int32_t[::1] which,
    const int64_t[::1] source,
    const int64_t[::1] target,
    const number_t[::1] weight,
):
    """Add to one of the sums, for each arc, a hash that the opposite arc takes away again."""
    cdef uint64_t code
    cdef Py_ssize_t i
    with nogil:
        for i in range(source.shape[0]):
            code = weight_code(weight[i])
            sums[which[i]] += arc_hash(source[i], target[i], code)
            sums[which[i]] -= arc_hash(target[i], source[i], code)
