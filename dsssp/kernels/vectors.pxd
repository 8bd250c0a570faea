"""Vector code that is picked when the module loads, so that one build serves any processor."""

from libc.stdint cimport uint32_t, uint64_t

cdef extern from * nogil:
    """
    #include <limits.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
    #if __has_attribute(target_clones)
    #define DSSSP_CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
    #endif
    #endif
    #ifndef DSSSP_CLONED
    #define DSSSP_CLONED
    #endif
    """
    # The return type of a function that is compiled once for each width of vector.
    ctypedef void vectorised "DSSSP_CLONED void"

ctypedef fused label_t:
    uint32_t
    uint64_t
