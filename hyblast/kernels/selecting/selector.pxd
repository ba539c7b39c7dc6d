cimport cython

from hyblast.kernels.selecting.table cimport Row


@cython.final
cdef class Cutoffs:
    cdef readonly double evalue
    cdef double min_bits, min_identity, min_query_coverage, min_target_coverage
    cdef double top  # in percent; negative for none
    cdef Py_ssize_t max_targets, max_hsps  # 0 for all
    cdef bint range_culling, subject_besthit
    cdef int culling_limit  # 0 for none
    cdef bint is_regional  # whether a poor target may be reported for being the best in its part of the query
    cdef bint needs_alignment  # whether an HSP's score alone cannot tell if it passes
    cdef bint needs_columns  # of the HSPs that are reported

    cdef bint passes(self, const Row *row) noexcept nogil
