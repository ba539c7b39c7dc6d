cimport cython
from libc.stdint cimport uint8_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.simd cimport hy_kernels, hy_learned, hy_repeat_model


@cython.final
cdef class LearnedNull:
    cdef hy_learned model

    cdef void fill_gains(self, const hy_kernels *kernels, const uint8_t *codes, int count, float *out) noexcept nogil
    cdef float power_for(self, const hy_kernels *kernels, const uint8_t *codes, int count) except -1 nogil


@cython.final
cdef class RepeatModel:
    cdef const hy_kernels *kernels
    cdef hy_repeat_model model
    cdef Buffer memory
    cdef int rows
    cdef const float *own  # the factors that the query would have as a target; NULL if it has no repeat. If it has:
    cdef const double *repeated  # the nats that they take before each position
    cdef const uint8_t *inside  # whether each lies in a stretch that is well predicted
    cdef const hy_learned *learned  # or NULL
    cdef float power  # to which its odds are raised

    cdef int load(self, const double *odds, const uint8_t *query, int rows, bint with_own=*) except -1 nogil
    cdef void learn_stretches(self, const double *distinct_odds, const int *index) noexcept nogil
    cdef bint fill(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil
    cdef void refill(self, const uint8_t *codes, size_t length, bint has_repeats, float *factors) noexcept nogil
    cdef bint fill_whole(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil


cdef double restored(double discounted, double plain, double trusted) noexcept nogil
cdef double discount_of(const float *factors, size_t length, bint greatest) noexcept nogil
