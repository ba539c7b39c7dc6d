from libc.stdint cimport uint8_t


cdef inline void translate(const uint8_t *bases, Py_ssize_t codons, const uint8_t *code, uint8_t *out) noexcept nogil:
    """`bases` are sets of bases, and `code` has the letter of each three."""
    cdef Py_ssize_t k
    for k in range(codons):
        out[k] = code[(bases[3 * k] & 15) << 8 | (bases[3 * k + 1] & 15) << 4 | bases[3 * k + 2] & 15]
