"""Arithmetic on a profile's rows of odds, which numpy would do in many small steps that each take the GIL.

Where there are `bounds`, the rows are those of several profiles, and the k-th has bounds[k] to bounds[k + 1] - 1.
"""

import numpy as np

from libc.math cimport expf, fabs, log, logf
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from hyblast.kernels.profiles.positions cimport PositionsBatch, View
from hyblast.kernels.simd cimport HY_DD, HY_DI, HY_DM, HY_II, HY_IM, HY_MD, HY_MI, HY_MM, HY_UNKNOWN
from hyblast.kernels.tuning cimport LEAST_MEAN_ODDS

cdef enum:
    ACIDS = 20


def odds_of_logits(const float[:, ::1] logits, const double[::1] background, const uint8_t[::1] codes=None,
                   float margin=0):
    """Return the odds of each row, which average 1 over the background.

    Given a sequence's `codes`, each position's own amino acid is raised until it beats every other by the `margin`, and
    X has odds of 1.
    """
    odds = np.empty((logits.shape[0], ACIDS))
    cdef double[:, ::1] out = odds
    cdef Py_ssize_t row
    cdef int acid, own
    cdef float least
    cdef bint has_codes = codes is not None
    with nogil:
        for row in range(logits.shape[0]):
            own = codes[row] if has_codes else ACIDS
            for acid in range(ACIDS):
                out[row, acid] = 1 if own >= HY_UNKNOWN else expf(logits[row, acid])
            if own < ACIDS:
                least = logits[row, own]
                for acid in range(ACIDS):
                    least = max(least, logits[row, acid] + (margin if acid != own else 0))
                out[row, own] = expf(least)
            if own < HY_UNKNOWN:
                balance(&out[row, 0], &background[0])
    return odds


def adjusted(const double[:, ::1] odds, const uint8_t[::1] codes, const int64_t[::1] bounds,
             const double[::1] background, double strength):
    """As for a sequence (composition.pyx): divide by each amino acid's mean odds, less what sampling explains."""
    result = np.empty((odds.shape[0], ACIDS))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t k
    with nogil:
        memcpy(&out[0, 0], &odds[0, 0], odds.shape[0] * ACIDS * sizeof(double))
        for k in range(bounds.shape[0] - 1):
            adjust(&out[bounds[k], 0], &codes[bounds[k]], bounds[k + 1] - bounds[k], &background[0], strength)
    return result


cdef void adjust(double *odds, const uint8_t *codes, Py_ssize_t rows, const double *background,
                 double strength) noexcept nogil:
    cdef double[ACIDS] sums, squares, factors
    cdef double known = 0, noise = 0, excess = 0, mean, trust
    cdef Py_ssize_t row
    cdef int acid
    memset(sums, 0, sizeof(sums))
    memset(squares, 0, sizeof(squares))
    for row in range(rows):
        if codes[row] < HY_UNKNOWN:
            known += 1
            for acid in range(ACIDS):
                sums[acid] += odds[row * ACIDS + acid]
                squares[acid] += odds[row * ACIDS + acid] * odds[row * ACIDS + acid]
    if not known:
        return
    for acid in range(ACIDS):
        mean = sums[acid] / known
        noise += background[acid] * (squares[acid] / known - mean * mean) / known
        excess += background[acid] * (mean - 1) * (mean - 1)
    trust = min(max(0, 1 - noise / max(excess, 1e-300)), 1)
    for acid in range(ACIDS):
        factors[acid] = 1 / max(1 + strength * trust * (sums[acid] / known - 1), LEAST_MEAN_ODDS)
    for row in range(rows):
        for acid in range(ACIDS):
            odds[row * ACIDS + acid] *= factors[acid]
        balance(odds + row * ACIDS, background)  # or the positions that lose most would raise lambda above 1


def relative_entropies(const double[:, ::1] odds, const double[::1] background):
    """Return the information of each row, in nats."""
    entropies = np.empty(odds.shape[0])
    cdef double[::1] out = entropies
    cdef Py_ssize_t row
    with nogil:
        for row in range(odds.shape[0]):
            out[row] = relative_entropy(&odds[row, 0], &background[0])
    return entropies


def mean_relative_entropies(PositionsBatch profiles not None, const double[::1] background):
    """Return the mean information of each profile's positions, in nats."""
    means = np.zeros(profiles.chosen.shape[0])
    cdef double[::1] out = means
    cdef View view
    cdef Py_ssize_t k, row
    with nogil:
        for k in range(out.shape[0]):
            view = profiles.get(k).view
            for row in range(view.rows):
                out[k] += relative_entropy(view.odds + <size_t>view.index[row] * ACIDS, &background[0])
            out[k] /= view.rows
    return means


def conserves_probability(const double[:, ::1] transitions):
    """Return whether, in every row, the transitions out of each state sum to 1."""
    cdef const double *t
    cdef Py_ssize_t row
    for row in range(transitions.shape[0]):
        t = &transitions[row, 0]
        if not (fabs(t[HY_MM] + t[HY_MI] + t[HY_MD] - 1) < 1e-6 and fabs(t[HY_IM] + t[HY_II] - 1) < 1e-6
                and fabs(t[HY_DM] + t[HY_DD] + t[HY_DI] - 1) < 1e-6):
            return False
    return True


def odds_by_letter(const double[:, ::1] odds, const uint8_t[::1] codes, const int64_t[::1] bounds):
    """Return for each profile and amino acid the mean odds of the positions that have it, which is exact if they are
    all alike."""
    cdef double counts[ACIDS]
    cdef Py_ssize_t number, k, b
    means = np.zeros((bounds.shape[0] - 1, ACIDS, ACIDS))
    cdef double[:, :, ::1] out = means
    with nogil:
        for number in range(bounds.shape[0] - 1):
            memset(counts, 0, sizeof(counts))
            for k in range(bounds[number], bounds[number + 1]):
                if codes[k] < ACIDS:
                    counts[codes[k]] += 1
                    for b in range(ACIDS):
                        out[number, codes[k], b] += (odds[k, b] - out[number, codes[k], b]) / counts[codes[k]]
    return means


cdef inline double relative_entropy(const double *odds, const double *background) noexcept nogil:
    cdef double mean = 0, total = 0
    cdef int acid
    for acid in range(ACIDS):
        mean += background[acid] * odds[acid]
        total += background[acid] * odds[acid] * logf(max(odds[acid], 1e-30))
    return total / mean - log(mean)


cdef inline void balance(double *odds, const double *background) noexcept nogil:
    cdef double mean = 0
    cdef int acid
    for acid in range(ACIDS):
        mean += background[acid] * odds[acid]
    mean = 1 / mean
    for acid in range(ACIDS):
        odds[acid] *= mean
