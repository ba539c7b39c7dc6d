"""The score that sums the hybrid weights of all cells where the hybrid score takes the greatest (Kann 2002, eq. 29)."""

from libc.stdint cimport uint8_t

import numpy as np

from hyblast.kernels.simd cimport HY_DD, HY_DI, HY_DM, HY_II, HY_IM, HY_MD, HY_MI, HY_MM
from hyblast.kernels.studies.wide cimport Wide, ln, plus, times, wide


cdef struct Cell:
    Wide s, d, i


def summed_score(const double[:, ::1] odds, const double[::1] t, const uint8_t[::1] target,
                 const float[::1] factors=None):
    """Return ln of the sum of S + D + I. `odds` has a row for each query position, and `t` is eight transitions.

    `factors` multiply each column's odds.
    """
    cdef unsigned char[::1] memory = np.empty(target.shape[0] * sizeof(Cell), dtype=np.uint8)
    cdef Cell *row = <Cell *>&memory[0]
    cdef Wide one = wide(1), total = wide(0), entering
    cdef Cell edge = Cell(one, total, total), left, above, diagonal
    cdef Py_ssize_t m, n
    with nogil:
        for n in range(target.shape[0]):
            row[n] = edge
        for m in range(odds.shape[0]):
            left = diagonal = edge
            for n in range(target.shape[0]):
                above = row[n]
                entering = weighted(diagonal, t[HY_MM], t[HY_DM], t[HY_IM])
                if factors is not None:
                    entering = times(entering, factors[n])
                left = Cell(plus(one, times(entering, odds[m, target[n]])),
                            plus(times(above.s, t[HY_MD]), times(above.d, t[HY_DD])),
                            weighted(left, t[HY_MI], t[HY_DI], t[HY_II]))
                total = plus(total, plus(left.s, plus(left.d, left.i)))
                row[n], diagonal = left, above
    return ln(total)


cdef inline Wide weighted(Cell cell, double from_s, double from_d, double from_i) noexcept nogil:
    return plus(plus(times(cell.s, from_s), times(cell.d, from_d)), times(cell.i, from_i))
