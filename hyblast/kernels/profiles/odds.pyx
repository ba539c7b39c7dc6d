"""Arithmetic on a profile's rows of odds, which numpy would do in many small steps that each take the GIL."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport uint8_t
from libc.string cimport memset

from hyblast.kernels.simd cimport HY_UNKNOWN
from hyblast.kernels.tuning cimport LEAST_MEAN_ODDS

cdef enum:
    ACIDS = 20


def favour_own_letters(float[:, ::1] logits, const uint8_t[::1] codes, float margin):
    """Raise each position's own amino acid until it beats every other by the margin."""
    cdef Py_ssize_t row
    cdef int acid
    cdef float least
    with nogil:
        for row in range(codes.shape[0]):
            if codes[row] < ACIDS:
                least = logits[row, codes[row]]
                for acid in range(ACIDS):
                    least = max(least, logits[row, acid] + (margin if acid != codes[row] else 0))
                logits[row, codes[row]] = least


def balanced(const float[:, ::1] weights, const double[::1] background):
    """Return each row scaled to average 1 over the background."""
    odds = np.empty((weights.shape[0], ACIDS))
    cdef double[:, ::1] out = odds
    cdef Py_ssize_t row
    cdef int acid
    with nogil:
        for row in range(weights.shape[0]):
            for acid in range(ACIDS):
                out[row, acid] = weights[row, acid]
            balance(&out[row, 0], &background[0])
    return odds


def adjusted(const double[:, ::1] odds, const uint8_t[::1] codes, const double[::1] background, double strength):
    """As for a sequence (composition.pyx): divide by each amino acid's mean odds, less what sampling explains."""
    result = np.array(odds)
    cdef double[:, ::1] out = result
    cdef double[ACIDS] sums, squares, factors
    cdef double known = 0, noise = 0, excess = 0, mean, trust
    cdef Py_ssize_t row
    cdef int acid
    memset(sums, 0, sizeof(sums))
    memset(squares, 0, sizeof(squares))
    with nogil:
        for row in range(codes.shape[0]):
            if codes[row] < HY_UNKNOWN:
                known += 1
                for acid in range(ACIDS):
                    sums[acid] += odds[row, acid]
                    squares[acid] += odds[row, acid] * odds[row, acid]
        for acid in range(ACIDS if known else 0):
            mean = sums[acid] / known
            noise += background[acid] * (squares[acid] / known - mean * mean) / known
            excess += background[acid] * (mean - 1) * (mean - 1)
        trust = min(max(0, 1 - noise / max(excess, 1e-300)), 1)
        for acid in range(ACIDS if known else 0):
            factors[acid] = 1 / max(1 + strength * trust * (sums[acid] / known - 1), LEAST_MEAN_ODDS)
        for row in range(codes.shape[0] if known else 0):
            for acid in range(ACIDS):
                out[row, acid] *= factors[acid]
            balance(&out[row, 0], &background[0])  # or the positions that lose most would raise lambda above 1
    return result


def relative_entropies(const double[:, ::1] odds, const double[::1] background):
    """Return the information of each row, in nats."""
    entropies = np.empty(odds.shape[0])
    cdef double[::1] out = entropies
    cdef const double[:, ::1] logs = np.log(np.maximum(odds, 1e-300))
    cdef double mean, total
    cdef Py_ssize_t row
    cdef int acid
    with nogil:
        for row in range(odds.shape[0]):
            mean = total = 0
            for acid in range(ACIDS):
                mean += background[acid] * odds[row, acid]
                total += background[acid] * odds[row, acid] * logs[row, acid]
            out[row] = total / mean - log(mean)
    return entropies


def odds_by_letter(const double[:, ::1] odds, const uint8_t[::1] codes):
    """Return for each amino acid the mean odds of the positions that have it, which is exact if they are all alike."""
    cdef double counts[ACIDS]
    cdef Py_ssize_t k, b
    memset(counts, 0, sizeof(counts))
    means = np.zeros((ACIDS, ACIDS))
    cdef double[:, ::1] out = means
    with nogil:
        for k in range(codes.shape[0]):
            if codes[k] < ACIDS:
                counts[codes[k]] += 1
                for b in range(ACIDS):
                    out[codes[k], b] += (odds[k, b] - out[codes[k], b]) / counts[codes[k]]
    return means


cdef inline void balance(double *odds, const double *background) noexcept nogil:
    cdef double mean = 0
    cdef int acid
    for acid in range(ACIDS):
        mean += background[acid] * odds[acid]
    mean = 1 / mean
    for acid in range(ACIDS):
        odds[acid] *= mean
