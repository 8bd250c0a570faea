"""Random numbers that depend only on a key and a counter, so that any rank can draw any of them."""

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t

from .machine cimport mix

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL


cdef inline uint64_t draw(uint64_t key, uint64_t counter) noexcept nogil:
    return mix(key + GOLDEN * counter)


def subkey(uint64_t key, uint64_t index):
    """The key of an independent stream."""
    return mix(mix(key) ^ index)


def random_bits(uint64_t key, uint64_t start, Py_ssize_t count):
    """The numbers from `start` on in a stream of uint64."""
    numbers = np.empty(count, np.uint64)
    cdef uint64_t[::1] out = numbers
    cdef Py_ssize_t i
    with nogil:
        for i in range(count):
            out[i] = draw(key, start + i)
    return numbers


def permuted(uint64_t key, const int64_t[::1] values, uint64_t size):
    """The images of values under a random permutation of `range(size)`.

    A Feistel network permutes a power of four, and is applied again until the value is in range.
    """
    images = np.empty(len(values), np.int64)
    cdef int64_t[::1] out = images
    cdef int half = max(1, (int(size - 1).bit_length() + 1) // 2)
    cdef uint64_t value, left, right, turn, mask = (1ULL << half) - 1
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            value = values[i]
            while True:
                left, right = value >> half, value & mask
                for turn in range(4):
                    left, right = right, left ^ (draw(key, 4 * right + turn) & mask)
                value = left << half | right
                if value < size:
                    break
            out[i] = value
    return images


def kronecker_ends(uint64_t key, uint64_t start, Py_ssize_t count, int scale, shares):
    """Edges that fall, at each of `scale` levels, in the matrix's quadrants with these shares."""
    sources, targets = np.empty(count, np.int64), np.empty(count, np.int64)
    cdef int64_t[::1] source = sources, target = targets
    cdef uint32_t[3] bound = [int(2**32 * sum(shares[:n])) for n in (1, 2, 3)]
    cdef uint64_t stream, bits = 0
    cdef int64_t row, column, quadrant
    cdef uint32_t chance
    cdef Py_ssize_t i
    cdef int level
    with nogil:
        for i in range(count):
            stream, row, column = draw(key, start + i), 0, 0
            for level in range(scale):
                bits = bits >> 32 if level % 2 else draw(stream, level)
                chance = <uint32_t>bits
                quadrant = <int>(chance >= bound[0]) + (chance >= bound[1]) + (chance >= bound[2])
                row, column = row << 1 | quadrant >> 1, column << 1 | quadrant & 1
            source[i], target[i] = row, column
    return sources, targets


def edge_bits(uint64_t key, const int64_t[:] tail, const int64_t[:] head, const int64_t[:] weight):
    """A number for each edge, which is the same for both of its arcs."""
    numbers = np.empty(len(tail), np.uint64)
    cdef uint64_t[::1] out = numbers
    cdef Py_ssize_t i
    with nogil:
        for i in range(tail.shape[0]):
            out[i] = draw(draw(draw(key, min(tail[i], head[i])), max(tail[i], head[i])), weight[i])
    return numbers
