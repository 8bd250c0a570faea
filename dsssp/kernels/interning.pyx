"""Tables that number distinct keys 0, 1, 2, ... in order of first appearance."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint64_t

from .machine cimport mix, prefetch

cdef enum:
    LOOKAHEAD = 16


cdef struct Cell:
    int64_t key
    int64_t number  # Plus one, so that zeroed memory is empty.


@cython.final
cdef class IntegerTable:
    """Open addressing with linear probing, at most half full."""

    cdef object memory
    cdef Cell* cells
    cdef uint64_t mask
    cdef int64_t size

    def __init__(self):
        self.resize(1024)

    def __len__(self):
        return self.size

    def add(self, const int64_t[::1] keys):
        """The number of each key, giving new keys the next free ones."""
        return self.lookup(keys, True)

    def find(self, const int64_t[::1] keys):
        """The number of each key, or -1."""
        return self.lookup(keys, False)

    def keys(self):
        """The keys, by number."""
        keys = np.empty(self.size, np.int64)
        cdef int64_t[::1] out = keys
        cdef uint64_t i
        for i in range(self.mask + 1):
            if self.cells[i].number:
                out[self.cells[i].number - 1] = self.cells[i].key
        return keys

    cdef lookup(self, const int64_t[::1] keys, bint adding):
        numbers = np.empty(len(keys), np.int64)
        cdef int64_t[::1] out = numbers
        cdef Py_ssize_t i, count = keys.shape[0]
        cdef Cell* cell
        for i in range(count):
            if i + LOOKAHEAD < count:
                prefetch(&self.cells[mix(keys[i + LOOKAHEAD]) & self.mask])
            cell = self.cell_of(keys[i])
            out[i] = cell.number - 1
            if cell.number == 0 and adding:
                out[i] = self.size
                self.size += 1
                cell[0] = Cell(keys[i], self.size)
                if <uint64_t>(2 * self.size) > self.mask:
                    self.resize(2 * (self.mask + 1))
        return numbers

    cdef inline Cell* cell_of(self, int64_t key) noexcept:
        # The low bits: the high ones chose this rank as the key's owner, so they are not random.
        cdef uint64_t i = mix(key) & self.mask
        while self.cells[i].number and self.cells[i].key != key:
            i = (i + 1) & self.mask
        return &self.cells[i]

    cdef resize(self, uint64_t capacity):
        cdef Cell* old = self.cells
        cdef uint64_t i, old_capacity = self.mask + 1 if old else 0
        cdef int64_t[::1] memory = np.zeros(2 * capacity, np.int64)
        self.cells, self.mask = <Cell*>&memory[0], capacity - 1
        for i in range(old_capacity):
            if old[i].number:
                self.cell_of(old[i].key)[0] = old[i]
        self.memory = memory


@cython.final
cdef class TextTable:
    """The same for arrays of strings."""

    cdef dict numbers

    def __init__(self):
        self.numbers = {}

    def __len__(self):
        return len(self.numbers)

    def add(self, keys):
        numbers = self.numbers
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys.tolist()], np.int64)

    def find(self, keys):
        return np.array([self.numbers.get(key, -1) for key in keys.tolist()], np.int64)

    def keys(self):
        return np.array(list(self.numbers), object)
