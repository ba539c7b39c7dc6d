from libc.stdint cimport int64_t, uint8_t

from hyblast.kernels.simd cimport HY_LETTERS

cdef enum:
    STOP = HY_LETTERS - 1
    CODE_SIZE = 4096  # a genetic code has a letter for each three sets of bases, and then the same for the minus strand


cdef struct Stretch:  # some bases of a record, within an array of many
    int64_t place  # in that array
    int64_t start, end  # on the record's plus strand, from 0
    int64_t length  # of the record


cdef inline (int64_t, int64_t) on_strand(const Stretch *stretch, bint is_minus) noexcept nogil:
    """Return where a stretch starts and ends, counting along either strand."""
    if is_minus:
        return stretch.length - stretch.end, stretch.length - stretch.start
    return stretch.start, stretch.end


cdef inline void translate(const uint8_t *bases, const Stretch *stretch, bint is_minus, int64_t start, int64_t codons,
                           const uint8_t *code, uint8_t *out) noexcept nogil:
    """Write the letters of codons that follow base `start` of a strand. They must lie within the stretch."""
    cdef int64_t k, first = stretch.place - stretch.start + (stretch.length - 3 - start if is_minus else start)
    cdef int step = -3 if is_minus else 3
    code += CODE_SIZE * is_minus
    for k in range(codons):
        out[k] = code[(bases[first] & 15) << 8 | (bases[first + 1] & 15) << 4 | bases[first + 2] & 15]
        first += step
