"""Adjusting a matrix's odds to a query's composition."""

import numpy as np

from hyblast.alphabet import AMBIGUITY

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport release, zeros
from hyblast.kernels.seeding.keys cimport rounded
from hyblast.kernels.simd cimport HY_LETTERS, HY_UNKNOWN

cdef enum:
    ACIDS = 20
    SLOTS = 1 << 15


@cython.final
cdef class MatrixOdds:
    """A ScoringSystem, as the kernels take it."""

    def __init__(self, system, bint discounts_repeats, double unknown_odds):
        self.odds, self.background, self.transitions = system.odds, system.background, system.transitions
        self.positive, self.adjusts = system.positive, system.adjust_composition
        self.discounts_repeats, self.unknown_odds = discounts_repeats, unknown_odds
        cdef const double[:, :] by_letter = AMBIGUITY @ system.odds.T
        cdef int a, b
        for a in range(HY_CODES):
            for b in range(HY_CODES):
                self.scores[a][b] = rounded(by_letter[a, b] if max(a, b) < HY_UNKNOWN else unknown_odds)

    def for_query(self, const uint8_t[::1] codes):
        """Return the odds of each amino acid (columns) against each letter of a query."""
        odds = np.empty((HY_LETTERS, ACIDS))
        cdef double[:, ::1] out = odds
        cdef RepeatModel scratch = RepeatModel()
        with nogil:
            self.fit(&codes[0], codes.shape[0], scratch, &out[0, 0])
        return odds

    cdef int fit(self, const uint8_t *codes, int count, RepeatModel scratch, double *out,
                 double enough=INFINITY, double *known=NULL) except -1 nogil:
        """Write a query's odds, and return False if it is known to have no repeat.

        Repeats are looked for only if some letter's mean odds are under `enough`. If given, `known` has the mean
        odds from an earlier call for the same query, or else has zeros and is set to them.
        """
        cdef double mean[ACIDS]
        cdef double outside[ACIDS]
        cdef int a, b
        if not self.adjusts:
            memcpy(out, &self.odds[0, 0], HY_LETTERS * ACIDS * sizeof(double))
            return True
        cdef double least = INFINITY
        cdef bint has_repeats = False
        if known and known[0]:
            memcpy(mean, known, sizeof(mean))
        else:
            mean_odds(self, codes, count, NULL, mean)
            for b in range(ACIDS):
                least = min(least, mean[b])
            has_repeats = self.discounts_repeats and least < enough and scratch.load(&self.odds[0, 0], codes, count)
        if has_repeats:
            # A long repeat makes every other letter seem rare, which must not raise the odds in the rest of the query.
            mean_odds(self, codes, count, scratch.inside, outside)
            for b in range(ACIDS):
                mean[b] = max(mean[b], outside[b])
        if known:
            memcpy(known, mean, sizeof(mean))
        for b in range(ACIDS):
            mean[b] = 1 / mean[b]
        cdef const double *odds = &self.odds[0, 0]
        for a in range(HY_LETTERS):
            for b in range(ACIDS):
                out[a * ACIDS + b] = odds[a * ACIDS + b] * mean[b]
        return has_repeats or least >= enough


@cython.final
cdef class RecentMeans:
    """Shared by threads. Many reads hit the same protein, and reading all of it takes longer than aligning one."""

    def __cinit__(self):
        zeros(&self.slots, SLOTS * sizeof(Means))

    def __dealloc__(self):
        release(&self.slots)

    cdef bint recall(self, Means *means) noexcept nogil:
        """Set the odds for this target and matrix, and return whether they are known."""
        cdef const Means *slot = <Means *>self.slots.data + means.target % SLOTS
        with self.lock:
            if slot.target == means.target and slot.matrix == means.matrix:
                means[0] = slot[0]
                return True
        memset(means.odds, 0, sizeof(means.odds))
        return False

    cdef void keep(self, const Means *means) noexcept nogil:
        with self.lock:
            (<Means *>self.slots.data)[means.target % SLOTS] = means[0]


cdef void mean_odds(MatrixOdds self, const uint8_t *codes, int count, const uint8_t *left_out,
                    double *mean) noexcept nogil:
    """Write each target amino acid's mean odds over the composition of the query's amino acids.

    The composition is what is left once sampling is allowed for (the James-Stein estimate).
    """
    cdef double excess[ACIDS]
    cdef double total = 0, chi_squared = 0, freedom = -1, trust, share
    cdef const double *odds = &self.odds[0, 0]
    cdef int k, a, b
    cdef int counts[HY_CODES]
    memset(counts, 0, sizeof(counts))
    for k in range(count):
        counts[ACIDS if left_out and left_out[k] else codes[k] % HY_CODES] += 1
    for a in range(ACIDS):
        total += counts[a]
    for a in range(ACIDS):
        excess[a] = counts[a] / max(total, 1) - self.background[a]
        if self.background[a] > 0:
            chi_squared += total * excess[a] * excess[a] / self.background[a]
            freedom += 1
    trust = max(0, 1 - freedom / max(chi_squared, 1e-9))
    cdef double sums[ACIDS]  # unlike `mean`, the compiler knows that these are not the odds, and keeps them in vectors
    memset(sums, 0, sizeof(sums))
    for a in range(ACIDS):
        share = self.background[a] + trust * excess[a]
        for b in range(ACIDS):
            sums[b] += share * odds[a * ACIDS + b]
    memcpy(mean, sums, sizeof(sums))
