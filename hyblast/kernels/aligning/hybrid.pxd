from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.simd cimport hy_forward, hy_kernels
from hyblast.kernels.profiles.stripes cimport Stripes, real

cdef enum:
    NOWHERE = 1 << 30  # a column or diagonal beyond any matrix


cdef struct Column:  # one column of X, the weight that enters the next match (csrc/hybrid.h)
    const void *tiles
    const int *exponents
    const int *place
    int first_row, end_row, block_rows
    int shift  # values are read times 2^shift
    double boundary  # X in row -1


cdef class Forward:
    cdef const hy_kernels *kernels
    cdef hy_forward job
    cdef Stripes stripes
    cdef bint wide  # whether the pass is in double, not float
    cdef bint bridge  # whether the unknown residue X scores as an average one, with no penalty
    cdef int window, first_column, end_column  # the most columns that are stored at once, and those that now are
    cdef size_t stored_bytes, state_bytes
    cdef Buffer state, scratch, tiles, peaks, exponents, checkpoints
    cdef double nats
    cdef int end_row_found, end_column_found  # the best cell

    cdef void choose_target(self, const uint8_t *target, int length) noexcept nogil
    cdef int run(self, double floor, bint keep) except -1 nogil
    cdef int run_wide(self, double floor, bint keep) except -1 nogil
    cdef int _attempt(self, double floor, bint keep) except -1 nogil
    cdef bint _compute(self, int first) noexcept nogil
    cdef int float_exponent(self, int column) noexcept nogil
    cdef void view(self, int column, int shift, Column *out) noexcept nogil
    cdef void revisit(self, int column) noexcept nogil


cdef inline double power_of_two(int exponent) noexcept nogil:
    cdef uint64_t bits = <uint64_t>(min(max(exponent, -1023), 1023) + 1023) << 52
    cdef double power
    memcpy(&power, &bits, sizeof(double))
    return power


cdef inline double x_at(const Column *column, const real *tiles, int row) noexcept nogil:
    cdef int exponent
    if not column.first_row <= row < column.end_row:
        return column.boundary if row < 0 else 0
    exponent = column.exponents[<unsigned>row // <unsigned>column.block_rows] + column.shift
    return tiles[column.place[row]] * power_of_two(exponent >> 1) * power_of_two(exponent - (exponent >> 1))


cdef inline bint is_excluded(const hy_forward *job, int row, int column) noexcept nogil:
    cdef int k
    if job.excluded_start != NULL:
        for k in range(job.excluded_start[column], job.excluded_start[column + 1]):
            if job.excluded_rows[2 * k] <= row <= job.excluded_rows[2 * k + 1]:
                return True
    return False
