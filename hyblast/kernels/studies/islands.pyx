"""Islands: the sets of cells whose alignments start at one place (Olsen, Bundschuh and Hwa 1999).

A cell belongs to the island of its heaviest predecessor, and starts a new one where its weight sinks to the ground.
With the greatest term in place of each sum, the hybrid recursion is Smith-Waterman's, so one loop serves both.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t

from hyblast.kernels.simd cimport HY_DD, HY_DI, HY_DM, HY_II, HY_IM, HY_MD, HY_MI, HY_MM


cdef struct Weight:
    double value
    int64_t origin  # row * columns + column of the island's first pair


cdef struct Cell:
    Weight s, d, i


def island_peaks(const double[:, ::1] odds, const double[::1] t, const uint8_t[::1] target, bint summed,
                 double ground, double floor):
    """Return the first cell, the peak's cell and the peak's weight of each island that rises above the floor.

    `odds` has a row for each query position, and `t` is eight transitions. Cells are numbered row by row.
    """
    cdef int64_t columns = target.shape[0], slots = odds.shape[0] * columns // 32 + 64, used = 0, slot, m, n
    firsts, lasts, weights = empty_table(slots)
    cdef int64_t[::1] first = firsts, last = lasts
    cdef double[::1] peak = weights
    cdef unsigned char[::1] memory = np.empty(columns * sizeof(Cell), dtype=np.uint8)
    cdef Cell *row = <Cell *>&memory[0]
    cdef Cell edge = Cell(Weight(1, -1), Weight(0, -1), Weight(0, -1)), left, above, diagonal
    cdef Weight s, total
    with nogil:
        for n in range(columns):
            row[n] = edge
        for m in range(odds.shape[0]):
            if 2 * (used + columns) > slots:  # each cell of this row may add an island
                with gil:
                    slots = 4 * (used + columns)
                    firsts, lasts, weights = rehashed(first, last, peak, slots)
                    first, last, peak = firsts, lasts, weights
            left = diagonal = edge
            for n in range(columns):
                above = row[n]
                s = joined(diagonal, t[HY_MM], t[HY_DM], t[HY_IM], summed)
                s.value *= odds[m, target[n]]
                s.origin = m * columns + n if s.origin < 0 else s.origin
                s.origin |= -<int64_t>(s.value <= ground + 1e-9)  # a tie, but for rounding, ends the island
                s.value = s.value + 1 if summed else max(s.value, 1.)
                left = Cell(s, joined(above, t[HY_MD], t[HY_DD], 0, summed),
                            joined(left, t[HY_MI], t[HY_DI], t[HY_II], summed))
                row[n], diagonal = left, above
                if s.value + left.d.value + left.i.value <= floor:
                    continue
                total = joined(left, 1, 1, 1, summed)
                if total.value > floor and total.origin >= 0:
                    slot = slot_of(total.origin, &first[0], slots)
                    used += first[slot] < 0
                    if total.value > peak[slot]:
                        first[slot], last[slot], peak[slot] = total.origin, m * columns + n, total.value
    found = firsts >= 0
    return firsts[found], lasts[found], weights[found]


cdef tuple empty_table(int64_t slots):
    return np.full(slots, -1, dtype=np.int64), np.zeros(slots, dtype=np.int64), np.zeros(slots)


cdef tuple rehashed(const int64_t[::1] first, const int64_t[::1] last, const double[::1] peak, int64_t slots):
    """Return a table of this many slots with the same islands."""
    firsts, lasts, weights = empty_table(slots)
    cdef int64_t[::1] new_first = firsts, new_last = lasts
    cdef double[::1] new_peak = weights
    cdef int64_t old, slot
    for old in range(first.shape[0]):
        if first[old] >= 0:
            slot = slot_of(first[old], &new_first[0], slots)
            new_first[slot], new_last[slot], new_peak[slot] = first[old], last[old], peak[old]
    return firsts, lasts, weights


cdef inline int64_t slot_of(int64_t origin, const int64_t *first, int64_t slots) noexcept nogil:
    """Return the slot that holds an island, or else the free one that is to."""
    cdef int64_t slot = origin * 7919 % slots
    while first[slot] >= 0 and first[slot] != origin:
        slot = (slot + 1) % slots
    return slot


cdef inline Weight joined(Cell cell, double from_s, double from_d, double from_i, bint summed) noexcept nogil:
    cdef double s = cell.s.value * from_s, d = cell.d.value * from_d, i = cell.i.value * from_i, most = max(s, d)
    # Masks in place of branches, which random sequences would defeat.
    cdef int64_t origin = cell.s.origin ^ ((cell.s.origin ^ cell.d.origin) & -<int64_t>(d > s))
    origin ^= (origin ^ cell.i.origin) & -<int64_t>(i > most)
    return Weight(s + d + i if summed else max(most, i), origin)
