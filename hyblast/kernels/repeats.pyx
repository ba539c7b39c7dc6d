"""Tandem repeats, by the hidden Markov model of Frith (2011)."""

import numpy as np

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.simd cimport HY_MASKED, HY_PERIODS, active_kernels, hy_kernels, hy_repeat_model


cdef class RepeatModel:
    cdef hy_repeat_model model

    def __init__(self, const double[:, :] odds, const double[:] start, double end):
        """Take the odds of each pair of letters, and the probabilities of starting each period and of ending."""
        cdef int a, b
        if start.shape[0] > HY_PERIODS:
            raise ValueError("too many periods")
        memset(&self.model, 0, sizeof(hy_repeat_model))
        for a in range(odds.shape[0]):
            for b in range(odds.shape[1]):
                self.model.odds[a][b] = odds[a, b]
        for a in range(start.shape[0]):
            self.model.start[a] = start[a]
        self.model.stay = 1 - np.sum(start)
        self.model.end = end

    def mask(self, uint8_t[::1] codes, const uint64_t[::1] offsets, float threshold):
        """Flag, in place, each residue that lies in a repeat with at least this probability."""
        cdef const hy_kernels *kernels = active_kernels()
        cdef Buffer work = Buffer(NULL, 0, 0, NULL)
        cdef Py_ssize_t sequence
        cdef size_t i, length
        cdef uint8_t *residues
        cdef float *posterior
        with nogil:
            for sequence in range(offsets.shape[0] - 1):
                residues = &codes[offsets[sequence]]
                length = offsets[sequence + 1] - offsets[sequence]
                posterior = <float *>reserve(&work, 2 * length * sizeof(float))
                kernels.repeats(&self.model, residues, length, posterior, posterior + length)
                for i in range(length):
                    residues[i] |= HY_MASKED if posterior[i] >= threshold else 0
            release(&work)
