from libc.stdint cimport uint8_t

from hyblast.kernels.simd cimport hy_kernels, hy_learned, hy_repeat_model


cdef class LearnedNull:
    cdef hy_learned model


cdef class RepeatModel:
    cdef const hy_kernels *kernels
    cdef hy_repeat_model model
    cdef const double[::1] repeated  # the nats that the query's own factors take before each position; or None
    cdef LearnedNull learned  # or None
    cdef float power  # to which its odds are raised
    cdef readonly object query_factors  # those that the query would have as a target, or None

    cdef bint fill(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil
    cdef void refill(self, const uint8_t *codes, size_t length, bint has_repeats, float *factors) noexcept nogil
    cdef bint fill_whole(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil


cdef enum:
    RETURN = 8  # nats beyond the bar of trust, over which the discount is given back


cdef double restored(double discounted, double plain, double trusted) noexcept nogil
cdef double discount_of(const float *factors, size_t length, bint greatest) noexcept nogil
