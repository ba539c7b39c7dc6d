"""Trimming the ends of an alignment, by the probability p that each of its pairs is right.

The part that is kept has the greatest sum of p - TRIM_PROBABILITY, where a gap's columns have p = 0. This is needed
because a sum over alignments drifts into unrelated flanks, which cost it nothing on average. There are two exceptions.
Relatives often do match from end to end, so a path that nears the end of a sequence gets the benefit of the doubt. And
a run of pairs that is sure by itself is kept, however uncertain the way to it.
"""

from libc.stdlib cimport abs

from hyblast.kernels.tuning cimport END_BONUS, END_BONUS_RESIDUES, TRIM_LONGEST_GAP, TRIM_PROBABILITY, TRIM_SURE_GAIN


cdef struct Trim:
    double run  # the sum from `start` to the last pair added
    double lowest, best  # the least that it has been since the last sure run, and the sum of the part to keep
    int start  # of the run
    int first, last  # the pairs to keep
    bint is_sure  # whether a sure run has been seen, after which `start` no longer moves


cdef inline Trim begun(int pair, double bonus) noexcept nogil:
    return Trim(bonus, bonus, -1, pair, pair, pair, False)


cdef inline void add_pair(Trim *trim, int pair, double loss, double probability, double bonus) noexcept nogil:
    """Take in the path's next pair. `loss` is the cost of the gap and the skipped pairs since the one before, and
    `bonus` is what the path gains if it ends here."""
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
    """Return what a path gains for stopping only so many residues from the end of a sequence."""
    return END_BONUS * max(1 - residues_left / END_BONUS_RESIDUES, 0)
