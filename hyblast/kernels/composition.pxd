"""The composition adjustment of one pair."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from hyblast.kernels.simd cimport HY_CODES, HY_MASKED


cdef struct Composition:
    float counts[20]


cdef struct MeanOdds:
    double odds[20]  # of each amino acid, over the query's rows
    double pseudocounts  # background residues added to each target; 0 turns the adjustment off
    double background  # the mean of `odds` over the background


cdef inline int load_mean_odds(MeanOdds *mean, profile) except -1:
    mean.pseudocounts = 0
    if profile.mean_odds is not None:
        mean.odds = profile.mean_odds.odds
        mean.pseudocounts = profile.mean_odds.pseudocounts
        mean.background = profile.mean_odds.background
    return 0


cdef inline void count_residues(const uint8_t *codes, int length, bint use_mask, Composition *out) noexcept nogil:
    cdef int counts[HY_CODES]
    cdef int k
    memset(counts, 0, sizeof(counts))
    for k in range(length):
        counts[codes[k] % HY_CODES] += 1
    for k in range(20):
        out.counts[k] = counts[k] + (0 if use_mask else counts[k + HY_MASKED])


cdef inline double pair_factor(const MeanOdds *mean, const Composition *target) noexcept nogil:
    """What to multiply the odds by, so that they average 1 over the compositions of this pair."""
    cdef double residues = mean.pseudocounts, odds = mean.pseudocounts * mean.background
    cdef int k
    if mean.pseudocounts == 0:
        return 1
    for k in range(20):
        residues += target.counts[k]
        odds += target.counts[k] * mean.odds[k]
    return residues / odds
