"""Vector code that is picked when the module loads, so that one build serves any processor."""

from libc.stdint cimport uint32_t, uint64_t

cdef extern from * nogil:
    """
    #include <stdint.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
    #if __has_attribute(target_clones)
    #define DSSSP_CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
    #endif
    #endif
    #ifndef DSSSP_CLONED
    #define DSSSP_CLONED
    #endif

    /* Cython can spell neither `restrict` nor the pragma. Without them gcc unrolls the loop first,
       and then assembles its vectors lane by lane. */
    #define DSSSP_LOWER_LINE(name, type) \\
    static inline void name(type *__restrict line, const type *__restrict from, type weight) { \\
        _Pragma("GCC unroll 1") \\
        for (unsigned i = 0; i < 64 / sizeof(type); i++) \\
            line[i] = from[i] + weight < line[i] ? from[i] + weight : line[i]; \\
    }
    DSSSP_LOWER_LINE(dsssp_lower_32, uint32_t)
    DSSSP_LOWER_LINE(dsssp_lower_64, uint64_t)
    """
    # The return type of a function that is compiled once for each width of vector.
    ctypedef void vectorised "DSSSP_CLONED void"
    void dsssp_lower_32(uint32_t* line, const uint32_t* other, uint32_t weight)
    void dsssp_lower_64(uint64_t* line, const uint64_t* other, uint64_t weight)

ctypedef fused label_t:
    uint32_t
    uint64_t


cdef inline void lower_line(label_t* line, const label_t* other, label_t weight) noexcept nogil:
    """Lower the labels in one cache line to those in another, plus a weight."""
    if label_t is uint32_t:
        dsssp_lower_32(line, other, weight)
    else:
        dsssp_lower_64(line, other, weight)
