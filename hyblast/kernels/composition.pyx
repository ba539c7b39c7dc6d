"""Adjusting a matrix's odds to a query's composition. A genome has many thousands of queries."""

import numpy as np

from libc.stdint cimport uint8_t
from libc.string cimport memset

cdef enum:
    ACIDS = 20


def adjusted_odds(const double[:, ::1] odds, const uint8_t[::1] codes, const double[::1] background):
    """Divide each target amino acid's odds by their mean over the composition of the query's amino acids.

    The composition is what is left once sampling is allowed for (the James-Stein estimate).
    """
    cdef double excess[ACIDS]
    cdef double mean[ACIDS]
    cdef double total = 0, chi_squared = 0, freedom = -1, trust
    cdef Py_ssize_t k, a, b
    memset(excess, 0, sizeof(excess))
    memset(mean, 0, sizeof(mean))
    for k in range(codes.shape[0]):
        if codes[k] < ACIDS:
            excess[codes[k]] += 1
            total += 1
    for a in range(ACIDS):
        excess[a] = excess[a] / max(total, 1) - background[a]
        if background[a] > 0:
            chi_squared += total * excess[a] * excess[a] / background[a]
            freedom += 1
    trust = max(0, 1 - freedom / max(chi_squared, 1e-9))
    for a in range(ACIDS):
        for b in range(ACIDS):
            mean[b] += (background[a] + trust * excess[a]) * odds[a, b]
    adjusted = np.empty((odds.shape[0], ACIDS))
    cdef double[:, ::1] out = adjusted
    for a in range(odds.shape[0]):
        for b in range(ACIDS):
            out[a, b] = odds[a, b] / mean[b]
    return adjusted


def odds_by_letter(const double[:, ::1] odds, const uint8_t[::1] codes):
    """Return for each amino acid the mean odds of the positions that have it, which is exact if they are all alike."""
    cdef double counts[ACIDS]
    cdef Py_ssize_t k, b
    memset(counts, 0, sizeof(counts))
    means = np.zeros((ACIDS, ACIDS))
    cdef double[:, ::1] out = means
    for k in range(codes.shape[0]):
        if codes[k] < ACIDS:
            counts[codes[k]] += 1
            for b in range(ACIDS):
                out[codes[k], b] += (odds[k, b] - out[codes[k], b]) / counts[codes[k]]
    return means
