"""An upper bound on the hybrid score of many targets, faster than the score itself (csrc/screen.h)."""

import numpy as np

from libc.math cimport M_LN2, log
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.simd cimport (
    HY_CODES, HY_DD, HY_DI, HY_DM, HY_FLOAT_EXPONENT, HY_II, HY_IM, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_UNKNOWN,
    active_kernels, hy_kernels, hy_screen, hy_screened,
)
from hyblast.kernels.stripes cimport Stripes

cdef enum:
    MOST_LANES = 16


cdef class Screen:
    cdef Stripes stripes
    cdef hy_screen profile
    cdef const int[::1] index
    cdef const float[:, ::1] odds, by_row, steps
    cdef readonly double slack  # what a bound adds to the greatest X
    cdef readonly double width  # how far under a finite bound the score may be

    def __init__(self, Stripes stripes):
        self.stripes = stripes
        # Raising a transition keeps the bound a bound, and lets every state be scaled by the one that opens it.
        t = np.maximum(stripes.transitions, 1e-9)
        into, out = t[:stripes.rows], t[1:]
        odds = np.full((stripes.odds.shape[0] + 1, HY_LETTERS), stripes.unknown_odds)
        odds[:len(odds) - 1, :HY_UNKNOWN] = stripes.odds[:, :HY_UNKNOWN]
        index = np.where(np.asarray(stripes.codes) < HY_UNKNOWN, stripes.odds_index, len(odds) - 1)
        if (into[:, HY_MM] == into[0, HY_MM]).all():
            used = np.bincount(index, minlength=len(odds)) > 0
            odds, index = odds[used] * into[0, HY_MM], (np.cumsum(used) - 1)[index]
        else:
            odds, index = odds[index] * into[:, HY_MM, None], np.arange(stripes.rows)
        table = np.zeros((HY_LETTERS + 1, (len(odds) + 3) // 4 * 4), dtype=np.float32)
        table[:HY_LETTERS, :len(odds)] = odds.T
        by_row = np.zeros((len(odds), HY_CODES), dtype=np.float32)
        by_row[:, :HY_LETTERS] = odds
        self.by_row = by_row
        self.odds, self.index = table, index.astype(np.intc)
        self.profile = hy_screen(stripes.rows, table.shape[1], &self.index[0], &self.odds[0, 0], &stripes.letter[0],
                                 stripes.mu, stripes.nu, NULL, NULL, &self.by_row[0, 0])
        if not stripes.uniform:
            opened = into[:, HY_MD]
            self.steps = np.column_stack((
                out[:, HY_DM] * opened / out[:, HY_MM], out[:, HY_IM] * out[:, HY_MI] / out[:, HY_MM],
                out[:, HY_DI] * opened / out[:, HY_MI], out[:, HY_II], out[:, HY_DD] * opened / out[:, HY_MD],
            )).astype(np.float32)
            self.profile.steps = &self.steps[0, 0]
        self.slack = log(gap_weight(t, False)) + 1e-3
        self.width = self.slack + log(gap_weight(t, True)) + 1e-2

    def bounds(self, const uint8_t[::1] codes, const uint64_t[::1] offsets, const int64_t[::1] targets,
               const float[::1] factors=None):
        """Return for each target a number of nats that its score does not exceed. Long targets are best put first.

        `factors` has one for each code.
        """
        cdef const hy_kernels *kernels = active_kernels()
        cdef Buffer scratch = Buffer(NULL, 0, 0, NULL)
        cdef hy_screen profile = self.profile
        cdef hy_screened *screened
        cdef size_t vectors = 4 * profile.distinct + 2 * profile.rows
        cdef Py_ssize_t k
        bounds = np.empty(targets.shape[0])
        cdef double[::1] out = bounds
        with nogil:
            profile.scratch = reserve(
                &scratch, vectors * MOST_LANES * sizeof(float) + out.shape[0] * sizeof(hy_screened))
            screened = <hy_screened *>(<float *>profile.scratch + vectors * MOST_LANES)
            for k in range(out.shape[0]):
                screened[k].codes = &codes[offsets[targets[k]]]
                screened[k].factors = NULL if factors is None else <float *>&factors[offsets[targets[k]]]
                screened[k].length = offsets[targets[k] + 1] - offsets[targets[k]]
            if out.shape[0]:
                kernels.screen(&profile, screened, out.shape[0])
            for k in range(out.shape[0]):
                out[k] = log(screened[k].peak) + HY_FLOAT_EXPONENT * M_LN2 + self.slack
            release(&scratch)
        return bounds


cdef double gap_weight(const double[:, ::1] t, bint as_x) noexcept:
    """The most that S + D + I, or else the screen's X, can be when no S exceeds 1. Either is at least S."""
    cdef double d = 0, i, most = 1
    cdef int row
    for row in range(1, t.shape[0]):
        d = t[row - 1, HY_MD] + t[row - 1, HY_DD] * d
        i = (t[row, HY_MI] + t[row, HY_DI] * d) / max(1 - t[row, HY_II], 1e-9)
        most = max(most, 1 + ((t[row, HY_DM] * d + t[row, HY_IM] * i) / t[row, HY_MM] if as_x else d + i))
    return most
