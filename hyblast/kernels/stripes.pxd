from libc.stdint cimport uint8_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.repeats cimport RepeatModel
from hyblast.kernels.simd cimport HY_CODES, hy_band

ctypedef fused real:
    float
    double


cdef class Stripes:
    cdef int rows, blocks, span
    cdef bint uniform
    cdef RepeatModel repeats  # None leaves targets as they are
    cdef double mu, nu, mu_d2, mu_i2, unit, unknown_odds
    cdef const double[:, ::1] odds, transitions  # for each distinct row; for each row and one before
    cdef const int[::1] odds_index
    cdef const uint8_t[::1] codes
    cdef int[::1] place
    cdef uint8_t letter[HY_CODES]
    cdef Buffer tables[2][2]  # [wide][bridge]
    cdef Buffer natural_tables[2][2]  # with the rows in order, for the backward pass
    cdef Buffer natural_steps[2]
    cdef Buffer steps[2]
    cdef Buffer carries[2]

    cdef Buffer reversed_tables[2]  # [bridge]
    cdef Buffer corridor_steps, bytes
    cdef hy_band band  # the odds as whole-number scores
    cdef double diffuse  # how far the sum over alignments exceeds the best one, as against a matrix
    cdef double gap_nats  # the usual cost of one more residue in a gap

    cdef int prepare_corridor(self, bint bridge) except -1 nogil
    cdef int prepare_bytes(self) except -1 nogil
    cdef int prepare(self, bint wide, bint bridge) except -1 nogil
