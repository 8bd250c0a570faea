"""Getting at an array's bytes in calls that are made once a superstep."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t


cdef inline char* contents(array, int64_t size) except? NULL:
    """The bytes of a contiguous array that the caller holds: a typed view takes longer."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef char* start = <char*>view.buf
    cdef bint too_short = view.len < size
    PyBuffer_Release(&view)
    if too_short:
        raise ValueError("the array is too short for its counts")
    return start
