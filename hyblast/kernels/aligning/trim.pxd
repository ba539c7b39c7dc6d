"""Where a path of pairs is cut: to its stretch with the greatest sum of p - TRIM_PROBABILITY, in which a gap has p = 0.

A sum over alignments drifts into unrelated flanks, which cost it nothing on average. But relatives often do match from
end to end, so a path that nears the end of a sequence gets the benefit of the doubt. And a stretch that is sure by
itself is kept, however uncertain the way to it.
"""

from libc.stdlib cimport abs

from hyblast.kernels.tuning cimport END_BONUS, END_BONUS_RESIDUES, TRIM_LONGEST_GAP, TRIM_PROBABILITY, TRIM_SURE_GAIN


cdef struct Trim:
    double run, lowest, best
    int start  # of the run
    int first, last  # the pairs to keep
    bint is_sure


cdef inline Trim begun(int pair, double bonus) noexcept nogil:
    return Trim(bonus, bonus, -1, pair, pair, pair, False)


cdef inline void add_pair(Trim *trim, int pair, double loss, double probability, double bonus) noexcept nogil:
    """`loss` is for what lies before the pair, and `bonus` for ending with it."""
    trim.run -= loss
    if trim.run < 0 and not trim.is_sure:
        trim.run, trim.start = 0, pair
    trim.lowest = min(trim.lowest, trim.run)
    trim.run -= columns_loss(1, probability)
    if trim.run - trim.lowest >= TRIM_SURE_GAIN:
        trim.lowest, trim.best, trim.is_sure = trim.run, trim.run - 1, True
    if trim.run + bonus > trim.best:
        trim.best, trim.first, trim.last = trim.run + bonus, trim.start, pair


cdef inline double columns_loss(int columns, double probability) noexcept nogil:
    return columns * (TRIM_PROBABILITY - probability)


cdef inline double gap_loss(int shift) noexcept nogil:
    """A long gap counts as a short one, or it would cut off a whole domain."""
    return columns_loss(min(abs(shift), <int>TRIM_LONGEST_GAP), 0)


cdef inline double end_bonus(int residues_left) noexcept nogil:
    return END_BONUS * max(1 - residues_left / END_BONUS_RESIDUES, 0)
