"""The best ungapped local alignment of two sequences, exactly.

The vector loop scores every diagonal with scores rounded up to 16 bits. That bounds each from above, so only the few
diagonals that may hold the best segment are scored again in double precision.
"""

import numpy as np

from libc.stdint cimport INT16_MAX, INT16_MIN, int16_t, uint8_t, uintptr_t

from hyblast.kernels.simd cimport HY_DIAGONAL_PADDING, active_kernels, hy_kernels

cdef double STEPS_PER_NAT = 512  # 16 bits then hold 128 nats, several times the best chance score
cdef double EQUAL_NATS = 1e-9  # sums that differ by less are equal but for rounding


cdef struct Segment:
    double nats
    Py_ssize_t row, column, length


def best_segment(const double[:, ::1] nats, const uint8_t[::1] first, const uint8_t[::1] second):
    """Return the score, the start in each sequence and the length of the best segment under a square table of scores.

    Of equal segments it is the one on the lowest diagonal, then the first to end, then the shortest.
    """
    cdef Py_ssize_t rows = first.shape[0], columns = second.shape[0], letters = nats.shape[0], a, i
    if not rows or not columns or nats.shape[1] != letters or max(np.max(first), np.max(second)) >= letters:
        raise ValueError("the sequences must not be empty, and the table must have all their letters")
    cdef const hy_kernels *kernels = active_kernels()
    cdef double steps = min(STEPS_PER_NAT, (INT16_MAX - 1) / max(np.max(nats), 1.0))
    cdef int16_t[:, ::1] rounded = np.ceil(np.maximum(np.multiply(nats, steps), INT16_MIN)).astype(np.int16)
    cdef int16_t[:, ::1] profile = np.full((letters, columns + 2 * HY_DIAGONAL_PADDING), INT16_MIN, np.int16)
    cdef int16_t[::1] peaks = np.empty(rows + columns + HY_DIAGONAL_PADDING, np.int16)
    cdef uintptr_t[::1] row_scores = np.empty(rows, np.uintp)
    cdef Segment best = Segment(0, 0, 0, 0), found
    cdef Py_ssize_t top = 0
    cdef double needed
    with nogil:
        for a in range(letters):
            for i in range(columns):
                profile[a, HY_DIAGONAL_PADDING + i] = rounded[a, second[i]]
        for i in range(rows):
            row_scores[i] = <uintptr_t>&profile[first[i], HY_DIAGONAL_PADDING]
        kernels.diagonal_peaks(<const int16_t **>&row_scores[0], rows, columns, &peaks[0])

        for i in range(rows + columns - 1):
            if peaks[i] > peaks[top]:
                top = i
        found = on_diagonal(nats, first, second, top + 1 - rows)
        needed = min(found.nats * steps + INT16_MIN - 1, <double>INT16_MAX)  # a saturated peak bounds nothing
        for i in range(rows + columns - 1):
            if peaks[i] >= needed:
                found = on_diagonal(nats, first, second, i + 1 - rows)
                if found.nats > best.nats + EQUAL_NATS:
                    best = found
    return best.nats, best.row, best.column, best.length


cdef Segment on_diagonal(
    const double[:, ::1] nats, const uint8_t[::1] first, const uint8_t[::1] second, Py_ssize_t diagonal
) noexcept nogil:
    cdef Segment best = Segment(0, 0, 0, 0)
    cdef Py_ssize_t row, start = max(0, -diagonal)
    cdef double run = 0
    for row in range(max(0, -diagonal), min(first.shape[0], second.shape[0] - diagonal)):
        run += nats[first[row], second[row + diagonal]]
        if run < EQUAL_NATS:
            run, start = 0, row + 1
        elif run > best.nats + EQUAL_NATS:
            best = Segment(run, start, start + diagonal, row + 1 - start)
    return best
