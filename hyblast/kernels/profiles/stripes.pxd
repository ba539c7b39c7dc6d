from libc.stdint cimport uint8_t, uint32_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.profiles.positions cimport Positions, Source, View
from hyblast.kernels.profiles.repeats cimport RepeatModel
from hyblast.kernels.simd cimport HY_CODES, HY_OUT, hy_band, hy_kernels

ctypedef fused real:
    float
    double


cdef class Stripes:
    cdef const hy_kernels *kernels
    cdef Positions held
    cdef View view
    cdef int rows, blocks, span, padded
    cdef bint uniform  # whether the quicker kernels, for the same gap costs in every row, can be used
    cdef RepeatModel repeats
    cdef bint has_null  # whether `repeats` counts
    cdef double mu, nu, mu_d2, mu_i2, unit
    cdef const double *odds  # [distinct row][letter]
    cdef const double *transitions  # of the row before the first
    cdef const uint8_t *codes
    cdef const uint32_t *positive
    cdef int *place
    cdef Buffer fitted, letter_odds, places
    cdef uint8_t letter[HY_CODES]
    cdef Buffer tables[2][2]  # [in double][X scores as an average residue]
    cdef Buffer natural_tables[2][2]  # with the rows in order, for the backward pass
    cdef Buffer natural_steps[2]
    cdef Buffer steps[2]
    cdef Buffer carries[2]

    cdef Buffer planes[2]  # [bridge]
    cdef Buffer corridor_steps, bytes
    cdef hy_band band  # the odds as whole-number scores
    cdef double diffuse  # the factor on the excess of a score's ceiling over its chain; 1 for uniform gap costs
    cdef double gap_nats  # the usual cost of one more residue in a gap

    cdef int take(self, const Source *source, double enough=*, double *known=*) except -1 nogil
    cdef int load_null(self, const Source *source, int first, int end, bint with_own=*) except -1 nogil
    cdef int load_odds(self, const Source *source, double enough=*, double *known=*) except -1 nogil
    cdef int load_bytes(self, const Source *source) except -1 nogil
    cdef (double, double) self_scores(self) noexcept nogil
    cdef int load(self, const Source *source) except -1 nogil
    cdef int prepare_corridor(self, bint bridge) except -1 nogil
    cdef int prepare_bytes(self) except -1 nogil
    cdef int prepare(self, bint wide, bint bridge) except -1 nogil


cdef inline const double *leaving(Stripes stripes, int row) noexcept nogil:
    """The transitions out of a row, where 0 is the one before the first."""
    return stripes.transitions + (0 if stripes.view.uniform_gaps else <size_t>row * HY_OUT)
