cimport cython

from hyblast.kernels.selecting.table cimport Row


@cython.final
cdef class Cutoffs:
    cdef readonly double evalue
    cdef double min_bits, min_identity, min_query_coverage, min_target_coverage
    cdef double top  # in percent; negative for none
    cdef Py_ssize_t max_targets, max_hsps  # 0 for all
    cdef bint range_culling
    cdef bint needs_alignment  # whether an HSP's score alone cannot tell if it passes

    cdef bint passes(self, const Row *row) noexcept nogil
