cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.selecting.selector cimport Cutoffs
from hyblast.kernels.selecting.table cimport Table

cdef enum:  # what is known of a Candidate's ln E
    UNKNOWN, LOWER_BOUND, EXACT


cdef struct Candidate:  # a query and a target that have passed the filters; with DNA, a pair may have several
    int64_t target
    double log_evalue  # of the pair's best HSP that passes
    int32_t query
    int32_t start, codons  # the piece of DNA that passed: its first base along its own strand, and its length
    int16_t frame  # of that piece, or 0 for two proteins
    int8_t known
    int8_t margin  # by which it passed the band filter


cdef struct Score:
    double log_evalue, bits


cdef struct Demand:  # what a pair is aligned for
    double log_cutoff  # ln of -e, which every HSP must meet
    Score threshold  # that its best HSP must also reach, to have a place in the report
    bint wants_further  # HSPs after the best
    bint wants_columns  # or only scores


cdef struct Place:
    double log_evalue
    int64_t target


@cython.final
cdef class TopK:
    cdef Buffer heap  # the best Places so far, with the worst of them first
    cdef Py_ssize_t places
    cdef double share, least_bits
    cdef cython.pymutex lock

    cdef void begin(self, Cutoffs cutoffs, Py_ssize_t candidates) noexcept nogil
    cdef Place last(self, double *least_bits) noexcept nogil
    cdef int enter(self, int64_t target, Score score) except -1 nogil


cdef class PairAligner:
    cdef Table table
    cdef const Candidate *candidates
    cdef Cutoffs cutoffs
    cdef Buffer pairs
    cdef readonly Py_ssize_t aligned  # pairs of the last call that gave an HSP
    cdef readonly Py_ssize_t unfinished  # and those that have more HSPs than were found

    cdef int take_query(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef int bound(self, Py_ssize_t first, Py_ssize_t end, double log_cutoff, Score *most,
                   double *promise) except -1 nogil
    cdef int align(self, Py_ssize_t first, Py_ssize_t end, const Demand *demand) except -1 nogil
    cdef int list_pairs(self, Py_ssize_t first, Py_ssize_t end, bint is_ranked) except -1 nogil
    cdef int run_query(self, Py_ssize_t first, Py_ssize_t end, TopK best, int goal) except -1 nogil
